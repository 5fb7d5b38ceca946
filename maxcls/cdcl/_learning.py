"""Clauses learned from conflicts, and forgotten again."""

from ..native._kernel import as_bool, as_int, inline, routine
from ._state import (
    GLUE,
    HEADER,
    LAST_USE,
    LENGTH,
    NONE,
    State,
    assign,
    backtrack,
    span,
    watch,
)
from ._sums import reason_of

_IN_CONFLICT, _IMPLIED, _NOT_IMPLIED = 1, 2, 3
# Most learned clauses are about neighbourhoods long left. These two count conflicts.
_REDUCE_INTERVAL = 3_000
_MEMORY = 500
_LASTING_GLUE = 2
# A proof keeps coming back to its clauses, so a thorough search keeps the good ones for longer.
_USEFUL_GLUE = 6
_LONG_MEMORY = 30_000
ADDED = 0
"""The glue of a clause that was not learned. A learned one has a literal of an earlier level."""


@routine
def learn(state: State, conflict: int, eager: bool, save_phases: bool) -> None:
    """Learn the clause of the first unique implication point, jump back and assert it."""
    counters, variables, learned = state.counters[0], state.variables, state.learned
    counters.conflicts += 1
    length, num_marked = _resolve(state, conflict)
    _bump(state, num_marked, eager)
    kept, glue = 1, 0
    for place in range(1, length):
        num_marked, is_implied = _is_implied(state, learned[place] >> 1, num_marked)
        if not is_implied:
            learned[kept] = learned[place]
            kept += 1
    for variable in state.marked[:num_marked]:
        state.marks[variable] = 0
    for place in range(1, kept):
        level = variables[learned[place] >> 1].level
        glue += state.levels[level].seen_in != 0
        state.levels[level].seen_in = 0
        if level > variables[learned[1] >> 1].level:
            learned[1], learned[place] = learned[place], learned[1]
    counters.work += 20 * num_marked
    level = variables[learned[1] >> 1].level if kept > 1 else 0
    backtrack(state, as_int(level), as_bool(save_phases))
    assign(state, learned[0], store_clause(state, as_int(kept), as_int(glue)) if kept > 1 else NONE)


@inline
def _resolve(state: State, reason: int) -> tuple[int, int]:
    """Fill `learned` and `marked`, and return their lengths."""
    counters, marks = state.counters[0], state.marks
    length, num_marked, unresolved, place = 1, 0, 0, counters.assigned
    while True:
        first, last = span(state, reason)
        if last - first > 1:
            state.arena[first + LAST_USE] = counters.conflicts
        for literal in state.arena[first:last]:
            variable = literal >> 1
            level = state.variables[variable].level
            if level and not marks[variable]:
                marks[variable], state.marked[num_marked] = _IN_CONFLICT, variable
                num_marked += 1
                if level == counters.level:
                    unresolved += 1
                else:
                    state.learned[length] = literal
                    state.levels[level].seen_in = counters.conflicts
                    length += 1
        place -= 1
        while not marks[state.trail[place] >> 1]:
            place -= 1
        unresolved -= 1
        if not unresolved:
            state.learned[0] = state.trail[place] ^ 1
            return length, num_marked
        reason = reason_of(state, state.trail[place])


@inline
def _bump(state: State, num_marked: int, eager: bool) -> None:
    """Move the variables of a conflict to the front, but not what shared assumptions have fixed."""
    marked, count = state.marked, 0
    for place in range(num_marked):
        variable = marked[place]
        is_soft = state.weights[2 * variable] | state.weights[2 * variable + 1]
        is_fixed = state.counters[0].in_proof_mode and state.variables[variable].level == 1
        if (eager or not is_soft) and not is_fixed:
            marked[place], marked[count] = marked[count], variable
            count += 1
    _sort_by_stamp(state, count)
    for variable in marked[:count]:
        _move_to_front(state, variable)


@inline
def _sort_by_stamp(state: State, count: int) -> None:
    """Sort the marked variables in place, oldest first, by Shell's method."""
    marked, variables, gap = state.marked, state.variables, count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for end in range(gap, count):
            variable, place = marked[end], end
            while place >= gap and variables[marked[place - gap]].stamp > variables[variable].stamp:
                marked[place] = marked[place - gap]
                place -= gap
            marked[place] = variable


@inline
def _move_to_front(state: State, variable: int) -> None:
    """The variable is assigned, so the cursor may stay behind it."""
    counters, variables = state.counters[0], state.variables
    own, front = variables[variable], variables[counters.newest]
    if variable == counters.newest:
        return
    if variable == counters.cursor:
        counters.cursor = own.older
    variables[own.newer].older = own.older
    if own.older != NONE:
        variables[own.older].newer = own.newer
    own.older, own.newer, own.stamp = counters.newest, NONE, front.stamp + 1
    front.newer = counters.newest = variable


@inline
def _is_implied(state: State, root: int, num_marked: int) -> tuple[int, bool]:
    """Search depth first whether the rest of the learned clause implies this variable's value."""
    variables, marks, stack = state.variables, state.marks, state.stack
    if variables[root].reason <= NONE:
        return num_marked, False
    depth, holds = 1, True
    stack[0, 0], stack[0, 1] = root, variables[root].reason
    while depth:
        variable, place = stack[depth - 1, 0], stack[depth - 1, 1]
        if not holds or place == span(state, variables[variable].reason)[1]:
            depth -= 1
            if depth:
                marks[variable] = _IMPLIED if holds else _NOT_IMPLIED
                state.marked[num_marked] = variable
                num_marked += 1
            continue
        stack[depth - 1, 1] += 1
        cause = state.arena[place] >> 1
        own = variables[cause]
        if cause == variable or not own.level or _IN_CONFLICT <= marks[cause] <= _IMPLIED:
            continue
        in_reach = state.levels[own.level].seen_in == state.counters[0].conflicts
        holds = in_reach and own.reason > NONE and not marks[cause]
        if holds:
            stack[depth, 0], stack[depth, 1] = cause, own.reason
            depth += 1
    return num_marked, holds


@routine
def store_clause(state: State, length: int, glue: int) -> int:
    """Keep the first literals of `learned`, and watch the first two."""
    counters, arena, learned = state.counters[0], state.arena, state.learned
    clause = counters.arena_used + HEADER
    arena[clause + LENGTH], arena[clause + GLUE] = length, glue
    arena[clause + LAST_USE] = counters.conflicts
    for place in range(length):
        arena[clause + place] = learned[place]
    counters.arena_used = clause + length
    watch(state, learned[0], clause, learned[1])
    watch(state, learned[1], clause, learned[0])
    return clause


@routine
def reduce(state: State) -> None:
    """At level 0, forget what has not been of use lately and watch all clauses anew."""
    counters, arena, lists = state.counters[0], state.arena, state.watch_lists
    place = end = counters.first_learned
    while place < counters.arena_used:
        clause = place + HEADER
        size = HEADER + arena[clause + LENGTH]
        memory = _MEMORY
        if counters.in_proof_mode:
            memory = _LONG_MEMORY if arena[clause + GLUE] <= _USEFUL_GLUE else _REDUCE_INTERVAL // 2
        is_recent = arena[clause + LAST_USE] > counters.conflicts - memory
        fits = end + size < (counters.first_learned + len(arena)) // 2
        is_wanted = is_recent or arena[clause + GLUE] <= _LASTING_GLUE
        if arena[clause + GLUE] == ADDED or (fits and is_wanted):
            for offset in range(size):
                arena[end + offset] = arena[place + offset]
            end += size
        place += size
    counters.arena_used, counters.propagated, counters.watches_used = end, 0, 0
    counters.next_reduction = counters.conflicts + _REDUCE_INTERVAL
    counters.work += end
    for own in lists:
        own.length, own.room = 0, 2
    first = clause = counters.first_clause
    while clause < end:
        lists[arena[clause]].room += 2
        lists[arena[clause + 1]].room += 2
        clause += arena[clause + LENGTH] + HEADER
    for own in lists:
        own.start = counters.watches_used
        counters.watches_used += own.room
    clause = first
    while clause < end:
        watch(state, arena[clause], clause, arena[clause + 1])
        watch(state, arena[clause + 1], clause, arena[clause])
        clause += arena[clause + LENGTH] + HEADER
