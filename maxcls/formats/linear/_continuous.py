"""Continuous columns that modelling tools add to an integer program, and that can be taken out."""

import math
from fractions import Fraction

from .._source import printable
from ._program import Column, Row, StatedProgram


def without_continuous(program: StatedProgram) -> frozenset[str]:
    """Leave only integer columns, and return the names of those that are gone.

    A column that can have only one value is a constant. One that has no cost and is in a single
    row only gives that row a range. Any other is refused.
    """
    rows_of: dict[int, list[Row]] = {
        index: [] for index, column in enumerate(program.columns) if not column.is_integer
    }
    if not rows_of:
        return frozenset()
    for row in program.rows:
        for index in row.terms.keys() & rows_of.keys():
            if row.terms[index]:
                rows_of[index].append(row)
    gone = set()
    for index, rows in rows_of.items():
        column = program.columns[index]
        if _make_integer_if_fixed(column, index, rows):
            continue
        cost = program.objective.terms.get(index, 0)
        is_fixed = column.lower == column.upper and abs(column.lower) != math.inf
        if not is_fixed and (cost or len(rows) > 1 or not column.lower < column.upper):
            cause = "is continuous, and maxcls takes only integer and binary variables"
            raise program.unsupported(column.line, f"the variable {printable(column.name)} {cause}")
        program.constant += cost * column.lower if cost else 0
        for row in rows:
            ends = [row.terms[index] * end for end in (column.lower, column.upper)]
            row.lower, row.upper = row.lower - max(ends), row.upper - min(ends)
        gone.add(index)
    names = frozenset(program.columns[index].name for index in gone)
    if gone:
        _drop(program, gone)
    return names


def _make_integer_if_fixed(column: Column, index: int, rows: list[Row]) -> bool:
    """Return whether its bounds or a row of its own fix it at a whole number."""
    if column.lower == column.upper:
        column.is_integer = abs(column.lower) != math.inf and column.lower % 1 == 0
        return column.is_integer
    for row in rows:
        if len(row.terms) == 1 and row.lower == row.upper and abs(row.lower) != math.inf:
            value = Fraction(row.lower) / row.terms[index]
            if value.denominator == 1:
                # The row stays, so these bounds may be wider. A program of binaries remains one.
                column.lower = max(column.lower, min(int(value), 0))
                column.upper = min(column.upper, max(int(value), 1))
                column.is_integer = True
    return column.is_integer


def _drop(program: StatedProgram, gone: set[int]) -> None:
    kept = [index for index in range(len(program.columns)) if index not in gone]
    new_index = {old: new for new, old in enumerate(kept)}
    program.columns = [program.columns[index] for index in kept]
    program.indices = {column.name: index for index, column in enumerate(program.columns)}
    for row in [program.objective, *program.rows]:
        row.terms = {new_index[old]: x for old, x in row.terms.items() if old in new_index}
