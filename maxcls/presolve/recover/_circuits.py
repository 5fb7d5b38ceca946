"""Gadgets as circuits, which tell for 64 assignments of the inputs if they can be completed.

A circuit has *wires*: the constant true, its inputs, its gates, and last the conflict. An input is
true where it takes up room in the sum. A gate or the conflict is true if one of its clauses has a
true *body*, which is the other literals negated. In a body, 2w is wire w and 2w + 1 its negation.
"""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array, run_starts
from ...native._kernel import as_index, as_int, inline, kernel
from ...native._sorting import grouped
from ._batch import Batch, with_literal, with_variable
from ._gadgets import WIDTH

LANES = 64
_FEWEST_INPUTS, _FEWEST_GATES = 3, 2


class Circuits(NamedTuple):
    starts: Array  # [circuit + 1], into the wires
    num_inputs: Array  # [circuit]
    is_monotone: Array  # [circuit]: whether no body has a negation
    literals: Array  # [wire]: the formula's literal that is true when the wire is
    clause_starts: Array  # [wire + 1]
    bodies: Array  # [clause, WIDTH], filled up with the constant. Each circuit counts from 0.
    sources: Array  # [clause]: which of the batch's it is


class _Building(NamedTuple):
    wires: Array  # [variable]: its wire in the circuit at hand, or 0
    is_placed: Array  # [clause of the batch]


def circuits_of(batch: Batch, outputs: Array) -> Circuits:
    """Leave out those that are tiny, or have an input with both signs."""
    numbers = batch.gadgets[outputs >> 1]
    order = grouped(numbers, len(batch.gadgets))[1]
    outputs, firsts = outputs[order], run_starts(numbers[order])
    clauses = int(np.count_nonzero(batch.is_live))
    wires = len(outputs) + 2 * len(firsts) + (WIDTH - 1) * clauses
    circuits = Circuits(
        starts=np.zeros(len(firsts), np.int64),
        num_inputs=np.zeros(len(firsts), np.int64),
        is_monotone=np.zeros(len(firsts), bool),
        literals=np.zeros(wires, np.int32),
        clause_starts=np.zeros(wires + 1, np.int32),
        bodies=np.zeros((clauses, WIDTH), np.int32),
        sources=np.zeros(clauses, np.int32),
    )
    state = _Building(np.zeros_like(batch.variables), np.zeros(len(batch.table), bool))
    count = _build(batch, firsts, outputs, state, circuits)
    wires = circuits.starts[count]
    clauses = circuits.clause_starts[wires]
    return Circuits(
        circuits.starts[: count + 1],
        circuits.num_inputs[:count],
        circuits.is_monotone[:count],
        batch.in_formula(circuits.literals[:wires]),
        circuits.clause_starts[: wires + 1].copy(),
        circuits.bodies[:clauses],
        circuits.sources[:clauses],
    )


def clause_ranges(circuits: Circuits) -> Array:
    """Return where each circuit's clauses start, and where the last one's end."""
    return circuits.clause_starts[circuits.starts].astype(np.int64)


def wire_values(circuits: Circuits) -> Array:
    """Return room for `evaluate`."""
    return np.empty(2 * np.diff(circuits.starts).max(initial=0), np.uint64)


@inline
def num_wires(circuits: Circuits, circuit: int) -> int:
    return circuits.starts[circuit + 1] - circuits.starts[circuit]


@inline
def clauses_for(circuits: Circuits, circuit: int, wire: int) -> range:
    place = circuits.starts[circuit] + wire
    return range(as_int(circuits.clause_starts[place]), as_int(circuits.clause_starts[place + 1]))


@inline
def set_wire(values: Array, wire: int, lanes: np.uint64) -> None:
    values[2 * wire], values[2 * wire + 1] = lanes, ~lanes


@inline
def evaluate(circuits: Circuits, circuit: int, values: Array) -> np.uint64:
    """Set the gates from the inputs, and return the lanes that have a conflict."""
    set_wire(values, 0, ~np.uint64(0))
    lanes = np.uint64(0)
    for wire in range(circuits.num_inputs[circuit] + 1, num_wires(circuits, circuit)):
        lanes = np.uint64(0)
        for clause in clauses_for(circuits, circuit, wire):
            fired = ~np.uint64(0)
            for place in range(WIDTH):
                fired &= values[as_index(circuits.bodies[as_index(clause), place])]
            lanes |= fired
        set_wire(values, wire, lanes)
    return lanes


@kernel
def complete(
    circuits: Circuits, chosen: Array, assignment: Array, values: Array, has_failed: Array
) -> None:
    """Set the inner variables in `assignment` (bool [variable], from 1), and mark the conflicts."""
    for place in range(len(chosen)):
        circuit = chosen[place]
        literals = circuits.literals[circuits.starts[circuit] : circuits.starts[circuit + 1]]
        for wire in range(1, circuits.num_inputs[circuit] + 1):
            is_true = assignment[literals[wire] >> 1] != (literals[wire] & 1)
            set_wire(values, wire, np.uint64(is_true))
        has_failed[place] = evaluate(circuits, circuit, values) & np.uint64(1)
        for wire in range(circuits.num_inputs[circuit] + 1, len(literals) - 1):
            is_true = as_int(values[2 * wire] & np.uint64(1))
            assignment[literals[wire] >> 1] = is_true != (literals[wire] & 1)


@kernel
def _build(
    batch: Batch, firsts: Array, outputs: Array, state: _Building, circuits: Circuits
) -> int:
    count = 0
    for gadget in range(len(firsts) - 1):
        gates = outputs[firsts[gadget] : firsts[gadget + 1]]
        if len(gates) < _FEWEST_GATES:
            continue
        literals = circuits.literals[circuits.starts[count] :]
        inputs, has_both_signs = _number_inputs(batch, gates, state, literals)
        if inputs >= _FEWEST_INPUTS and not has_both_signs:
            circuits.num_inputs[count] = inputs
            _add_gates(batch, gates, state, circuits, count)
            count += 1
        for literal in literals[1 : inputs + 1]:
            state.wires[literal >> 1] = 0
    return count


@inline
def _number_inputs(
    batch: Batch, gates: Array, state: _Building, literals: Array
) -> tuple[int, bool]:
    count, has_both_signs = 0, False
    for output in gates:
        for clause in batch.clauses[with_variable(batch, output >> 1)]:
            if not batch.is_live[clause]:
                continue
            for place in range(WIDTH):
                literal = batch.table[clause, place]
                if not literal or batch.gadgets[literal >> 1]:
                    continue
                if not state.wires[literal >> 1]:
                    count += 1
                    state.wires[literal >> 1], literals[count] = count, literal ^ 1
                has_both_signs |= literals[state.wires[literal >> 1]] == literal
    return count, has_both_signs


@inline
def _add_gates(
    batch: Batch, gates: Array, state: _Building, circuits: Circuits, circuit: int
) -> None:
    first, inputs = circuits.starts[circuit], circuits.num_inputs[circuit]
    end = as_int(circuits.clause_starts[first])
    circuits.is_monotone[circuit] = True
    for wire in range(inputs + 1):
        circuits.clause_starts[first + wire + 1] = end
    wire = inputs + 1
    for output in gates:
        for clause in batch.clauses[with_literal(batch, output)]:
            end = _add_clause(batch, clause, output, state, circuits, circuit, end)
        state.wires[output >> 1], circuits.literals[first + wire] = wire, output
        wire += 1
        circuits.clause_starts[first + wire] = end
    for output in gates:
        for clause in batch.clauses[with_variable(batch, output >> 1)]:
            end = _add_clause(batch, clause, as_int(0), state, circuits, circuit, end)
    if _are_binary(batch, circuits.sources[circuits.clause_starts[first] : end]):
        for literal in circuits.literals[first + 1 : first + inputs + 1]:
            for clause in batch.clauses[with_literal(batch, literal ^ 1)]:
                if _excludes_two_inputs(batch, clause, state, circuits.literals[first:]):
                    end = _add_clause(batch, clause, as_int(0), state, circuits, circuit, end)
    circuits.starts[circuit + 1] = first + wire + 1
    circuits.clause_starts[first + wire + 1] = end


@inline
def _are_binary(batch: Batch, clauses: Array) -> bool:
    """Then the circuit can only be an at-most-one."""
    longer = 0
    for clause in clauses:
        longer += batch.table[clause, 2] > 0
    return not longer


@inline
def _excludes_two_inputs(batch: Batch, clause: int, state: _Building, literals: Array) -> bool:
    for literal in batch.table[clause, :2]:
        if batch.gadgets[literal >> 1] or literals[state.wires[literal >> 1]] != literal ^ 1:
            return False
    return not batch.table[clause, 2]


@inline
def _add_clause(
    batch: Batch,
    clause: int,
    output: int,
    state: _Building,
    circuits: Circuits,
    circuit: int,
    end: int,
) -> int:
    """Add the clause if it has no place yet, and all but its output have wires. Return the end."""
    if not batch.is_live[clause] or state.is_placed[clause]:
        return end
    negations = 0
    for place in range(WIDTH):
        literal = batch.table[clause, place]
        circuits.bodies[end, place] = 0
        if not literal or literal == output:
            continue
        wire = state.wires[literal >> 1]
        if not wire:
            return end
        is_negated = circuits.literals[circuits.starts[circuit] + wire] == literal
        circuits.bodies[end, place] = 2 * wire + is_negated
        negations += is_negated
    circuits.is_monotone[circuit] &= not negations
    circuits.sources[end], state.is_placed[clause] = clause, True
    return end + 1
