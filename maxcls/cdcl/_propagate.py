"""Unit propagation through watched clauses and sums. Most of the solver's time goes here."""

from ..native._kernel import as_index, as_int, inline, routine
from ._state import LENGTH, NONE, SEARCHED, State
from ._sums import scratch_clause, visit_sums
from ._trail import assign
from ._watches import needs_room, watch

OUT_OF_ROOM = -2
# Work is counted in units of a few nanoseconds. A watch that its blocker settles takes one.
_WORK_PER_LITERAL, _WORK_PER_CLAUSE = 8, 4


@routine
def propagate(state: State) -> int:
    """Return a false clause, NONE, or OUT_OF_ROOM. After that, a later call goes on."""
    counters = state.counters[0]
    if needs_room(state):
        return OUT_OF_ROOM
    while counters.propagated < counters.assigned:
        falsified = as_index(state.trail[as_index(counters.propagated)]) ^ 1
        if len(state.sums.rows) and counters.summed == counters.propagated:
            counters.summed += 1
            conflict = visit_sums(state, falsified)
            if conflict != NONE:
                return conflict
        conflict = _visit_watches(state, falsified)
        if conflict != NONE:
            return conflict
        counters.propagated += 1
    return NONE


@inline
def _visit_watches(state: State, falsified: int) -> int:
    values, arena, watches = state.values, state.arena, state.watches
    own, conflict = state.watch_lists[falsified], as_int(NONE)
    kept = place = as_index(own.start)
    end, work = place + as_index(own.length), _WORK_PER_LITERAL + own.length
    while place < end:
        entry, copy = watches[as_index(place)], watches[as_index(kept)]
        blocker, reason = as_index(entry.blocker), as_int(entry.reason)
        copy.blocker, copy.reason = blocker, reason
        place, kept = place + 1, kept + 1
        if values[blocker] > 0:
            continue
        if reason < 0:
            if values[blocker] < 0:
                conflict = scratch_clause(state, blocker, falsified)
                break
            assign(state, blocker, reason)
            continue
        work += _WORK_PER_CLAUSE
        other = as_index(arena[reason] ^ arena[reason + 1] ^ falsified)
        if values[other] > 0:
            copy.blocker = other
            continue
        spare = _unfalsified(state, reason)
        if spare != NONE:
            literal = as_index(arena[as_index(spare)])
            if values[literal] > 0:
                copy.blocker = literal
                continue
            arena[reason], arena[reason + 1], arena[as_index(spare)] = other, literal, falsified
            kept -= 1
            if watch(state, literal, other, reason) and needs_room(state):
                conflict = as_int(OUT_OF_ROOM)
                break
        elif values[other] < 0:
            conflict = reason
            break
        else:
            assign(state, other, reason)
    for rest in range(place, end if kept < place else place):
        watches[as_index(kept + rest - place)] = watches[as_index(rest)]
    own.length -= place - kept
    state.counters[0].work += work
    return conflict


@inline
def _unfalsified(state: State, clause: int) -> int:
    """Return the place of an unwatched literal that is not false, or NONE.

    The search goes round from where the last one ended, or a long clause would take quadratic time.
    """
    arena, values = state.arena, state.values
    middle = clause + arena[as_index(clause + SEARCHED)]
    place, end = middle, clause + arena[as_index(clause + LENGTH)]
    while place < end and values[as_index(arena[as_index(place)])] < 0:
        place += 1
    if place == end:
        place = clause + 2
        while place < middle and values[as_index(arena[as_index(place)])] < 0:
            place += 1
        if place == middle:
            return NONE
    arena[as_index(clause + SEARCHED)] = place - clause
    return place
