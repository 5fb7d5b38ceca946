"""The solver's arrays, and the steps that keep them consistent: assigning, undoing, propagating."""

from typing import NamedTuple

import numpy as np

from ...native._kernel import as_int, inline, routine
from ...native._sorting import grouped
from ...problem._arrays import Array
from ._clauses import Clauses

NONE = -1
# A clause is known by the place of its first literal in the arena. These stand before it.
LENGTH, GLUE, LAST_USE = -1, -2, -3
HEADER = 3
_LEARNED_SPACE = 1 << 21

_COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in (
            "assigned",
            "propagated",
            "level",
            "loss",
            "work",
            "conflicts",
            "next_tidying",
            "first_learned",
            "arena_used",
            "watches_used",
            "newest",
            "cursor",
            "is_refuted",
        )
    ]
)
_VARIABLE = np.dtype(
    [("stamp", np.int64), *((name, np.int32) for name in ("level", "reason", "older", "newer"))]
)
_WATCH_LIST = np.dtype([(name, np.int32) for name in ("start", "length", "room")])
_WATCH = np.dtype([("clause", np.int32), ("blocker", np.int32)])
_LEVEL = np.dtype([("start", np.int32), ("assumed", np.int32), ("seen_in", np.int64)])


class Solver(NamedTuple):
    counters: Array
    values: Array
    """[literal]: 1 if true, -1 if false, else 0."""
    weights: Array
    phases: Array
    """[variable]: the literal that a decision takes."""
    variables: Array
    """They form a queue, in which those of the newest conflicts are decided first."""
    trail: Array
    levels: Array
    implied_starts: Array
    implied: Array
    """What each literal implies through the given clauses of two."""
    arena: Array
    """Every literal alone, to serve as a reason; room for a conflict of two; the other clauses."""
    watch_lists: Array
    watches: Array
    marks: Array
    learned: Array
    marked: Array
    stack: Array


def new_solver(clauses: Clauses, weights: Array, order: Array) -> Solver:
    """Load the clauses. Only the variables in `order` are decided, and at first in that order."""
    size, lengths = len(weights) // 2, clauses.lengths
    pairs, longer = clauses.take(lengths == 2).literals, clauses.take(lengths > 2)
    implied_starts, implied_order = grouped(pairs ^ 1, 2 * size)
    headers = np.zeros((len(longer.lengths), HEADER), np.int32)
    headers[:, LENGTH] = longer.lengths
    given = np.insert(longer.literals, np.repeat(longer.starts[:-1], HEADER), headers.ravel())
    first = 2 * size + HEADER + 2
    arena = np.zeros(first + len(given) + _LEARNED_SPACE + 4 * size, np.int32)
    arena[: 2 * size], arena[first - 2 + LENGTH] = np.arange(2 * size), 2
    arena[first : first + len(given)] = given
    most_clauses = len(headers) + (len(arena) - first - len(given)) // (HEADER + 2)
    solver = Solver(
        counters=np.zeros(1, _COUNTERS),
        values=np.zeros(2 * size, np.int8),
        weights=weights,
        phases=np.arange(1, 2 * size, 2, dtype=np.int32),
        variables=np.zeros(size, _VARIABLE),
        trail=np.zeros(size, np.int32),
        levels=np.zeros(size + 1, _LEVEL),
        implied_starts=implied_starts.astype(np.int32),
        implied=pairs.take(implied_order ^ 1),
        arena=arena,
        watch_lists=np.zeros(2 * size, _WATCH_LIST),
        watches=np.zeros(8 * (most_clauses + size), _WATCH),
        marks=np.zeros(size, np.uint8),
        learned=np.zeros(size + 1, np.int32),
        marked=np.zeros(size, np.int32),
        stack=np.zeros((size + 1, 2), np.int32),
    )
    counters = solver.counters[0]
    counters["first_learned"] = counters["arena_used"] = first + len(given)
    units = np.flatnonzero(np.bincount(clauses.literals[clauses.starts[:-1][lengths == 1]]))
    counters["is_refuted"] = (lengths == 0).any() or (np.diff(units >> 1) == 0).any()
    if not counters["is_refuted"]:
        solver.values[units], solver.values[units ^ 1] = 1, -1
        solver.trail[: len(units)], counters["assigned"] = units, len(units)
        counters["loss"] = weights[units ^ 1].sum()
    set_order(solver, order)
    return solver


def set_order(solver: Solver, order: Array) -> None:
    variables, counters = solver.variables, solver.counters[0]
    chain = np.concatenate([[NONE], order, [NONE]])
    variables["newer"][order], variables["older"][order] = chain[:-2], chain[2:]
    variables["stamp"][order] = np.arange(len(order), 0, -1)
    counters["newest"] = counters["cursor"] = chain[1]


@inline
def span(solver: Solver, reason: int) -> tuple[int, int]:
    """Return where the literals of a reason or conflict are in the arena."""
    length = 1 if reason < len(solver.values) else solver.arena[reason + LENGTH]
    return as_int(reason), as_int(reason + length)


@inline
def assign(solver: Solver, literal: int, reason: int) -> None:
    counters, variable = solver.counters[0], solver.variables[literal >> 1]
    solver.values[literal], solver.values[literal ^ 1] = 1, -1
    variable.level, variable.reason = counters.level, reason
    solver.trail[counters.assigned] = literal
    counters.assigned += 1
    counters.loss += solver.weights[literal ^ 1]


@routine
def backtrack(solver: Solver, level: int, save_phases: bool) -> None:
    counters = solver.counters[0]
    if counters.level <= level:
        return
    start, loss = solver.levels[level].start, counters.loss
    cursor = counters.cursor
    stamp = 0 if cursor == NONE else solver.variables[cursor].stamp
    for literal in solver.trail[start : counters.assigned]:
        solver.values[literal] = solver.values[literal ^ 1] = 0
        loss -= solver.weights[literal ^ 1]
        if save_phases:
            solver.phases[literal >> 1] = literal
        if solver.variables[literal >> 1].stamp > stamp:
            cursor, stamp = literal >> 1, solver.variables[literal >> 1].stamp
    counters.assigned = counters.propagated = start
    counters.level, counters.loss, counters.cursor = level, loss, cursor


@inline
def watch(solver: Solver, literal: int, clause: int, blocker: int) -> None:
    """A full list moves to the end of the pool. If that is full, all has to be watched anew."""
    counters, watches, own = solver.counters[0], solver.watches, solver.watch_lists[literal]
    if own.length == own.room:
        start = counters.watches_used
        counters.watches_used += 2 * own.room
        if is_overfull(solver):
            return
        for place in range(own.length):
            watches[start + place] = watches[own.start + place]
        own.start, own.room = start, 2 * own.room
    entry = watches[own.start + own.length]
    entry.clause, entry.blocker = clause, blocker
    own.length += 1


@inline
def is_overfull(solver: Solver) -> bool:
    counters = solver.counters[0]
    longest = HEADER + len(solver.trail)
    return bool(
        counters.watches_used > len(solver.watches)
        or counters.arena_used + longest > len(solver.arena)
    )


@routine
def propagate(solver: Solver) -> int:
    """Return a false clause, or NONE. Clauses of two go first, since they are cheap."""
    counters, values, arena = solver.counters[0], solver.values, solver.arena
    head = counters.propagated
    while counters.propagated < counters.assigned:
        while head < counters.assigned:
            literal, head = solver.trail[head], head + 1
            first, last = solver.implied_starts[literal], solver.implied_starts[literal + 1]
            counters.work += 8 + last - first
            for other in solver.implied[first:last]:
                if values[other] == 0:
                    assign(solver, other, literal ^ 1)
                elif values[other] < 0:
                    conflict = len(values) + HEADER
                    arena[conflict], arena[conflict + 1] = other, literal ^ 1
                    return conflict
        conflict = _visit_watchers(solver, solver.trail[counters.propagated] ^ 1)
        counters.propagated += 1
        if conflict != NONE:
            return conflict
    return NONE


@inline
def _visit_watchers(solver: Solver, falsified: int) -> int:
    values, arena, watches = solver.values, solver.arena, solver.watches
    own, conflict = solver.watch_lists[falsified], as_int(NONE)
    kept = start = as_int(own.start)
    solver.counters[0].work += 3 * own.length
    for place in range(start, start + own.length):
        clause, blocker = watches[place].clause, watches[place].blocker
        if values[blocker] <= 0 and conflict == NONE:
            blocker = arena[clause] ^ arena[clause + 1] ^ falsified
            if values[blocker] <= 0:
                spare, end = clause + 2, clause + arena[clause + LENGTH]
                while spare < end and values[arena[spare]] < 0:
                    spare += 1
                if spare < end:
                    other = arena[spare]
                    if not values[other]:
                        arena[clause], arena[clause + 1], arena[spare] = blocker, other, falsified
                        watch(solver, other, clause, blocker)
                        continue
                    blocker = other
                elif values[blocker] < 0:
                    conflict = as_int(clause)
                else:
                    assign(solver, blocker, clause)
        watches[kept].clause, watches[kept].blocker = clause, blocker
        kept += 1
    own.length = kept - start
    return conflict
