"""From the program that a file states to a `Problem`, or a `Model` if not all of it is binary."""

from dataclasses import replace

import numpy as np

from ...csp._expression import DecimalSum, Expression, IntVar, all_of, total
from ...csp._model import Model
from ...forms._formula import Kind, Row, bounded_row, concatenate, from_rows, from_table
from ...native._arrays import integers
from ...problem._instance import Instance
from ...problem._names import Names
from ...problem._problem import Problem
from ...problem._units import Units
from ._continuous import without_continuous
from ._open_ends import domains_of
from ._program import StatedProgram
from ._scaling import Scaler, WholeSum


def problem_of(program: StatedProgram) -> Problem | Model:
    eliminated = without_continuous(program)
    domains = domains_of(program)
    is_binary = all(domain == (0, 1) for domain in domains)
    reaches = [max(abs(low), abs(high), 1) for low, high in domains]
    scaler = Scaler(program.source, reaches, is_binary)
    if is_binary:
        return _binary(program, scaler, eliminated)
    return _integer(program, scaler, domains, eliminated)


def _binary(program: StatedProgram, scaler: Scaler, eliminated: frozenset[str]) -> Problem:
    size, sign = len(program.columns), -1 if program.maximises else 1
    hard = from_rows([_boolean_row(scaler.row(row)) for row in program.rows], size)
    objective, constant = scaler.objective(program.objective, program.constant)
    costs = [sign * factor for factor in objective.factors]
    variables = np.array(objective.columns, np.int32) + 1
    literals = np.where([cost > 0 for cost in costs], -variables, variables)
    soft = from_table(Kind.CLAUSE, literals[:, None], integers(list(map(abs, costs))))
    lines = [row.line for row in program.rows] + [program.objective.line] * len(costs)
    formula = replace(concatenate([hard, soft], size), lines=np.array(lines, np.int32))
    units = Units(objective.places, sign, constant + sign * sum(min(cost, 0) for cost in costs))
    labels = [column.name for column in program.columns]
    names = Names(
        {label: number for number, label in enumerate(labels, 1)},
        {index: row.name for index, row in enumerate(program.rows) if row.name},
        eliminated=eliminated,
    )
    return Problem._of(Instance(formula, units, "lp", labels, values=(0, 1), names=names))


def _boolean_row(row: WholeSum) -> Row:
    literals = [column + 1 for column in row.columns]
    if row.lower is None:
        upper = sum(map(abs, row.factors)) if row.upper is None else row.upper
        return bounded_row(literals, row.factors, "<=", upper)
    below = bounded_row(literals, row.factors, ">=", row.lower)
    if row.upper is None:
        return below
    return below._replace(upper=bounded_row(literals, row.factors, "<=", row.upper).upper)


def _condition(row: WholeSum, variables: list[IntVar]) -> Expression:
    own = Expression("sum", tuple(map(variables.__getitem__, row.columns)), tuple(row.factors))
    if row.lower is not None and row.lower == row.upper:
        return Expression("eq", (own, row.lower))
    parts = []
    if row.lower is not None:
        parts.append(Expression("ge", (own, row.lower)))
    if row.upper is not None:
        parts.append(Expression("le", (own, row.upper)))
    return parts[0] if len(parts) == 1 else all_of(parts)


def _integer(
    program: StatedProgram,
    scaler: Scaler,
    domains: list[tuple[int, int]],
    eliminated: frozenset[str],
) -> Model:
    model = Model()
    model._style, model._eliminated = "lp", eliminated
    columns = list(zip(program.columns, domains, strict=True))
    ranges = {(low, high): range(low, max(low, high) + 1) for low, high in set(domains)}
    variables = model._add_variables(
        [own.name for own in program.columns], [ranges[ends] for ends in domains]
    )
    for row in program.rows:
        model._post(_condition(scaler.row(row), variables), row.line, row.name)
    for variable, (column, (low, high)) in zip(variables, columns, strict=True):
        if low > high:
            model._post(variable <= high, column.line)
    objective, constant = scaler.objective(program.objective, program.constant)
    if objective.columns or constant:
        terms = [variables[column] for column in objective.columns]
        digits = total([*terms, constant], [*objective.factors, 1])
        optimise = model.maximize if program.maximises else model.minimize
        optimise(DecimalSum(digits, objective.places, False))
    return model
