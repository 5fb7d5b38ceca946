"""Whether a formula asks for the cheapest columns that cover each row often enough."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array


class Covering(NamedTuple):
    """A column is a variable, and is chosen by giving that its `chosen_values` entry."""

    rows: Formula
    costs: Array
    chosen_values: Array


def covering_of(formula: Formula) -> Covering | None:
    """Return the formula as a covering problem, if it is one.

    A soft clause counts as a row where its cheapest column costs no more than it weighs.
    """
    is_soft_unit = ~formula.hard & (formula.lengths == 1)
    if (
        not formula.kinds_present <= {Kind.CLAUSE, Kind.COUNT}
        or is_soft_unit.all()
        or not is_soft_unit.any()
    ):
        return None
    soft_units = formula.literals[formula.starts[:-1][is_soft_unit]]
    signs = np.zeros(formula.num_variables + 1, np.int8)
    signs[abs(soft_units)] = -np.sign(soft_units)
    # Only a literal that costs something may stand in a row, so only the soft units differ.
    is_covering = signs[np.abs(formula.literals)] * formula.literals > 0
    if len(is_covering) - np.count_nonzero(is_covering) != len(soft_units):
        return None
    if (signs[abs(soft_units)] * soft_units > 0).any():
        return None
    rows, costs = formula.take(~is_soft_unit), np.zeros(formula.num_variables, np.int64)
    np.add.at(costs, abs(soft_units) - 1, formula.search_weights[is_soft_unit])
    if len(rows.upper) and (rows.upper < rows.lengths)[rows.kinds == Kind.COUNT].any():
        return None
    if rows.num_hard < len(rows):
        cheapest = np.minimum.reduceat(costs[np.abs(rows.literals) - 1], rows.starts[:-1])
        is_binding = (rows.kinds == Kind.CLAUSE) & (
            formula.search_weights[~is_soft_unit] >= cheapest
        )
        if not (rows.hard | is_binding).all():
            return None
    return Covering(rows, costs, signs[1:] > 0)
