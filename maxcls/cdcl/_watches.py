"""Storing clauses and watching them."""

from ..native._kernel import as_index, as_int, inline, routine
from ._state import HEADER, LENGTH, NONE, SEARCHED, TAG, State, binary_reason


@inline
def needs_room(state: State) -> bool:
    """Return whether there might be no room to learn one more clause."""
    counters, longest = state.counters[0], HEADER + len(state.trail)
    return bool(
        counters.watches_used + 2 * larger_room(counters.largest_room) > len(state.watches)
        or counters.arena_used + longest > len(state.arena)
        or counters.exported + longest > len(state.exports)
    )


@inline
def larger_room(room: int) -> int:
    return room + room // 2 + 3


@inline
def watch(state: State, literal: int, blocker: int, reason: int) -> bool:
    """Add a watch. Return whether its list was full, and has moved to the end of the pool."""
    own = state.watch_lists[as_index(literal)]
    is_full = own.length == own.room
    if is_full:
        _move(state, as_int(literal))
    entry = state.watches[as_index(own.start + own.length)]
    entry.blocker, entry.reason = blocker, reason
    own.length += 1
    return is_full


@routine
def _move(state: State, literal: int) -> None:
    counters, own = state.counters[0], state.watch_lists[literal]
    for place in range(own.length):
        state.watches[counters.watches_used + place] = state.watches[own.start + place]
    own.start, own.room = counters.watches_used, larger_room(own.room)
    counters.watches_used += own.room
    counters.largest_room = max(counters.largest_room, own.room)


@inline
def watch_clause(state: State, clause: int) -> None:
    first, second = as_int(state.arena[clause]), as_int(state.arena[clause + 1])
    watch(state, first, second, clause)
    watch(state, second, first, clause)


@routine
def store(state: State, length: int, tag: int) -> int:
    """Make a clause of the first literals of `learned`. Return it as a reason for the first."""
    counters, arena, learned = state.counters[0], state.arena, state.learned
    if length == 1:
        return NONE
    if length == 2:
        first, second = as_int(learned[0]), as_int(learned[1])
        watch(state, first, second, binary_reason(first))
        watch(state, second, first, binary_reason(second))
        return binary_reason(second)
    clause = counters.arena_used + HEADER
    arena[clause + LENGTH], arena[clause + SEARCHED], arena[clause + TAG] = length, 2, tag
    for place in range(length):
        arena[clause + place] = learned[place]
    counters.arena_used = clause + length
    watch_clause(state, clause)
    return clause


@inline
def export(state: State, length: int, glue: int) -> None:
    """Pass on the clause in `learned`, if it is of the quality that others have asked for."""
    counters = state.counters[0]
    if glue <= counters.export_glue and length <= counters.export_length:
        for place in range(length):
            state.exports[counters.exported + place] = state.learned[place]
        state.exports[counters.exported + length] = NONE
        counters.exported += length + 1
