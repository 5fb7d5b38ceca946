"""Allocating a solver's arrays, and enlarging them. A state that was enlarged must not be used.

Arrays start as zeros, which take no memory until they are written to.
"""

import numpy as np

from ..native._arrays import Array
from ..native._heap import Heap
from ..native._kernel import as_index, kernel
from ._reduce import GLUE_CLASSES
from ._state import (
    COUNTERS,
    HEADER,
    LEVEL,
    LINK,
    NONE,
    PHASES,
    VARIABLE,
    WATCH,
    WATCH_LIST,
    State,
    SumState,
)
from ._watches import larger_room

# What an array of clauses, watches or exports has to spare, beside a part of its size.
_SPARE_ENTRIES = 1 << 15


def empty_state(num_variables: int, sums: SumState) -> State:
    def empty(kind: np.dtype[np.void] | type = np.int32) -> Array:
        return np.zeros(0, kind)

    state = State(
        counters=np.zeros(1, COUNTERS),
        values=empty(np.int8),
        variables=empty(VARIABLE),
        trail=empty(),
        levels=empty(LEVEL),
        arena=empty(),
        watch_lists=empty(WATCH_LIST),
        watches=empty(WATCH),
        sums=sums,
        queue=empty(LINK),
        heap=Heap(empty(np.float64), empty(), empty()),
        signs=empty(np.uint8),
        phases=empty(PHASES),
        exports=empty(),
        marks=empty(np.uint8),
        learned=empty(),
        marked=empty(),
        stack=empty(np.int64),
    )
    counters = state.counters[0]
    counters["num_variables"], counters["increment"] = num_variables, 1.0
    counters["newest"] = counters["cursor"] = NONE
    return with_variables(state, num_variables)


def with_variables(state: State, size: int) -> State:
    """Return the state with room for this many variables."""
    scores, places, items = state.heap
    return state._replace(
        values=_enlarged(state.values, 2 * size),
        variables=_enlarged(state.variables, size),
        trail=_enlarged(state.trail, size),
        # An assumption that is true already has a level without a variable.
        levels=_enlarged(state.levels, 3 * size + 1, int(state.counters[0]["level"]) + 1),
        watch_lists=_enlarged(state.watch_lists, 2 * size),
        queue=_enlarged(state.queue, size),
        heap=Heap(_enlarged(scores, size), _enlarged(places, size), _enlarged(items, size + 1)),
        signs=_enlarged(state.signs, size),
        phases=_enlarged(state.phases, size),
        marks=np.zeros(size, np.uint8),
        learned=np.zeros(size + 1, np.int32),
        marked=np.zeros(size, np.int32),
        stack=np.zeros(size + GLUE_CLASSES, np.int64),
    )


def with_pool(state: State, entries: int) -> State:
    """Return an empty state whose lists have the room that they ask for, and an arena."""
    state.watch_lists["length"] = state.watch_lists["room"]
    state = _with_new_pool(state, is_copied=False)
    state.watch_lists["length"] = 0
    return with_room(state._replace(arena=_with_spare(state.arena, 0, entries + len(state.trail))))


def with_room(state: State) -> State:
    """Return a state of which `needs_room` is false."""
    counters, longest = state.counters[0], HEADER + len(state.trail)
    if counters["watches_used"] + 2 * larger_room(counters["largest_room"]) > len(state.watches):
        state = _with_new_pool(state, is_copied=True)
    if (used := int(counters["arena_used"])) + longest > len(state.arena):
        state = state._replace(arena=_with_spare(state.arena, used, used + longest))
    if (used := int(counters["exported"])) + longest > len(state.exports):
        state = state._replace(exports=_with_spare(state.exports, used, used + longest))
    return state


def _enlarged(array: Array, size: int, used: int | None = None) -> Array:
    new, kept = np.zeros(size, array.dtype), array[:used]
    new[: len(kept)] = kept
    return new


def _with_spare(array: Array, used: int, needed: int) -> Array:
    return _enlarged(array, needed + needed // 2 + _SPARE_ENTRIES, used)


def _with_new_pool(state: State, is_copied: bool) -> State:
    """Lay the lists out again, without the gaps that they left when they moved."""
    counters, lists = state.counters[0], state.watch_lists
    lists["room"] = lists["length"] + (lists["length"] + 2) // 4
    counters["watches_used"] = lists["room"].sum()
    counters["largest_room"] = lists["room"].max(initial=0)
    needed = int(counters["watches_used"] + 2 * larger_room(counters["largest_room"]))
    pool = _with_spare(state.watches, 0, needed)
    _lay_out(lists, state.watches, pool, is_copied)
    return state._replace(watches=pool)


@kernel
def _lay_out(lists: Array, old: Array, new: Array, is_copied: bool) -> None:
    start = 0
    for own in lists:
        if is_copied:
            for place in range(own.length):
                new[as_index(start + place)] = old[as_index(own.start + place)]
        own.start = start
        start += own.room
