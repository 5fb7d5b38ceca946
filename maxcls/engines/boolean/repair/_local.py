"""Local moves, which decide only what a change makes necessary.

An unassigned variable counts as having its value in the current model. A constraint can then be
broken only by a literal on the trail that differs from that model, so only those are looked at. A
decision mends a broken constraint by changing one more variable. Once none is broken, the trail and
the rest of the current model are a model. Propagation sees to the binary clauses.

Each variable has a firmness, and a constraint is mended by its least firm one. The firmest such
change goes first, so that in a circuit whose inputs are firm each gate follows its inputs. A move
that *keeps* decides the firmest variable to stay instead, until propagation forces a change. That
takes more work, but sees more of what a change would run into.
"""

import math

from ....cdcl._analyse import span
from ....cdcl._state import NONE, State, source_of, sum_reason
from ....cdcl._trail import uses_of
from ....native._heap import clear, pop, push
from ....native._kernel import as_index, as_int, inline, routine
from ....native._random import hashed_fraction
from ._moves import BY_CONFLICTS, BY_DEGREE, BY_NUMBER, Move
from ._position import Position, clauses_with, first_place, is_true, resume_at

_MOST_COMPARED, _COMPARED_IF_LONG = 400, 8


@routine
def note_flip(state: State, position: Position, move: Move, literal: int) -> None:
    """List what a literal that differs from the current model has broken."""
    for clause in position.occurrences[clauses_with(position, literal ^ 1)]:
        _list_if_broken(state, position, move, as_index(clause))
    for use in state.sums.uses[uses_of(state.sums, literal ^ 1)]:
        _list_if_broken(state, position, move, sum_reason(use.sum))


@inline
def _list_if_broken(state: State, position: Position, move: Move, constraint: int) -> None:
    tally, (literal, firmness) = position.tally[0], _remedy(state, position, move, constraint)
    if literal == NONE:
        return
    if tally.num_broken == len(position.broken):
        tally.last_work = 0
        return
    position.broken[tally.num_broken], position.heap.scores[tally.num_broken] = constraint, firmness
    push(position.heap, tally.num_broken)
    tally.num_broken += 1


@inline
def next_remedy(state: State, position: Position, move: Move) -> int:
    """Return the literal to decide, or NONE if nothing is broken."""
    heap = position.heap
    while heap.items[0]:
        literal, _ = _remedy(state, position, move, as_int(position.broken[heap.items[1]]))
        if literal != NONE:
            return literal
        pop(heap)
        state.counters[0].work += 8
    return NONE


@inline
def list_again(state: State, position: Position) -> None:
    """After backtracking, any of the constraints that are still listed may be broken again."""
    clear(position.heap)
    for entry in range(position.tally[0].num_broken):
        push(position.heap, entry)
    state.counters[0].work += 2 * position.tally[0].num_broken


@inline
def _holds(state: State, position: Position, literal: int) -> bool:
    value = state.values[literal]
    return bool(value > 0 or (not value and is_true(position, literal)))


@inline
def _remedy(state: State, position: Position, move: Move, constraint: int) -> tuple[int, float]:
    """Return the decision for a clause or `sum_reason` and its firmness, or NONE if that holds."""
    counters = state.counters[0]
    if constraint >= 0:
        literals = state.arena[span(state, constraint)]
        place = first_place(position, constraint, len(literals))
        for tried in range(len(literals)):
            if _holds(state, position, as_index(literals[as_index(place)])):
                resume_at(position, constraint, len(literals), place)
                counters.work += 5 + tried
                return NONE, 0.0
            place = place + 1 if place + 1 < len(literals) else 0
        if len(literals) > _MOST_COMPARED:
            counters.work += len(literals)
    elif position.slacks[source_of(constraint)] >= 0:
        counters.work += 3
        return NONE, 0.0
    else:
        row = state.sums.rows[source_of(constraint)]
        literals = state.sums.terms[row.start : row.end]
    # Of a long constraint only some literals are compared, from a place that the move draws.
    is_long = len(literals) > _MOST_COMPARED
    keeps = move.keeps and not is_long
    drawn = hashed_fraction(position.tally[0].salt + counters.assigned) if is_long else 0.0
    place, left = int(drawn * len(literals)), _COMPARED_IF_LONG if is_long else len(literals)
    best, extreme, sign = as_int(NONE), -math.inf, 1 if keeps else -1
    for _ in range(len(literals)):
        literal, place = as_index(literals[place]), place + 1 if place + 1 < len(literals) else 0
        counters.work += 1
        if not state.values[literal] and not is_true(position, literal):
            firmness = sign * _firmness(state, position, move, literal)
            if firmness > extreme:
                best, extreme = literal ^ keeps, firmness
            counters.work += 4
            left -= 1
            if not left:
                break
    return best, sign * extreme


@routine
def _firmness(state: State, position: Position, move: Move, literal: int) -> float:
    """Return how reluctantly a literal is made true: mostly from 0 to 1, and fixed for a move."""
    variable, salt = literal >> 1, position.tally[0].salt
    chance, other_chance = (
        hashed_fraction(salt + 2 * variable),
        hashed_fraction(salt + 2 * variable + 1),
    )
    if position.weights[literal ^ 1] and other_chance >= move.released:
        return 2 + chance
    if move.keeps and state.queue[variable].stamp > position.tally[0].first_stamp:
        return 3.0 + state.queue[variable].stamp
    if move.keeps and position.weights[literal ^ 1]:
        return chance - 2
    if position.weights[literal] or other_chance > 1 - move.noise:
        return chance - 1
    if move.order == BY_CONFLICTS:
        return state.queue[variable].stamp / state.queue[state.counters[0].newest].stamp
    if move.order == BY_NUMBER:
        return 1 - variable / len(position.signs)
    if move.order == BY_DEGREE:
        return (position.log_degrees[variable] + chance) / 32
    return chance
