"""A Boolean problem in words, for `print`."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..forms._formula import Kind, Row
from ..native._arrays import Array
from ._instance import Instance

_MOST_CONSTRAINTS = 12
_MOST_LITERALS = 8


def lines_of(instance: Instance) -> Iterator[str]:
    formula, units, objective = instance.constraints, instance.units, instance.objective_rows
    shown = np.setdiff1d(np.arange(len(formula) - len(objective)), instance.removed, True)
    soft = instance.num_soft - len(objective)
    yield f"{instance.num_variables} variables, {formula.num_hard} hard and {soft} soft constraints"
    if instance.matrix:
        yield "  a dense matrix"
    if objective:
        yield f"  {len(objective)} terms of objectives"
    first = shown[:_MOST_CONSTRAINTS]
    for index, text in zip(first.tolist(), constraint_texts(instance, first), strict=True):
        parts = [text]
        if not formula.hard[index]:
            weight = int(formula.weights[index])
            priority, unit = next((x for x in units.levels if x[1] <= weight), (0, 1))
            parts.append(f"weight {units.number(weight // unit)}")
            parts += [f"priority {priority}"] if priority else []
        yield f"  {instance.names.of_constraint(index)}: {', '.join(parts)}"
    if len(shown) > _MOST_CONSTRAINTS:
        yield f"  and {len(shown) - _MOST_CONSTRAINTS} more"


def constraint_texts(instance: Instance, indices: Array) -> Iterator[str]:
    names = dict(enumerate(map(str, instance.labels or ()), 1)) | dict(instance.names.by_number())
    guards = instance.guards
    for index, row in zip(indices.tolist(), instance.constraints.take(indices).rows(), strict=True):
        conditions = [_literal(x, names) for x in guards.literals[guards.rows == index].tolist()]
        text = _problem(row, names)
        yield f"{text}, only if {' and '.join(conditions)}" if conditions else text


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
