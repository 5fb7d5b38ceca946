"""Gains that cost nothing: after a change, literals that can be made true and break nothing.

A soft literal is *wanted*, and so is one that satisfies a clause which a wanted one would break.
That reaches through encodings which only imply in one direction, such as counters.
"""

from ....cdcl._analyse import span
from ....cdcl._state import LENGTH, NONE, State
from ....cdcl._trail import uses_of
from ....native._kernel import as_index, as_int, inline, kernel, routine
from ._position import (
    LONG_CLAUSE,
    Position,
    clauses_with,
    first_place,
    flip,
    is_true,
    keep_best,
    resume_at,
)

_LONGEST_FOLLOWED = 10


@kernel
def mark_wanted(state: State, position: Position) -> None:
    """Search breadth first from the soft literals. At most one literal of a variable is wanted."""
    queue, count, done = position.flipped, 0, 0
    for soft in position.softs:
        count = _want(position, as_int(soft), count)
    while done < count:
        opposite, done = queue[done] ^ 1, done + 1
        own = state.watch_lists[opposite]
        for entry in state.watches[own.start : own.start + own.length]:
            if entry.reason < 0:
                count = _want(position, as_int(entry.blocker), count)
        for clause in position.occurrences[clauses_with(position, opposite)]:
            length = state.arena[clause + LENGTH]
            if length > _LONGEST_FOLLOWED and not position.weights[opposite ^ 1]:
                continue
            # Following a clause a second time adds nothing, so a long one is marked.
            if length >= LONG_CLAUSE:
                if position.resumes[clause // LONG_CLAUSE]:
                    continue
                position.resumes[clause // LONG_CLAUSE] = 1
            for literal in state.arena[span(state, as_int(clause))]:
                count = _want(position, as_int(literal), count)


@inline
def _want(position: Position, literal: int, count: int) -> int:
    if position.is_wanted[literal] or position.is_wanted[literal ^ 1]:
        return count
    position.is_wanted[literal], position.flipped[count] = True, literal
    return count + 1


@routine
def take_gains(state: State, position: Position, count: int) -> int:
    """Add to `flipped` the wanted literals that its first ones free. Return its new length."""
    done = 0
    while done < count:
        literal, done = as_index(position.flipped[done]), done + 1
        own = state.watch_lists[literal]
        for entry in state.watches[own.start : own.start + own.length]:
            if entry.reason < 0:
                count = _take_if_free(state, position, as_index(entry.blocker) ^ 1, count)
        state.counters[0].work += 8 + own.length
        for clause in position.occurrences[clauses_with(position, literal)]:
            other = _only_other_support(state, position, as_index(clause), literal)
            if other != NONE:
                count = _take_if_free(state, position, other ^ 1, count)
        for use in state.sums.uses[uses_of(state.sums, literal)]:
            row = state.sums.rows[use.sum]
            # The guard of a soft sum is its largest term.
            count = _take_if_free(state, position, as_index(state.sums.terms[row.start]) ^ 1, count)
    return count


@kernel
def take_all_gains(state: State, position: Position) -> None:
    for literal in range(len(position.is_wanted)):
        take_gains(state, position, _take_if_free(state, position, literal, as_int(0)))
    keep_best(position)


@inline
def _only_other_support(state: State, position: Position, clause: int, literal: int) -> int:
    literals = state.arena[span(state, clause)]
    support, work, place = as_int(NONE), 4, first_place(position, clause, len(literals))
    for _ in range(len(literals)):
        other = literals[as_index(place)]
        work += 1
        if other != literal and is_true(position, as_index(other)):
            if support == NONE:
                resume_at(position, clause, len(literals), place)
            if support != NONE or not position.is_wanted[other ^ 1]:
                support = as_int(NONE)
                break
            support = as_int(other)
        place = place + 1 if place + 1 < len(literals) else 0
    state.counters[0].work += work
    return support


@inline
def _take_if_free(state: State, position: Position, literal: int, count: int) -> int:
    is_open = position.is_wanted[literal] and not is_true(position, literal)
    if not is_open or not _is_free(state, position, literal):
        return count
    flip(position, literal)
    position.flipped[count] = literal
    return count + 1


@routine
def _is_free(state: State, position: Position, literal: int) -> bool:
    """Return whether the current model stays one with this literal."""
    counters, own = state.counters[0], state.watch_lists[literal ^ 1]
    counters.work += 8
    if state.values[literal] < 0:
        return False
    for use in state.sums.uses[uses_of(state.sums, literal ^ 1)]:
        counters.work += 2
        if use.size > position.slacks[use.sum]:
            return False
    for entry in state.watches[own.start : own.start + own.length]:
        counters.work += 1
        if entry.reason < 0 and not is_true(position, as_index(entry.blocker)):
            return False
    for clause in position.occurrences[clauses_with(position, literal ^ 1)]:
        counters.work += 4
        literals = state.arena[span(state, as_index(clause))]
        place = first_place(position, as_index(clause), len(literals))
        for _ in range(len(literals)):
            other = literals[as_index(place)]
            counters.work += 1
            if other != literal ^ 1 and is_true(position, as_index(other)):
                resume_at(position, as_index(clause), len(literals), place)
                break
            place = place + 1 if place + 1 < len(literals) else 0
        else:
            return False
    return True
