"""Max-Cut, QUBO and Ising models as soft constraints of one and two literals."""

from dataclasses import replace

import numpy as np

from ..forms._formula import Kind, concatenate, from_rows, from_table
from ..forms._matrix import Matrix, as_clauses, is_dense, largest_entry, matrix_of
from ..native._arrays import Array, exact_sum, scaled, summable
from ._instance import Instance, Units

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
    entries = summable(entries)
    if matrix := matrix_of(size, ends, entries, sign):
        return of_matrix(matrix, places, constant, sign)
    formula, lowest = as_clauses(size, ends, sign * entries)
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
    couplings = summable(couplings)
    if maximize:
        return _negated(of_spins(size, -fields, ends, -couplings, places, -constant, False))
    matrix = matrix_of(size, ends, couplings, 1) if is_dense_in_spins(size, len(ends)) else None
    if matrix and (instance := of_spin_matrix(matrix, fields, places, constant)):
        return instance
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


def is_dense_in_spins(size: int, couplings: int) -> bool:
    return is_dense(size, couplings // _SPIN_ENTRIES_PER_BIT_ENTRY)


def of_spin_matrix(couplings: Matrix, fields: Array, places: int, constant: int) -> Instance | None:
    """Turn the matrix into one on bits, in place. Return None if its entries grow too large.

    With s = 2x - 1, a field h s is 2h x - h, and J s t is 4J x y - 2J x - 2J y + J.
    """
    size, triangle = couplings.num_variables, couplings.triangle
    diagonal = couplings.starts[:-1]
    sums = np.zeros(size, np.int64)
    for row in range(size):
        later = couplings.rows(row, row + 1)[1:]
        sums[row] += later.sum()
        sums[row + 1 :] += later
    linear = -2 * sums.astype(object)
    linear[: len(fields)] += 2 * fields.astype(object)
    if max(*abs(linear), 4 * int(triangle.max()), -4 * int(triangle.min())) > largest_entry(size):
        return None
    constant += exact_sum(sums) // 2 + exact_sum(triangle[diagonal]) - exact_sum(fields)
    triangle *= 4
    triangle[diagonal] = linear
    return replace(of_matrix(Matrix(size, triangle), places, constant, 1), values=(-1, 1))


def _negated(instance: Instance) -> Instance:
    sign, offset = instance.units.objective_sign, instance.units.objective_offset
    units = replace(instance.units, objective_sign=-sign, objective_offset=-offset)
    return replace(instance, units=units)
