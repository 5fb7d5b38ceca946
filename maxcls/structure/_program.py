"""A formula as a linear program."""

import numpy as np

from ..forms._formula import Formula
from ..forms._program import Program
from ..native._arrays import Array, row_sums, starts_of


def program_of(formula: Formula) -> Program:
    """Return the linear program, with a slack column for each soft constraint but the units."""
    is_soft_unit = ~formula.hard & (formula.lengths == 1)
    soft_units, rest = formula.take(is_soft_unit), formula.take(~is_soft_unit)
    (lower, upper), totals = rest.bounds(), row_sums(rest.all_coefficients(), rest.starts)
    soft = np.flatnonzero(~rest.hard)
    # The two bounds of a soft constraint need the excuse with opposite signs, so each has a row.
    capped = soft[upper[soft] < totals[soft]]
    sources = np.concatenate([np.arange(len(rest)), capped])
    rows, is_cap = rest.take(sources) if len(capped) else rest, np.arange(len(sources)) >= len(rest)
    excused = np.flatnonzero(~rows.hard)
    values, places = rows.all_coefficients(), rows.starts[excused + 1]
    excuses = np.where(is_cap, (upper - totals)[sources], lower[sources])[excused]
    excuse_columns = formula.num_variables + np.searchsorted(soft, sources[excused])
    negated = row_sums(values * (rows.literals < 0), rows.starts)
    costs = np.concatenate([np.zeros(formula.num_variables, np.int64), rest.search_weights[soft]])
    np.add.at(
        costs,
        abs(soft_units.literals) - 1,
        -np.sign(soft_units.literals) * soft_units.search_weights,
    )
    return Program(
        starts=starts_of(rows.lengths + ~rows.hard),
        columns=np.insert(abs(rows.literals) - 1, places, excuse_columns),
        entries=np.insert(values * np.sign(rows.literals), places, excuses),
        floors=np.where(is_cap, -totals[sources], lower[sources]) - negated,
        ceilings=np.where(rows.hard | is_cap, upper[sources], 2 * totals[sources]) - negated,
        costs=costs,
        uppers=np.ones(len(costs), np.int64),
        constant=formula.offset + int(soft_units.search_weights[soft_units.literals > 0].sum()),
    )


def columns_for(formula: Formula, assignment: Array) -> Array:
    """Return the values of all the columns of its program."""
    is_excusable = ~formula.hard & (formula.lengths > 1)
    return np.concatenate([assignment, formula.violated(assignment)[is_excusable]])
