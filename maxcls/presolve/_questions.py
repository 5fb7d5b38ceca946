"""Any problem as one Boolean formula, for questions that take many calls to a solver."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..csp._frozen import FrozenModel
from ..problem._arrays import Array
from ..problem._formula import Formula, Kind, concatenate, from_table
from ..problem._instance import Instance
from ..problem._statement import Statement, Translation
from ..problem._steps import Steps
from ._routes import Unchanged
from .finite._lowering import to_formula
from .finite._routes import BYTES_PER_LITERAL


class Switchable(NamedTuple):
    """Hard constraints, of which some count only while their selectors are true."""

    formula: Formula
    selectors: list[int]


class Rankable(NamedTuple):
    formula: Formula
    translation: Translation
    deciding: list[int]
    """Two models differ if one of these variables does."""


def switchable(statement: Statement, rows: Array, memory: int) -> Steps[Switchable]:
    """Give a selector to each of the `rows`, which are hard and in rising order."""
    if isinstance(statement, Instance):
        first = statement.constraints.num_variables + 1
        formula = replace(statement, matrix=None).formula(selected=rows)
        return Switchable(formula.take(formula.hard), list(range(first, first + len(rows))))
    assert isinstance(statement, FrozenModel)
    # As soft conditions they get guards, and take no part in tightening the domains.
    weights = np.zeros(len(statement.constraints.hard), np.int64)
    weights[rows] = 1
    conditions = statement.constraints._replace(
        hard=statement.constraints.hard & (weights == 0), weights=weights
    )
    softened = replace(statement, constraints=conditions, objective=None)
    form = yield from to_formula(softened, memory // BYTES_PER_LITERAL)
    formula = form.subject.take(form.subject.hard)
    # Equal conditions share a guard, but each needs a selector of its own.
    selectors = formula.num_variables + 1 + np.arange(len(rows))
    links = from_table(Kind.CLAUSE, np.column_stack([-selectors, form.guards]))
    return Switchable(concatenate([formula, links]), selectors.tolist())


def rankable(statement: Statement, variables: Iterable[Any] | None, memory: int) -> Steps[Rankable]:
    if isinstance(statement, Instance):
        formula = statement.formula()
        everything = range(1, statement.num_variables + 1)
        literals = statement.literals_of(everything if variables is None else variables)
        return Rankable(formula, Unchanged(formula, statement), sorted(set(map(abs, literals))))
    assert isinstance(statement, FrozenModel)
    chosen = statement.variables if variables is None else statement.own_variables(variables)
    form = yield from to_formula(statement, memory // BYTES_PER_LITERAL)
    return Rankable(form.subject, form, form.variables_for([x._index for x in chosen]).tolist())
