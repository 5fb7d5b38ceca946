"""Unit propagation through pairs, sums and watched clauses."""

from ..native._kernel import as_int, inline, routine
from ._state import LENGTH, NONE, State, assign, watch
from ._sums import visit_sums


@routine
def propagate(state: State) -> int:
    """Return a false clause, or NONE. Clauses of two go first, since they are cheap."""
    counters, values, arena = state.counters[0], state.values, state.arena
    head = counters.propagated
    while counters.propagated < counters.assigned:
        while head < counters.assigned:
            literal, head = state.trail[head], head + 1
            first, last = state.implied_starts[literal], state.implied_starts[literal + 1]
            counters.work += 8 + last - first
            for other in state.implied[first:last]:
                if values[other] == 0:
                    assign(state, other, literal ^ 1)
                elif values[other] < 0:
                    conflict = counters.scratch
                    arena[conflict + LENGTH] = 2
                    arena[conflict], arena[conflict + 1] = other, literal ^ 1
                    return conflict
        falsified = state.trail[counters.propagated] ^ 1
        if len(state.sums) and counters.summed == counters.propagated:
            counters.summed += 1
            conflict = visit_sums(state, falsified)
            if conflict != NONE:
                return conflict
        conflict = _visit_watchers(state, falsified)
        counters.propagated += 1
        if conflict != NONE:
            return conflict
    return NONE


@inline
def _visit_watchers(state: State, falsified: int) -> int:
    values, arena, watches = state.values, state.arena, state.watches
    own, conflict = state.watch_lists[falsified], as_int(NONE)
    kept = start = as_int(own.start)
    state.counters[0].work += 3 * own.length
    for place in range(start, start + own.length):
        clause, blocker = watches[place].clause, watches[place].blocker
        if values[blocker] <= 0 and conflict == NONE:
            blocker = arena[clause] ^ arena[clause + 1] ^ falsified
            if values[blocker] <= 0:
                spare, end = clause + 2, clause + arena[clause + LENGTH]
                while spare < end and values[arena[spare]] < 0:
                    spare += 1
                state.counters[0].work += (spare - clause) >> 2
                if spare < end:
                    other = arena[spare]
                    if not values[other]:
                        arena[clause], arena[clause + 1], arena[spare] = blocker, other, falsified
                        watch(state, other, clause, blocker)
                        continue
                    blocker = other
                elif values[blocker] < 0:
                    conflict = as_int(clause)
                else:
                    assign(state, blocker, clause)
        watches[kept].clause, watches[kept].blocker = clause, blocker
        kept += 1
    own.length = kept - start
    return conflict
