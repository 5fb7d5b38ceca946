"""Any problem as one Boolean formula, for questions that take many calls to a solver."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..csp._frozen import FrozenModel
from ..forms._formula import Formula, Kind, concatenate, from_table
from ..native._arrays import Array
from ..native._steps import Steps
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem, Reformulation
from ._routes import Unchanged
from .finite._lowering import to_formula
from .finite._routes import BYTES_PER_LITERAL


class Switchable(NamedTuple):
    """Hard constraints, of which some count only while their selectors are true."""

    formula: Formula
    selectors: list[int]


class Rankable(NamedTuple):
    formula: Formula
    reformulation: Reformulation
    deciding: list[int]
    """Two models differ if one of these variables does."""


def switchable(problem: FrozenProblem, rows: Array, memory: int) -> Steps[Switchable]:
    """Give a selector to each of the `rows`, which are hard and in rising order."""
    if isinstance(problem, Instance):
        first = problem.constraints.num_variables + 1
        formula = replace(problem, matrix=None).formula(selected=rows)
        return Switchable(formula.take(formula.hard), list(range(first, first + len(rows))))
    assert isinstance(problem, FrozenModel)
    # As soft conditions they get guards, and take no part in tightening the domains.
    weights = np.zeros(len(problem.constraints.hard), np.int64)
    weights[rows] = 1
    conditions = problem.constraints._replace(
        hard=problem.constraints.hard & (weights == 0), weights=weights
    )
    softened = replace(problem, constraints=conditions, objective=None)
    encoded = yield from to_formula(softened, memory // BYTES_PER_LITERAL)
    formula = encoded.form.take(encoded.form.hard)
    # Equal conditions share a guard, but each needs a selector of its own.
    selectors = formula.num_variables + 1 + np.arange(len(rows))
    links = from_table(Kind.CLAUSE, np.column_stack([-selectors, encoded.guards]))
    return Switchable(concatenate([formula, links]), selectors.tolist())


def rankable(
    problem: FrozenProblem, variables: Iterable[Any] | None, memory: int
) -> Steps[Rankable]:
    if isinstance(problem, Instance):
        formula = problem.formula()
        everything = range(1, problem.num_variables + 1)
        literals = problem.literals_of(everything if variables is None else variables)
        return Rankable(formula, Unchanged(formula, problem), sorted(set(map(abs, literals))))
    assert isinstance(problem, FrozenModel)
    chosen = problem.variables if variables is None else problem.own_variables(variables)
    encoded = yield from to_formula(problem, memory // BYTES_PER_LITERAL)
    return Rankable(
        encoded.form, encoded, encoded.variables_for([x._index for x in chosen]).tolist()
    )
