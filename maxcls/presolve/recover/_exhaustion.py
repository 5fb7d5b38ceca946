"""Proves a sum by trying each way to exceed it, where there are few, as with an at-most-one.

In a monotone circuit every wire is true by unit propagation. So a conflict refutes the true inputs,
whatever the others are.
"""

import numpy as np

from ...native._arrays import Array
from ...native._cancellation import cancel_flag
from ...native._kernel import inline, kernel
from ._circuits import LANES, Circuits, evaluate, set_wire, wire_values
from ._claims import GUARD, Claims

# Beyond these, it may try as many sets as there are pairs of inputs.
_FREE_SETS = 8 * LANES
_MOST_INPUTS = 1_500


def proved_by_exhaustion(circuits: Circuits, claims: Claims) -> Array:
    is_proved, members = np.zeros(len(claims.floors), bool), np.empty(_MOST_INPUTS, np.int64)
    _prove(circuits, claims, wire_values(circuits), members, is_proved, cancel_flag())
    return is_proved


@kernel
def _prove(
    circuits: Circuits,
    claims: Claims,
    values: Array,
    members: Array,
    is_proved: Array,
    cancelled: Array,
) -> None:
    for claim in range(len(is_proved)):
        circuit = claims.circuits[claim]
        weights = claims.weights[claims.starts[claim] : claims.starts[claim + 1]]
        if circuits.is_monotone[circuit] and len(weights) <= _MOST_INPUTS and not cancelled[0]:
            room = -claims.floors[claim]
            for weight in weights:
                room += max(weight, 0)
            if room >= 0 and _has_few_sets(weights, room):
                is_proved[claim] = _all_conflict(circuits, circuit, weights, room, values, members)


@inline
def _has_few_sets(weights: Array, room: int) -> bool:
    """Count as if every term weighed the mean."""
    terms = total = 0
    for weight in weights:
        terms += weight > 0
        total += max(weight, 0)
    sets = 1.0
    for size in range(min(room * terms // max(total, 1) + 1, terms)):
        sets *= (terms - size) / (size + 1)
    return sets <= _most_sets(weights)


@inline
def _most_sets(weights: Array) -> int:
    return _FREE_SETS + len(weights) ** 2


@inline
def _all_conflict(
    circuits: Circuits, circuit: int, weights: Array, room: int, values: Array, members: Array
) -> bool:
    """Go through the sets of terms that exceed the room only with their last member."""
    _clear_lanes(weights, values)
    size = term = lane = 0
    steps_left = _most_sets(weights)
    while size or term < len(weights):
        if term == len(weights):
            size -= 1
            term = members[size]
            room += weights[term]
        elif 0 < weights[term] <= room:
            members[size] = term
            size += 1
            room -= weights[term]
        elif weights[term] > 0:
            members[size] = term
            for member in members[: size + 1]:
                values[2 * member + 2] |= np.uint64(1) << np.uint64(lane)
            lane += 1
        term += 1
        steps_left -= 1
        if not steps_left:
            return False
        if lane == LANES:
            if ~evaluate(circuits, circuit, values):
                return False
            _clear_lanes(weights, values)
            lane = 0
    used = (np.uint64(1) << np.uint64(lane)) - np.uint64(1)
    return bool(evaluate(circuits, circuit, values) & used == used)


@inline
def _clear_lanes(weights: Array, values: Array) -> None:
    for place in range(len(weights)):
        set_wire(values, place + 1, ~np.uint64(0) if weights[place] == GUARD else np.uint64(0))
