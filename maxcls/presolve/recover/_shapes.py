"""A file has many circuits of few shapes, so only one of each shape is studied.

Shapes are told apart by a hash that ignores how wires are numbered. It is only trusted for guesses.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...native._arrays import Array, positions_of, run_starts, starts_of
from ...native._kernel import inline, kernel
from ...native._random import scrambled
from ._circuits import Circuits, clause_ranges, clauses_for, num_wires, wire_values
from ._gadgets import WIDTH

_INPUT_BITS = np.uint64(28)


class Shape(NamedTuple):
    key: int
    members: Array
    """Its circuits."""
    by_role: Array
    """[member, role]: its input, from 0, that plays that part in the shape."""


def shapes_of(circuits: Circuits) -> Iterator[Shape]:
    """Yield first the shapes that take the most clauses."""
    input_starts = starts_of(circuits.num_inputs)
    keys = np.empty(len(circuits.num_inputs), np.uint64)
    roles = np.empty(input_starts[-1], np.uint64)
    _hash(circuits, wire_values(circuits), wire_values(circuits), keys, roles)
    # With the number of inputs in the key, the members of a shape surely agree in it.
    keys = keys << _INPUT_BITS | circuits.num_inputs.astype(np.uint64)
    order = np.argsort(keys, kind="stable")
    firsts = run_starts(keys[order])
    totals = np.diff(starts_of(np.diff(clause_ranges(circuits))[order])[firsts])
    for shape in np.argsort(-totals, kind="stable").tolist():
        members = order[firsts[shape] : firsts[shape + 1]]
        by_role = roles[positions_of(input_starts, members)].reshape(len(members), -1).argsort()
        yield Shape(int(keys[members[0]]), members, by_role)


@kernel
def _hash(circuits: Circuits, below: Array, above: Array, keys: Array, roles: Array) -> None:
    """Hash for each wire what it depends on, and then what depends on it."""
    place = 0
    for circuit in range(len(keys)):
        inputs, last = circuits.num_inputs[circuit], num_wires(circuits, circuit) - 1
        for wire in range(last + 1):
            below[wire], above[wire] = np.uint64(min(wire, 1)), np.uint64(0)
            for clause in clauses_for(circuits, circuit, wire):
                if _is_hashed(circuits, circuit, clause):
                    below[wire] += _body_hash(circuits, clause, below)
        for wire in range(last, inputs, -1):
            for clause in clauses_for(circuits, circuit, wire):
                if not _is_hashed(circuits, circuit, clause):
                    continue
                use = scrambled(above[wire] + below[wire]) + _body_hash(circuits, clause, below)
                for column in range(WIDTH):
                    above[circuits.bodies[clause, column] >> 1] += scrambled(use)
        keys[circuit] = below[last]
        for wire in range(1, inputs + 1):
            roles[place] = above[wire]
            keys[circuit] += scrambled(above[wire])
            place += 1


@inline
def _is_hashed(circuits: Circuits, circuit: int, clause: int) -> bool:
    """Where implications between gates run in circles, chance decides which of them point back."""
    if circuits.is_monotone[circuit]:
        return True
    inputs = gates = negations = 0
    for column in range(WIDTH):
        wire = circuits.bodies[clause, column] >> 1
        inputs += 0 < wire <= circuits.num_inputs[circuit]
        gates += wire > circuits.num_inputs[circuit]
        negations += circuits.bodies[clause, column] & 1
    is_implication = not inputs and gates - negations == 1 and negations <= 1
    return not is_implication


@inline
def _body_hash(circuits: Circuits, clause: int, below: Array) -> np.uint64:
    total = np.uint64(0)
    for column in range(WIDTH):
        entry = circuits.bodies[clause, column]
        total += scrambled(below[entry >> 1] + np.uint64(entry & 1))
    return scrambled(total)
