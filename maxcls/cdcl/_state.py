"""The solver's arrays, and the steps that keep them consistent: assigning and undoing."""

from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._kernel import as_int, inline, routine
from ..native._sorting import grouped
from ._clauses import Clauses
from ._encoding import NO_SUMS, Sums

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
            "cost",
            "work",
            "conflicts",
            "next_reduction",
            "scratch",
            "first_clause",
            "first_learned",
            "core_length",
            "arena_used",
            "watches_used",
            "newest",
            "cursor",
            "in_proof_mode",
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


class State(NamedTuple):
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


def new_state(clauses: Clauses, weights: Array, order: Array, sums: Sums = NO_SUMS) -> State:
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
    state = State(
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
    counters = state.counters[0]
    counters["first_learned"] = counters["arena_used"] = first + len(given)
    counters["scratch"], counters["first_clause"] = scratch, first + HEADER
    state.sums["start"] = state.sums["scanned"] = sums.starts[:-1]
    state.sums["slack"] = state.sums["room"] = sums.rooms
    state.sums["end"] = sums.starts[1:]
    forced = sums.literals[sums.sizes > np.repeat(sums.rooms, np.diff(sums.starts))]
    units = np.concatenate([clauses.literals[clauses.starts[:-1][lengths == 1]], forced])
    units = np.flatnonzero(np.bincount(units))
    counters["is_refuted"] = (lengths == 0).any() or (np.diff(units >> 1) == 0).any()
    if not counters["is_refuted"]:
        state.values[units], state.values[units ^ 1] = 1, -1
        state.trail[: len(units)], counters["assigned"] = units, len(units)
        counters["cost"] = weights[units ^ 1].sum()
    set_order(state, order)
    return state


def _uses_of(sums: Sums, size: int) -> tuple[Array, Array]:
    starts, order = grouped(sums.literals, 2 * size)
    uses = np.empty(len(order), _USE)
    uses["size"] = sums.sizes[order]
    uses["sum"] = np.repeat(np.arange(len(sums.rooms)), np.diff(sums.starts))[order]
    return starts.astype(np.int32), uses


def _watch_pool(given_clauses: int, learned_space: int, size: int) -> Array:
    return np.zeros(8 * (given_clauses + learned_space // (HEADER + 2) + size), _WATCH)


def enlarged(state: State, entries: int) -> State:
    """Return the solver with this much more room for clauses. The old one must not be used."""
    pool = np.zeros(len(state.watches) + len(_watch_pool(0, entries, 0)), _WATCH)
    used = min(int(state.counters[0]["watches_used"]), len(state.watches))
    pool[:used] = state.watches[:used]
    # Watches may have been dropped for lack of room.
    state.counters[0]["next_reduction"] = 0
    return state._replace(arena=np.append(state.arena, np.zeros(entries, np.int32)), watches=pool)


def set_order(state: State, order: Array) -> None:
    variables, counters = state.variables, state.counters[0]
    chain = np.concatenate([[NONE], order, [NONE]])
    variables["newer"][order], variables["older"][order] = chain[:-2], chain[2:]
    variables["stamp"][order] = np.arange(len(order), 0, -1)
    counters["newest"] = counters["cursor"] = chain[1]


@inline
def span(state: State, reason: int) -> tuple[int, int]:
    """Return where the literals of a reason or conflict are in the arena."""
    length = 1 if reason < len(state.values) else state.arena[reason + LENGTH]
    return as_int(reason), as_int(reason + length)


@inline
def assign(state: State, literal: int, reason: int) -> None:
    counters, variable = state.counters[0], state.variables[literal >> 1]
    state.values[literal], state.values[literal ^ 1] = 1, -1
    variable.level, variable.reason = counters.level, reason
    variable.place = counters.assigned
    state.trail[counters.assigned] = literal
    counters.assigned += 1
    counters.cost += state.weights[literal ^ 1]


@inline
def open_level(state: State, assumed: int) -> None:
    counters = state.counters[0]
    level = state.levels[counters.level]
    level.start, level.assumed = counters.assigned, assumed
    counters.level += 1


@routine
def backtrack(state: State, level: int, save_phases: bool) -> None:
    counters = state.counters[0]
    if counters.level <= level:
        return
    start, cost = state.levels[level].start, counters.cost
    cursor = counters.cursor
    stamp = 0 if cursor == NONE else state.variables[cursor].stamp
    for literal in state.trail[start : counters.assigned]:
        state.values[literal] = state.values[literal ^ 1] = 0
        cost -= state.weights[literal ^ 1]
        if save_phases:
            state.phases[literal >> 1] = literal
        if state.variables[literal >> 1].stamp > stamp:
            cursor, stamp = literal >> 1, state.variables[literal >> 1].stamp
    for literal in state.trail[start : max(counters.summed, start)]:
        for use in state.uses[state.use_starts[literal ^ 1] : state.use_starts[(literal ^ 1) + 1]]:
            own = state.sums[use.sum]
            own.slack += use.size
            own.scanned = own.start
    counters.summed = min(counters.summed, start)
    counters.assigned = counters.propagated = start
    counters.level, counters.cost, counters.cursor = level, cost, cursor


@inline
def watch(state: State, literal: int, clause: int, blocker: int) -> None:
    """A full list moves to the end of the pool. If that is full, all has to be watched anew."""
    counters, watches, own = state.counters[0], state.watches, state.watch_lists[literal]
    if own.length == own.room:
        start = counters.watches_used
        counters.watches_used += 2 * own.room
        if is_overfull(state):
            return
        for place in range(own.length):
            watches[start + place] = watches[own.start + place]
        own.start, own.room = start, 2 * own.room
    entry = watches[own.start + own.length]
    entry.clause, entry.blocker = clause, blocker
    own.length += 1


@inline
def is_overfull(state: State) -> bool:
    counters = state.counters[0]
    longest = HEADER + len(state.trail)
    return bool(
        counters.watches_used > len(state.watches)
        or counters.arena_used + longest > len(state.arena)
    )
