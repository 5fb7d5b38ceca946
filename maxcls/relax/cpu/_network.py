"""The relaxation over simplices on the CPU, on one tile of lanes."""

from typing import NamedTuple

import numpy as np

from ...forms._network import Network, Terms
from ...native._arrays import Array
from ...native._kernel import inline, kernel
from ...native._vector import (
    LANES,
    Vector,
    aligned_zeros,
    flush_denormals,
    load,
    splat,
    store,
)
from .._network_families import Families, Pairs, Parities
from ._families import xor
from ._messages import Messages, messages_of, send_down, send_up
from ._simplices import project_onto_simplices


class Arrays(NamedTuple):
    first_slots: Array
    constraints: Array
    terms: Terms
    pairs: Pairs
    parities: Parities
    distinct_rows: Array
    diagram_rows: Array
    messages: Messages
    cumulative: Array  # for variable v, the vectors from first_slots[v] + v
    biases: Array  # [variable]: the chance of an even value less that of an odd one
    by_bias: Array
    scratch: Array


class CpuSimplices:
    """Points are [slot, lane], with at most a tile of lanes."""

    def __init__(
        self, network: Network, families: Families, weights: Array, slot_costs: Array
    ) -> None:
        cells = network.constraints["upper"][families.distinct_rows].max(initial=0) + 1
        vectors = max(cells, 2 * np.diff(families.parities.starts).max(initial=0))
        size, slots = network.num_variables, network.first_slots[-1]
        self.weights, self._slot_costs = weights, slot_costs
        self.arrays = Arrays(
            network.first_slots,
            network.constraints,
            network.terms,
            *families[:4],
            messages_of(families.diagram, network.first_slots),
            *(aligned_zeros(count * LANES) for count in (slots + size, size, size, vectors)),
        )

    def value_and_gradient(self, points: Array) -> tuple[Array, Array]:
        value, gradient = aligned_zeros(LANES), aligned_zeros(*points.shape)
        evaluate(self.arrays, self.weights, self._slot_costs, points, value, gradient)
        return value[: points.shape[1]], gradient

    def project(self, points: Array) -> Array:
        projected = aligned_zeros(*points.shape)
        project_onto_simplices(self.arrays.first_slots, np.asarray(points, np.float32), projected)
        return projected


@inline
def _add(array: Array, row: int, amount: Vector) -> None:
    store(array, row, load(array, row) + amount)


@inline
def _of_pairs(arrays: Arrays, weights: Array, points: Array, gradient: Array) -> Vector:
    pairs, slots, total = arrays.pairs, arrays.first_slots, splat(0.0)
    for pair in range(len(pairs.rows)):
        weight = weights[pairs.rows[pair]] * (1 if pairs.negated[pair] else -1)
        inside = splat(0.0)
        for side in range(2):
            own, other = pairs.variables[pair, side], pairs.variables[pair, 1 - side]
            for value in range(slots[own + 1] - slots[own]):
                run = pairs.runs[pairs.patterns[pair, side] + value]
                chance = load(arrays.cumulative, slots[other] + other + run[1]) - load(
                    arrays.cumulative, slots[other] + other + run[0]
                )
                _add(gradient, slots[own] + value, weight * chance)
                inside += 0.5 * chance * load(points, slots[own] + value)
        total += weight * inside - min(weight, 0)
    return total


@inline
def _of_distinct(arrays: Arrays, c: int, weight: float, points: Array, gradient: Array) -> Vector:
    """Half the sum over cells of the squared expected load, less each item's clash with itself."""
    terms = arrays.terms
    slots = arrays.first_slots
    loads = arrays.scratch
    width = arrays.constraints[c].width
    for cell in range(arrays.constraints[c].upper + 1):
        store(loads, cell, splat(0.0))
    clashes = splat(0.0)
    for filling in (True, False):
        for item in range(terms.starts[c], terms.starts[c + 1], width):
            cases = 1
            for term in range(item + 1, item + width):
                cases *= slots[terms.variables[term] + 1] - slots[terms.variables[term]]
            own_first = slots[terms.variables[item]]
            # The first member's values are the inner loop, and `case` counts through the others'.
            for case in range(cases):
                chance, key = _case(arrays, item, width, case, -1, points)
                inner = splat(0.0)
                for value in range(slots[terms.variables[item] + 1] - own_first):
                    cell = key + terms.factors[item] * terms.pool[terms.bases[item] + value]
                    own = load(points, own_first + value)
                    if filling:
                        _add(loads, cell, chance * own)
                    else:
                        others = load(loads, cell) - chance * own
                        _add(gradient, own_first + value, weight * chance * others)
                        inner += own * others
                clashes += 0.5 * chance * inner
                for term in range(item + 1, item if filling else item + width):
                    rest, slot = _case(arrays, item, width, case, term, points)
                    _add(gradient, slot, weight * rest * inner)
    return weight * clashes


@inline
def _case(
    arrays: Arrays, item: int, width: int, case: int, without: int, points: Array
) -> tuple[Vector, int]:
    """Return the chance and key of an item's later members; or all but one's, and its slot."""
    terms, slots, chance, key, left_out = arrays.terms, arrays.first_slots, splat(1.0), 0, 0
    for term in range(item + 1, item + width):
        variable = terms.variables[term]
        case, value = divmod(case, slots[variable + 1] - slots[variable])
        key += terms.factors[term] * terms.pool[terms.bases[term] + value]
        if term == without:
            left_out = slots[variable] + value
        else:
            chance *= load(points, slots[variable] + value)
    return chance, key if without < 0 else left_out


@kernel
def evaluate(
    arrays: Arrays, weights: Array, slot_costs: Array, points: Array, value: Array, gradient: Array
) -> None:
    flushing, slots, total = flush_denormals(True), arrays.first_slots, splat(0.0)
    for variable in range(len(slots) - 1):
        below, bias = splat(0.0), splat(0.0)
        for slot in range(slots[variable], slots[variable + 1]):
            below += load(points, slot)
            bias += (1 - 2 * (arrays.terms.pool[slot] & 1)) * load(points, slot)
            total += slot_costs[slot] * load(points, slot)
            store(arrays.cumulative, slot + variable + 1, below)
            store(gradient, slot, splat(slot_costs[slot]))
        store(arrays.biases, variable, bias)
        store(arrays.by_bias, variable, splat(0.0))

    total += _of_pairs(arrays, weights, points, gradient)
    for c in arrays.distinct_rows:
        total += _of_distinct(arrays, c, weights[c], points, gradient)

    parities = arrays.parities
    for i in range(len(parities.rows)):
        literals = parities.literals[parities.starts[i] : parities.starts[i + 1]]
        weight, sign = weights[parities.rows[i]], parities.signs[i]
        signed = splat(weight * sign)
        even = xor(literals, arrays.biases, signed, arrays.by_bias, arrays.scratch, True)
        total += signed * even + 0.5 * weight
    if len(parities.rows):
        for variable in range(len(slots) - 1):
            for slot in range(slots[variable], slots[variable + 1]):
                _add(
                    gradient,
                    slot,
                    (1 - 2 * (arrays.terms.pool[slot] & 1)) * load(arrays.by_bias, variable),
                )

    messages = arrays.messages
    send_up(messages, points)
    for i in range(len(messages.roots)):
        total += weights[arrays.diagram_rows[i]] * load(messages.up, messages.roots[i])
        _add(messages.down, messages.roots[i], splat(weights[arrays.diagram_rows[i]]))
    send_down(messages, points, gradient)
    store(value, 0, total)
    flush_denormals(flushing)
