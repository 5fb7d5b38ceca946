"""Max-Cut, QUBO and Ising models as soft constraints of one and two literals."""

from dataclasses import replace

import numpy as np

from ._arrays import Array, exact_sum, scaled, summable
from ._formula import Kind, concatenate, from_rows, from_table
from ._instance import Instance, Units
from ._matrix import Matrix, as_clauses, is_dense, matrix_of

# A coupling is one XOR where an entry is up to two clauses, and annealing is at its best on spins.
_SPIN_ENTRIES_PER_BIT_ENTRY = 4


def max_cut(size: int, ends: Array, weights: Array, places: int) -> Instance:
    """Return Max-Cut on the edges `ends[edge, 2]`, with vertices from 1."""
    proper = ends[:, 0] != ends[:, 1]
    ends, weights = ends[proper], summable(weights[proper])
    table = np.where((weights < 0)[:, None], ends * [-1, 1], ends)
    formula = replace(from_table(Kind.XOR, table, abs(weights)), num_variables=size)
    units = Units(places, -1, exact_sum(weights[weights > 0]), cost_is_objective=False)
    return Instance(formula, units, "graph", values=(0, 1))


def cut_problem(size: int, ends: Array, weights: Array, places: int, maximize: bool) -> Instance:
    instance = max_cut(size, ends, weights if maximize else -summable(weights), places)
    return instance if maximize else _negated(instance)


def of_bits(
    size: int, ends: Array, entries: Array, places: int, constant: int, maximize: bool
) -> Instance:
    """The objective is the constant, plus each entry times the bits at its ends."""
    sign = -1 if maximize else 1
    entries = sign * summable(entries)
    if matrix := matrix_of(size, ends, entries):
        return of_matrix(matrix, places, constant, sign)
    formula, lowest = as_clauses(size, ends, entries)
    units = Units(places, sign, sign * lowest + constant, cost_is_objective=False)
    return Instance(formula, units, "qubo", values=(0, 1))


def of_matrix(matrix: Matrix, places: int, constant: int, sign: int) -> Instance:
    units = Units(places, sign, sign * matrix.lowest + constant, cost_is_objective=False)
    unconstrained = from_rows([], matrix.num_variables)
    return Instance(unconstrained, units, "qubo", values=(0, 1), matrix=matrix)


def of_spins(
    size: int,
    fields: Array,
    ends: Array,
    couplings: Array,
    places: int,
    constant: int,
    maximize: bool,
) -> Instance:
    """The same for spins, of which the first have `fields`. True is +1."""
    if maximize:
        return _negated(of_spins(size, -fields, ends, -couplings, places, -constant, False))
    if is_dense(size, len(couplings) // _SPIN_ENTRIES_PER_BIT_ENTRY):
        return _spins_as_bits(size, fields, ends, couplings, places, constant)
    # Each term is worth -|w| at best, and 2|w| more when its constraint is violated.
    loop = ends[:, 0] == ends[:, 1]
    lowest = exact_sum(couplings[loop]) - exact_sum(abs(couplings[~loop])) - exact_sum(abs(fields))
    spins = np.arange(1, len(fields) + 1)
    singles = from_table(
        Kind.CLAUSE, np.where(fields < 0, spins, -spins)[:, None], scaled(abs(fields), 2)
    )
    pairs = max_cut(0, ends, scaled(couplings, 2), 0).constraints
    units = Units(places, 1, lowest + constant, cost_is_objective=False)
    return Instance(concatenate([singles, pairs], size), units, "qubo", values=(-1, 1))


def _spins_as_bits(
    size: int, fields: Array, ends: Array, couplings: Array, places: int, constant: int
) -> Instance:
    """With s = 2x - 1, a field h s is 2h x - h, and J s t is 4J x y - 2J x - 2J y + J."""
    fields, couplings = summable(scaled(fields, 2)), summable(scaled(couplings, 4))
    linear = np.zeros(size, np.result_type(fields, couplings))
    linear[: len(fields)] = fields
    for side in ends.T:
        np.subtract.at(linear, side - 1, couplings // 2)
    constant += exact_sum(couplings) // 4 - exact_sum(fields) // 2
    diagonal = np.repeat(np.arange(1, size + 1, dtype=ends.dtype)[:, None], 2, axis=1)
    ends, entries = np.concatenate([ends, diagonal]), np.concatenate([couplings, linear])
    return replace(of_bits(size, ends, entries, places, constant, False), values=(-1, 1))


def _negated(instance: Instance) -> Instance:
    sign, offset = instance.units.objective_sign, instance.units.objective_offset
    units = replace(instance.units, objective_sign=-sign, objective_offset=-offset)
    return replace(instance, units=units)
