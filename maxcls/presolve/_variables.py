"""Passes that remove variables. Each returns an image for `substitute`, or None."""

import numpy as np

from ..problem._arrays import Array, positions_of, row_sums, starts_of
from ..problem._formula import Formula, Kind
from ._rewrite import constant_true, identity

_MOST_WAVES = 5_000


def units(formula: Formula) -> Array | None:
    """Fix what the hard constraints force, propagating through clauses a wave at a time."""
    wave = np.unique(_forced(formula))
    if not len(wave):
        return None
    clauses = formula.take(formula.hard & (formula.kinds == Kind.CLAUSE))
    size = formula.num_variables
    order = np.argsort(clauses.literals, kind="stable")
    occurrences = clauses.owners()[order]
    first_occurrence = starts_of(np.bincount(clauses.literals + size, minlength=2 * size + 1))
    signs, alive = np.zeros(size + 1, np.int8), clauses.lengths
    for _ in range(_MOST_WAVES):
        # Of two opposite literals one wins here, and substitution then finds the empty clause.
        signs[np.abs(wave)] = np.sign(wave)
        wave = wave[signs[np.abs(wave)] == np.sign(wave)]
        shortened = occurrences[positions_of(first_occurrence, size - wave)]
        np.subtract.at(alive, shortened, 1)
        rest = clauses.literals[positions_of(clauses.starts, shortened[alive[shortened] == 1])]
        wave = np.unique(rest[signs[np.abs(rest)] == 0])
        if not len(wave):
            break
    return _fixing(formula, signs)


def _forced(formula: Formula) -> Array:
    if not len(formula.lower):
        return formula.literals[formula.starts[:-1][formula.hard & (formula.lengths == 1)]]
    hard = formula.take(formula.hard & (formula.kinds != Kind.XOR))
    (lower, upper), owners, values = hard.bounds(), hard.owners(), hard.all_coefficients()
    slack = row_sums(values, hard.starts) - lower
    return np.concatenate(
        [hard.literals[values > slack[owners]], -hard.literals[values > upper[owners]]]
    )


def pure_literals(formula: Formula) -> Array | None:
    """Fix each variable for which one value harms no constraint, hard or soft."""
    totals = row_sums(formula.all_coefficients(), formula.starts)
    monotone = (formula.kinds != Kind.XOR) & (formula.bounds()[1] == totals)
    wanted = np.zeros(2 * formula.num_variables + 1, np.int8)
    wanted[formula.literals] = 1
    wanted[-formula.literals[np.repeat(~monotone, formula.lengths)]] = 1
    variables = np.arange(formula.num_variables + 1)
    signs = wanted[variables] - wanted[-variables]
    return _fixing(formula, signs) if signs.any() else None


def equivalent_literals(formula: Formula) -> Array | None:
    """Keep one literal of each cycle of implications."""
    pairs = formula.hard & (formula.lengths == 2)
    clauses = formula.take(pairs & (formula.kinds == Kind.CLAUSE)).literals.reshape(-1, 2)
    xors = formula.take(pairs & (formula.kinds == Kind.XOR)).literals.reshape(-1, 2)
    clauses, size = np.concatenate([clauses, xors, -xors]), formula.num_variables
    if not np.isin(-clauses, clauses).all(axis=1).any():
        return None
    from scipy.sparse import coo_array, csgraph

    edges = size - clauses.ravel(), size + clauses[:, ::-1].ravel()
    graph = coo_array((np.ones(clauses.size), edges), shape=(2 * size + 1, 2 * size + 1))
    count, components = csgraph.connected_components(graph, connection="strong")
    if count == 2 * size + 1:
        return None
    literals = np.arange(-size, size + 1)
    by_variable = np.argsort(np.abs(literals), kind="stable")
    _, first = np.unique(components[by_variable], return_index=True)
    image = identity(formula)
    image[: size + 1] = literals[by_variable[first]][components[size:]]
    # A variable equivalent to its own negation refutes the formula whichever value it gets.
    image[1:-1][components[size + 1 :] == components[:size][::-1]] = constant_true(formula)
    return image


def _fixing(formula: Formula, signs: Array) -> Array:
    image, fixed = identity(formula), np.flatnonzero(signs)
    image[fixed] = signs[fixed].astype(np.int32) * constant_true(formula)
    return image
