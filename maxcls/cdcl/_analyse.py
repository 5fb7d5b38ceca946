"""From a conflict to a learned clause, and from a failed assumption to a core."""

from ..native._arrays import Array
from ..native._kernel import as_index, as_int, inline, routine
from ._reduce import learned_tag, note_use
from ._state import LENGTH, NONE, TAG, State, is_binary, source_of
from ._sums import explain, scratch_clause
from ._trail import assign
from ._watches import export, store

_IN_CONFLICT, _IMPLIED, _NOT_IMPLIED = 1, 2, 3
# A jump from above the assumptions undoes at most this many of them.
_MOST_UNDONE = 100
_ASSUMED_PER_GLUE = 30
_WORK_PER_VARIABLE = 14


@routine
def analyse(state: State, conflict: int) -> int:
    """Put the clause of the first unique implication point into `learned`.

    Return the level at which to `assert_learned`. Its `length` and `glue` go to the counters, and
    the first `num_analysed` of `marked` are the variables that took part.
    """
    counters, variables, learned = state.counters[0], state.variables, state.learned
    counters.conflicts += 1
    counters.idle_decisions = 0
    length, num_marked = _resolve(state, conflict)
    counters.num_analysed, kept = num_marked, 1
    for place in range(1, length):
        num_marked, is_implied = _is_implied(state, as_index(learned[place]) >> 1, num_marked)
        if not is_implied:
            learned[kept] = learned[place]
            kept += 1
    for variable in state.marked[:num_marked]:
        state.marks[as_index(variable)] = 0
    jump = 0
    for place in range(1, kept):
        level = variables[as_index(learned[place]) >> 1].level
        if level > jump:
            jump, learned[1], learned[place] = level, learned[place], learned[1]
    counters.length, counters.glue = kept, _glue(state, learned[1:kept])
    counters.work += _WORK_PER_VARIABLE * num_marked
    # Asserting a literal above its true level is sound. At worst the clause is learned again.
    is_deep = 0 < jump < counters.assumed - _MOST_UNDONE and counters.assumed < counters.level
    return counters.assumed if is_deep else jump


@inline
def assert_learned(state: State) -> None:
    counters = state.counters[0]
    export(state, counters.length, counters.glue)
    reason = store(state, counters.length, learned_tag(counters.glue))
    assign(state, as_int(state.learned[0]), reason)


@inline
def _glue(state: State, literals: Array) -> int:
    """Count the levels of some literals. Those of the assumptions count for little."""
    counters, glue, assumed = state.counters[0], 0, 0
    for literal in literals:
        level = as_index(state.variables[as_index(literal) >> 1].level)
        if level <= counters.assumed:
            assumed += 1
        elif state.levels[level].seen_in != -counters.conflicts:
            state.levels[level].seen_in = -counters.conflicts
            glue += 1
    return glue + (assumed + _ASSUMED_PER_GLUE - 1) // _ASSUMED_PER_GLUE


@inline
def reason_of(state: State, literal: int) -> int:
    """Return the clause that forced a literal. One that is not stored lasts until the next."""
    reason = as_int(state.variables[as_index(literal) >> 1].reason)
    if is_binary(reason):
        return scratch_clause(state, as_int(literal), source_of(reason))
    return reason if reason >= NONE else explain(state, source_of(reason), as_int(literal))


@inline
def span(state: State, clause: int) -> slice:
    return slice(clause, clause + state.arena[clause + LENGTH])


@inline
def _resolve(state: State, reason: int) -> tuple[int, int]:
    """Fill `learned` and `marked`, and return their lengths."""
    counters, marks, current = state.counters[0], state.marks, state.counters[0].level
    length, num_marked, unresolved, place = 1, 0, 0, counters.assigned
    while True:
        if state.arena[reason + TAG] > 0:
            note_use(state, reason)
        for literal in state.arena[span(state, reason)]:
            variable = as_index(literal) >> 1
            if marks[variable] or not state.variables[variable].level:
                continue
            marks[variable], state.marked[as_index(num_marked)] = _IN_CONFLICT, variable
            num_marked += 1
            if state.variables[variable].level == current:
                unresolved += 1
            else:
                state.learned[as_index(length)] = literal
                state.levels[state.variables[variable].level].seen_in = counters.conflicts
                length += 1
        place -= 1
        while not marks[as_index(state.trail[as_index(place)]) >> 1]:
            place -= 1
        unresolved -= 1
        if not unresolved:
            state.learned[0] = state.trail[place] ^ 1
            return length, num_marked
        reason = reason_of(state, as_int(state.trail[place]))


@inline
def _is_implied(state: State, root: int, num_marked: int) -> tuple[int, bool]:
    """Search depth first whether the rest of the learned clause implies this variable's value."""
    variables, marks, stack, arena = state.variables, state.marks, state.stack, state.arena
    if not _has_clause(as_int(variables[root].reason)):
        return num_marked, False
    variable, position, depth, holds = root, 0, 0, True
    while True:
        reason = as_int(variables[variable].reason)
        if not holds or position == (1 if reason < 0 else arena[reason + LENGTH]):
            if not depth:
                return num_marked, holds
            marks[variable] = _IMPLIED if holds else _NOT_IMPLIED
            state.marked[num_marked] = variable
            num_marked, depth = num_marked + 1, depth - 1
            variable, position = as_index(stack[depth] >> 32), as_index(stack[depth])
            continue
        cause = as_index(source_of(reason) if reason < 0 else arena[reason + position]) >> 1
        own, position = variables[cause], position + 1
        if cause == variable or _IN_CONFLICT <= marks[cause] <= _IMPLIED or not own.level:
            continue
        in_reach = state.levels[own.level].seen_in == state.counters[0].conflicts
        holds = in_reach and _has_clause(as_int(own.reason)) and not marks[cause]
        if holds:
            stack[depth] = variable << 32 | position
            variable, position, depth = cause, 0, depth + 1


@inline
def _has_clause(reason: int) -> bool:
    return reason >= 0 or is_binary(reason)


@routine
def find_core(state: State, conflict: int, assumption: int) -> None:
    """Put decisions that cannot hold together into `learned`, and their number into `length`.

    They are those behind a false clause, or with `conflict` NONE, an assumption and those that have
    made it false.
    """
    counters, marked = state.counters[0], state.marked
    length = done = 0
    if conflict == NONE:
        state.learned[0], length = assumption, 1
        conflict = scratch_clause(state, assumption, assumption)
    num_marked = _mark_causes(state, conflict, as_int(0))
    while done < num_marked:
        literal = as_int(2 * marked[done] + (state.values[2 * marked[done]] < 0))
        reason, done = reason_of(state, literal), done + 1
        if reason == NONE:
            state.learned[length] = literal
            length += 1
        else:
            num_marked = _mark_causes(state, reason, num_marked)
    for variable in marked[:num_marked]:
        state.marks[variable] = 0
    counters.length = length
    counters.work += _WORK_PER_VARIABLE * num_marked


@inline
def _mark_causes(state: State, clause: int, num_marked: int) -> int:
    for cause in state.arena[span(state, clause)]:
        if not state.marks[cause >> 1] and state.variables[cause >> 1].level:
            state.marks[cause >> 1], state.marked[num_marked] = _IN_CONFLICT, cause >> 1
            num_marked += 1
    return num_marked
