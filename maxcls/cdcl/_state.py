"""The solver's arrays, and the steps that keep them consistent: assigning and undoing."""

from typing import NamedTuple

import numpy as np

from ..native._kernel import as_int, inline, routine
from ..native._sorting import grouped
from ..problem._arrays import Array
from ._clauses import Clauses
from ._theory import NO_SUMS, Sums

NONE = -1
# A clause is known by the place of its first literal in the arena. These stand before it.
LENGTH, GLUE, LAST_USE = -1, -2, -3
HEADER = 3
_LEARNED_SPACE = 1 << 21
_LEAST_SPACE = 1 << 15

_COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in (
            "assigned",
            "propagated",
            "summed",
            "level",
            "loss",
            "work",
            "conflicts",
            "next_tidying",
            "scratch",
            "first_clause",
            "first_learned",
            "core_length",
            "arena_used",
            "watches_used",
            "newest",
            "cursor",
            "is_thorough",
            "is_refuted",
        )
    ]
)
_VARIABLE = np.dtype(
    [
        ("stamp", np.int64),
        *((name, np.int32) for name in ("level", "reason", "place", "older", "newer")),
    ]
)
_WATCH_LIST = np.dtype([(name, np.int32) for name in ("start", "length", "room")])
_WATCH = np.dtype([("clause", np.int32), ("blocker", np.int32)])
_SUM = np.dtype(
    [
        ("slack", np.int64),
        ("room", np.int64),
        *((x, np.int32) for x in ("start", "scanned", "end")),
    ],
    align=True,
)
_USE = np.dtype([("size", np.int64), ("sum", np.int64)])
_LEVEL = np.dtype([("start", np.int32), ("assumed", np.int32), ("seen_in", np.int64)])


class Solver(NamedTuple):
    counters: Array
    values: Array
    """[literal]: 1 if true, -1 if false, else 0."""
    weights: Array
    phases: Array
    """[variable]: the literal that a decision takes."""
    variables: Array
    """They form a queue, in which those of the newest conflicts are decided first.

    A reason is a clause, or NONE for a decision. Below NONE, the sums are counted downwards.
    """
    trail: Array
    levels: Array
    implied_starts: Array
    implied: Array
    """What each literal implies through the given clauses of two."""
    arena: Array
    """Every literal alone, to serve as a reason; scratch room for one clause; the other clauses."""
    watch_lists: Array
    watches: Array
    sums: Array
    terms: Array
    sizes: Array
    use_starts: Array
    uses: Array
    """The sums that each literal is a term of."""
    marks: Array
    learned: Array
    marked: Array
    stack: Array


def new_solver(clauses: Clauses, weights: Array, order: Array, sums: Sums = NO_SUMS) -> Solver:
    """Load the clauses. Only the variables in `order` are decided, and at first in that order."""
    size, lengths = len(weights) // 2, clauses.lengths
    pairs, longer = clauses.take(lengths == 2).literals, clauses.take(lengths > 2)
    implied_starts, implied_order = grouped(pairs ^ 1, 2 * size)
    headers = np.zeros((len(longer.lengths), HEADER), np.int32)
    headers[:, LENGTH] = longer.lengths
    given = np.insert(longer.literals, np.repeat(longer.starts[:-1], HEADER), headers.ravel())
    scratch = 2 * size + HEADER
    first = scratch + int(np.diff(sums.starts).max(initial=2))
    learned_space = min(
        _LEARNED_SPACE, _LEAST_SPACE + 20 * (len(given) + len(pairs) + len(sums.sizes))
    )
    arena = np.zeros(first + len(given) + learned_space + 4 * size, np.int32)
    arena[: 2 * size] = np.arange(2 * size)
    arena[first : first + len(given)] = given
    use_starts, uses = _uses_of(sums, size)
    solver = Solver(
        counters=np.zeros(1, _COUNTERS),
        values=np.zeros(2 * size, np.int8),
        weights=weights,
        phases=np.arange(1, 2 * size, 2, dtype=np.int32),
        variables=np.zeros(size, _VARIABLE),
        trail=np.zeros(size, np.int32),
        levels=np.zeros(size + 2, _LEVEL),
        implied_starts=implied_starts.astype(np.int32),
        implied=pairs.take(implied_order ^ 1),
        arena=arena,
        watch_lists=np.zeros(2 * size, _WATCH_LIST),
        watches=_watch_pool(len(headers), len(arena) - first - len(given), size),
        sums=np.zeros(len(sums.rooms), _SUM),
        terms=sums.literals,
        sizes=sums.sizes,
        use_starts=use_starts,
        uses=uses,
        marks=np.zeros(size, np.uint8),
        learned=np.zeros(size + 1, np.int32),
        marked=np.zeros(size, np.int32),
        stack=np.zeros((size + 1, 2), np.int32),
    )
    counters = solver.counters[0]
    counters["first_learned"] = counters["arena_used"] = first + len(given)
    counters["scratch"], counters["first_clause"] = scratch, first + HEADER
    solver.sums["start"] = solver.sums["scanned"] = sums.starts[:-1]
    solver.sums["slack"] = solver.sums["room"] = sums.rooms
    solver.sums["end"] = sums.starts[1:]
    forced = sums.literals[sums.sizes > np.repeat(sums.rooms, np.diff(sums.starts))]
    units = np.concatenate([clauses.literals[clauses.starts[:-1][lengths == 1]], forced])
    units = np.flatnonzero(np.bincount(units))
    counters["is_refuted"] = (lengths == 0).any() or (np.diff(units >> 1) == 0).any()
    if not counters["is_refuted"]:
        solver.values[units], solver.values[units ^ 1] = 1, -1
        solver.trail[: len(units)], counters["assigned"] = units, len(units)
        counters["loss"] = weights[units ^ 1].sum()
    set_order(solver, order)
    return solver


def _uses_of(sums: Sums, size: int) -> tuple[Array, Array]:
    starts, order = grouped(sums.literals, 2 * size)
    uses = np.empty(len(order), _USE)
    uses["size"] = sums.sizes[order]
    uses["sum"] = np.repeat(np.arange(len(sums.rooms)), np.diff(sums.starts))[order]
    return starts.astype(np.int32), uses


def _watch_pool(given_clauses: int, learned_space: int, size: int) -> Array:
    return np.zeros(8 * (given_clauses + learned_space // (HEADER + 2) + size), _WATCH)


def enlarged(solver: Solver, entries: int) -> Solver:
    """Return the solver with this much more room for clauses. The old one must not be used."""
    pool = np.zeros(len(solver.watches) + len(_watch_pool(0, entries, 0)), _WATCH)
    used = min(int(solver.counters[0]["watches_used"]), len(solver.watches))
    pool[:used] = solver.watches[:used]
    # Watches may have been dropped for lack of room.
    solver.counters[0]["next_tidying"] = 0
    return solver._replace(arena=np.append(solver.arena, np.zeros(entries, np.int32)), watches=pool)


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
    variable.place = counters.assigned
    solver.trail[counters.assigned] = literal
    counters.assigned += 1
    counters.loss += solver.weights[literal ^ 1]


@inline
def open_level(solver: Solver, assumed: int) -> None:
    counters = solver.counters[0]
    level = solver.levels[counters.level]
    level.start, level.assumed = counters.assigned, assumed
    counters.level += 1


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
    for literal in solver.trail[start : max(counters.summed, start)]:
        for use in solver.uses[
            solver.use_starts[literal ^ 1] : solver.use_starts[(literal ^ 1) + 1]
        ]:
            own = solver.sums[use.sum]
            own.slack += use.size
            own.scanned = own.start
    counters.summed = min(counters.summed, start)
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
