"""Constraints that only count while some literals are true."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, Row, bounded_row, concatenate, from_rows
from ..native._arrays import Array, starts_of


class Guards(NamedTuple):
    """Constraint `rows[i]` is excused if `literals[i]` is false. A row may have several."""

    rows: Array
    literals: Array

    def joined(self, rows: Array, literals: Array) -> "Guards":
        return Guards(np.concatenate([self.rows, rows]), np.concatenate([self.literals, literals]))

    def excused(self, assignment: Array) -> Array:
        return self.rows[assignment[abs(self.literals) - 1] != (self.literals > 0)]

    def helpers(self, formula: Formula, assignment: Array) -> Array:
        """Return the values of the variables that `applied` adds: whether each XOR is violated."""
        rows = np.unique(self.rows[formula.kinds[self.rows] == Kind.XOR])
        return formula.take(rows).violated(assignment) if len(rows) else np.zeros(0, bool)

    def applied(self, formula: Formula) -> Formula:
        """Return a formula with the same costs and no guards."""
        if not len(self.rows):
            return formula
        is_clause = formula.kinds[self.rows] == Kind.CLAUSE
        excuses: dict[int, list[int]] = {}
        for row, literal in np.column_stack(self)[~is_clause].tolist():
            excuses.setdefault(row, []).append(-literal)
        others = np.array(sorted(excuses), np.int64)
        size = formula.num_variables
        rows: list[Row] = []
        for index, row in zip(others.tolist(), formula.take(others).rows(), strict=True):
            size += row.kind == Kind.XOR
            rows += _excusable(row, excuses[index], helper=size)
        is_kept = np.ones(len(formula), bool)
        is_kept[others] = False
        kept = _lengthened(formula, self.rows[is_clause], -self.literals[is_clause]).take(is_kept)
        return concatenate([kept, from_rows(rows)], size, formula.offset)


NO_GUARDS = Guards(np.zeros(0, np.int64), np.zeros(0, np.int32))


def _lengthened(formula: Formula, rows: Array, literals: Array) -> Formula:
    # Empty clauses in a row end at one place, where the order of insertion tells them apart.
    order = np.argsort(rows, kind="stable")
    places = formula.starts[rows[order] + 1]
    coefficients = formula.coefficients
    return replace(
        formula,
        starts=starts_of(formula.lengths + np.bincount(rows, minlength=len(formula))),
        literals=np.insert(formula.literals, places, literals[order]),
        coefficients=np.insert(coefficients, places, 1) if len(coefficients) else coefficients,
    )


def _excusable(row: Row, excuses: list[int], helper: int) -> list[Row]:
    """Return rows that hold if `row` or an excuse does. At most one of them is ever violated."""
    if row.kind == Kind.XOR:
        definition = Row(Kind.XOR, [*row.literals, helper], None)
        return [definition, Row(Kind.CLAUSE, [-helper, *excuses], row.weight)]
    if row.lower > row.upper:
        return [Row(Kind.CLAUSE, excuses, row.weight)]
    values = row.coefficients or [1] * len(row.literals)
    sides = (">=", row.lower, row.lower), ("<=", row.upper, row.upper - sum(values))
    literals = [*row.literals, *excuses]
    return [
        bounded_row(literals, values + [reach] * len(excuses), relation, bound)._replace(
            weight=row.weight
        )
        for relation, bound, reach in sides
        if reach
    ]
