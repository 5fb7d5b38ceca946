"""A Boolean problem in words, for `print`."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..forms._formula import Kind, Row
from ._instance import Instance

_MOST_CONSTRAINTS = 12
_MOST_LITERALS = 8


def lines_of(instance: Instance) -> Iterator[str]:
    formula, guards, units = instance.constraints, instance.guards, instance.units
    soft, shown = instance.num_soft, np.setdiff1d(np.arange(len(formula)), instance.removed, True)
    yield f"{instance.num_variables} variables, {formula.num_hard} hard and {soft} soft constraints"
    if instance.matrix:
        yield "  a dense matrix"
    names = dict(enumerate(map(str, instance.labels or ()), 1)) | dict(instance.names.by_number())
    first = shown[:_MOST_CONSTRAINTS]
    for index, row in zip(first.tolist(), formula.take(first).rows(), strict=True):
        parts = [_problem(row, names)]
        if conditions := guards.literals[guards.rows == index].tolist():
            parts.append("only if " + " and ".join(_literal(x, names) for x in conditions))
        if row.weight is not None:
            priority, unit = next((x for x in units.levels if x[1] <= row.weight), (0, 1))
            parts.append(f"weight {units.number(row.weight // unit)}")
            parts += [f"priority {priority}"] if priority else []
        yield f"  {instance.names.of_constraint(index)}: {', '.join(parts)}"
    if len(shown) > _MOST_CONSTRAINTS:
        yield f"  and {len(shown) - _MOST_CONSTRAINTS} more"


def _literal(literal: int, names: Mapping[int, str]) -> str:
    return "~" * (literal < 0) + names.get(abs(literal), f"x{abs(literal)}")


def _problem(row: Row, names: Mapping[int, str]) -> str:
    terms = [_literal(literal, names) for literal in row.literals[:_MOST_LITERALS]]
    if row.coefficients:
        terms = [f"{c} {term}" for c, term in zip(row.coefficients, terms, strict=False)]
    terms += ["..."] * (len(row.literals) > _MOST_LITERALS)
    if row.kind == Kind.NOT_ALL_EQUAL:
        return f"not all equal({', '.join(terms)})"
    if row.kind in (Kind.CLAUSE, Kind.XOR):
        return (" or " if row.kind == Kind.CLAUSE else " xor ").join(terms) or "false"
    total = " + ".join(terms) or "0"
    if row.lower == row.upper:
        return f"{total} = {row.lower}"
    if row.upper == sum(row.coefficients or [len(row.literals)]):
        return f"{total} >= {row.lower}"
    return f"{row.lower} <= " * (row.lower > 0) + f"{total} <= {row.upper}"
