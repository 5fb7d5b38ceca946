"""Assigning literals, and undoing that."""

from ..native._heap import push
from ..native._kernel import as_index, as_int, inline, routine
from ._state import NONE, State, SumState


@inline
def assign(state: State, literal: int, reason: int) -> None:
    counters, literal = state.counters[0], as_index(literal)
    variable, place = state.variables[literal >> 1], as_index(counters.assigned)
    variable.level, variable.reason, variable.place = counters.level, reason, place
    state.trail[place] = literal
    counters.assigned = place + 1
    state.values[literal], state.values[literal ^ 1] = 1, -1


@inline
def decide(state: State, literal: int) -> None:
    """Open a level for a literal that is not false. If it is true already, the level is empty."""
    counters = state.counters[0]
    level = state.levels[counters.level]
    level.start, level.decision = counters.assigned, literal
    counters.level += 1
    if not state.values[literal]:
        assign(state, literal, as_int(NONE))


@inline
def save_phases(state: State, level: int) -> None:
    """Remember the values above a level, so that decisions return to them."""
    counters = state.counters[0]
    if counters.level > level:
        for literal in state.trail[state.levels[level].start : counters.assigned]:
            state.signs[as_index(literal) >> 1] = literal & 1


@routine
def backtrack(state: State, level: int) -> None:
    """Undo all above a level. The trail keeps the literals beyond its new end."""
    counters, queue = state.counters[0], state.queue
    if counters.level <= level:
        return
    start = as_int(state.levels[level].start)
    undone = state.trail[start : counters.assigned]
    for literal in undone:
        state.values[as_index(literal)] = state.values[as_index(literal) ^ 1] = 0
    if counters.is_stable:
        for literal in undone:
            if state.heap.scores[as_index(literal) >> 1]:
                push(state.heap, as_index(literal) >> 1)
    cursor = counters.cursor
    stamp = 0 if cursor == NONE else queue[cursor].stamp
    for literal in undone:
        variable = as_index(literal) >> 1
        if queue[variable].stamp > stamp:
            cursor, stamp = variable, queue[variable].stamp
    counters.cursor = cursor
    if len(state.sums.rows):
        for literal in state.trail[start : max(counters.summed, start)]:
            for use in state.sums.uses[uses_of(state.sums, literal ^ 1)]:
                row = state.sums.rows[use.sum]
                row.slack += use.size
                row.scanned = row.start
    counters.summed = min(counters.summed, start)
    counters.assigned = counters.propagated = start
    counters.level = level


@inline
def retreat(state: State, level: int) -> None:
    """Backtrack with phase saving."""
    save_phases(state, level)
    backtrack(state, as_int(level))


@inline
def uses_of(sums: SumState, literal: int) -> slice:
    """Return where `uses` has the sums that a literal is a term of."""
    starts, last = sums.use_starts, len(sums.use_starts) - 1
    return slice(starts[min(literal, last)], starts[min(literal + 1, last)])
