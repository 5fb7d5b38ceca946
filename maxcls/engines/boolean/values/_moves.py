"""Moves between feasible assignments: groups take other values, and the other variables follow.

Those others are gates, order encodings and the like. One follows where a hard clause leaves it no
choice, and then where its flip saves cost and breaks nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array
from ....native._kernel import as_int, inline, kernel, routine
from ....native._random import random_below, random_fraction
from ....structure._groups import Groups
from .._scores import (
    GAIN,
    HARD,
    XOR,
    State,
    Structure,
    coefficient_at,
    flip,
    note_flip,
    record_best,
    score,
    variable_of,
)

_NONE = -1
# The parts of the moves that flip a variable of no group, and that swap where there is room.
_SINGLE_RATE, _FREE_SWAP_RATE = 0.05, 0.3
_WORK_PER_MOVE = 40
# The reach of a move grows or shrinks by this step, until this part of the moves are kept.
_REACH_STEP, _KEPT_RATE = 0.01, 0.2

_TALLY = np.dtype([("flipped", np.int64), ("reach", np.float64), ("least_reach", np.float64)])


class Moves(NamedTuple):
    groups: Groups
    """Where there is an order encoding, the values are in its order."""
    holders: Array  # [group]: the place of its true literal
    owners: Array  # [variable]: its group, or _NONE
    capacities: Array  # [variable]: a hard sum that its literal takes room in, or _NONE
    singles: Array  # the variables in no group
    is_flipped: Array  # [variable]: in the move at hand
    flipped: Array
    tally: Array


def moves_of(formula: Formula, groups: Groups) -> Moves:
    """The formula is without the groups' own constraints."""
    size = formula.num_variables + 1
    owners, members = np.full(size, _NONE, np.int32), np.zeros(size, np.int32)
    owners[np.abs(groups.literals)] = np.repeat(
        np.arange(len(groups.starts) - 1), np.diff(groups.starts)
    )
    members[np.abs(groups.literals)] = groups.literals
    rows = np.flatnonzero(formula.hard & (formula.kinds >= Kind.COUNT))
    sums, capacities = formula.take(rows), np.full(size, _NONE, np.int32)
    is_two_sided = np.repeat(sums.upper < sums.lengths, sums.lengths)
    takes_room = (members[np.abs(sums.literals)] == -sums.literals) | is_two_sided
    capacities[np.abs(sums.literals[takes_room])] = rows[sums.owners()[takes_room]]
    return Moves(
        groups=groups._replace(literals=groups.literals.copy()),
        holders=groups.starts[:-1].copy(),
        owners=owners,
        capacities=capacities,
        singles=np.flatnonzero(owners == _NONE)[1:],
        is_flipped=np.zeros(size, bool),
        flipped=np.empty(size, np.int32),
        tally=np.array([(0, size, size)], _TALLY),
    )


@kernel
def anneal(
    structure: Structure, state: State, moves: Moves, temperature: float, most: int, work: int
) -> int:
    """Try moves until the counters reach `work`, and return how many."""
    counters, tried = state.counters[0], 0
    while tried < most and counters.work < work:
        tried += 1
        highest = counters.cost - temperature * math.log(1 - random_fraction(state.random))
        _try_move(structure, state, moves, highest)
    return tried


@kernel
def sample_rises(structure: Structure, state: State, moves: Moves, rises: Array) -> None:
    """Note what random moves would add to the cost, and 0 for those that are not feasible."""
    for place in range(len(rises)):
        before = state.counters[0].cost
        rises[place] = max(_try_move(structure, state, moves, -1.0) - before, 0)


@kernel
def measure_distances(
    structure: Structure, state: State, moves: Moves, group: int, origin: int, distances: Array
) -> None:
    """Count for each value of a group the variables that follow on the way there from `origin`."""
    held = moves.holders[group]
    _go_to(structure, state, moves, group, origin)
    for place in range(len(distances)):
        if moves.groups.starts[group] + place != origin:
            _change(structure, state, moves, origin, moves.groups.starts[group] + place)
            _follow(structure, state, moves)
        distances[place] = moves.tally[0].flipped
        _end_move(structure, state, moves, False)
    _go_to(structure, state, moves, group, held)


@inline
def _go_to(structure: Structure, state: State, moves: Moves, group: int, place: int) -> None:
    if place != moves.holders[group]:
        _change(structure, state, moves, moves.holders[group], place)
        _follow(structure, state, moves)
        _end_move(structure, state, moves, True)
        moves.holders[group] = place


@inline
def _try_move(structure: Structure, state: State, moves: Moves, highest: float) -> int:
    """Keep a random move if it costs at most `highest`. Return its cost, or -1 if infeasible."""
    counters = state.counters[0]
    counters.work += _WORK_PER_MOVE
    group = partner = place = partners_place = as_int(_NONE)
    if len(moves.singles) and random_fraction(state.random) < _SINGLE_RATE:
        single = moves.singles[random_below(state.random, len(moves.singles))]
        _flip(structure, state, moves, single)
    else:
        group = random_below(state.random, len(moves.holders))
        place = _other_value(state, moves, group)
        partner, partners_place = _partner(structure, state, moves, moves.holders[group], place)
        _change(structure, state, moves, moves.holders[group], place)
        if partner != _NONE:
            _change(structure, state, moves, moves.holders[partner], partners_place)
    _follow(structure, state, moves)
    is_feasible = not counters.violated[HARD]
    if is_feasible:
        _relax(structure, state, moves)
    cost = counters.cost if is_feasible else -1
    is_kept = is_feasible and cost <= highest
    _end_move(structure, state, moves, is_kept)
    _adapt_reach(moves, is_kept)
    if is_kept:
        if group != _NONE:
            moves.holders[group] = place
        if partner != _NONE:
            moves.holders[partner] = partners_place
        if cost < counters.best_cost:
            record_best(state)
    return cost


@inline
def _variable_at(moves: Moves, place: int) -> int:
    return as_int(abs(moves.groups.literals[place]))


@inline
def _other_value(state: State, moves: Moves, group: int) -> int:
    """Return the place of another value, within the reach."""
    holder, starts = moves.holders[group], moves.groups.starts
    reach = as_int(moves.tally[0].reach)
    first, last = max(starts[group], holder - reach), min(starts[group + 1] - 1, holder + reach)
    place = first + random_below(state.random, last - first)
    return place + (place >= holder)


@inline
def _adapt_reach(moves: Moves, is_kept: bool) -> None:
    """In an order encoding a far move takes long, and fewer of those are kept as it cools."""
    tally = moves.tally[0]
    factor = 1 + _REACH_STEP * (is_kept - _KEPT_RATE)
    tally.reach = min(max(tally.reach * factor, tally.least_reach), len(moves.owners))


@inline
def _partner(
    structure: Structure, state: State, moves: Moves, old: int, new: int
) -> tuple[int, int]:
    """Return a group that makes room for the new value, and its value where the old one was."""
    vacated = moves.capacities[_variable_at(moves, old)]
    wanted = moves.capacities[_variable_at(moves, new)]
    if _NONE in (as_int(vacated), as_int(wanted)) or vacated == wanted:
        return _NONE, _NONE
    first, length = as_int(structure.starts[wanted]), as_int(structure.starts[wanted + 1])
    length -= first
    start = random_below(state.random, length)
    bounds = state.bounded[wanted]
    is_roomy = bounds.sum - coefficient_at(structure, first + start) >= bounds.lower
    if is_roomy and bounds.sum < bounds.upper and random_fraction(state.random) > _FREE_SWAP_RATE:
        return _NONE, _NONE
    state.counters[0].work += length // 2
    for offset in range(start, start + length):
        variable = variable_of(structure.literals[first + offset - length * (offset >= length)])
        group = as_int(moves.owners[variable])
        if group == _NONE or _variable_at(moves, moves.holders[group]) != variable:
            continue
        if moves.capacities[variable] != wanted:
            continue
        for place in range(moves.groups.starts[group], moves.groups.starts[group + 1]):
            if moves.capacities[_variable_at(moves, place)] == vacated:
                return group, place
    return _NONE, _NONE


@inline
def _change(structure: Structure, state: State, moves: Moves, old: int, new: int) -> None:
    for place in (old, new):
        _flip(structure, state, moves, _variable_at(moves, place))


@routine
def _flip(structure: Structure, state: State, moves: Moves, variable: int) -> None:
    tally = moves.tally[0]
    moves.is_flipped[variable], moves.flipped[tally.flipped] = True, variable
    tally.flipped += 1
    flip(structure, state, variable)


@inline
def _may_follow(moves: Moves, variable: int) -> bool:
    return bool(moves.owners[variable] == _NONE and not moves.is_flipped[variable])


@inline
def _follow(structure: Structure, state: State, moves: Moves) -> None:
    """Mend the hard clauses, each by its best variable that may follow, until one has none."""
    counters = state.counters[0]
    place = counters.violated[HARD]
    while place:
        place -= 1
        broken = state.violated[HARD, place]
        if structure.kinds[broken] > XOR:
            continue
        best = as_int(0)
        for literal in structure.literals[structure.starts[broken] : structure.starts[broken + 1]]:
            variable = as_int(abs(literal))
            is_better = not best or score(state, variable) > score(state, best)
            if is_better and _may_follow(moves, variable):
                best = variable
        if not best:
            return
        _flip(structure, state, moves, best)
        place = counters.violated[HARD]


@inline
def _relax(structure: Structure, state: State, moves: Moves) -> None:
    counters = state.counters[0]
    while counters.candidates:
        counters.candidates -= 1
        variable = as_int(state.candidates[counters.candidates])
        state.listed[variable] = 0
        if _may_follow(moves, variable) and score(state, variable) > GAIN:
            _flip(structure, state, moves, variable)
            # Sums are not in the scores.
            if counters.violated[HARD]:
                flip(structure, state, variable)
                moves.flipped[moves.tally[0].flipped - 1] = -variable


@inline
def _end_move(structure: Structure, state: State, moves: Moves, is_kept: bool) -> None:
    """A variable that has been flipped back already is listed as negative."""
    tally = moves.tally[0]
    for place in range(tally.flipped - 1, -1, -1):
        variable = as_int(moves.flipped[place])
        moves.is_flipped[abs(variable)] = False
        if variable > 0 and is_kept:
            note_flip(state, variable)
        elif variable > 0:
            flip(structure, state, variable)
    tally.flipped = 0
