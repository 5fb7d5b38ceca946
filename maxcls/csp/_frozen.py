"""A model as a run sees it: fixed, and its own exact checker."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..native._arrays import Array, exact_sum, integers
from ..problem._literal import listed
from ..problem._names import Names, unknown_variable
from ..problem._units import Style, Units
from ._domain import between
from ._evaluate import evaluate, variables_of
from ._expression import Expression, IntVar, Term, apply, as_condition, conjuncts
from ._linear import LinearModel, linear_model
from ._table import table

_FEW_CONDITIONS = 100


class Conditions(NamedTuple):
    expressions: list[Expression]
    hard: Array
    weights: Array
    lines: Array


@dataclass(frozen=True, eq=False)
class FrozenModel:
    """A finite-domain `FrozenProblem`. An assignment is an int64 array of values."""

    variables: list[IntVar]
    arrays: dict[str, Any]
    constraints: Conditions
    objective: Term | None
    factor: int
    lowest: int
    """The integer cost includes `factor * objective - lowest`, which is never negative."""
    units: Units
    names: Names

    style: Style = "csp"
    cost_limit = None
    reading = None
    is_small = False

    @property
    def num_variables(self) -> int:
        return len(self.variables)

    @property
    def optimises(self) -> bool:
        return self.objective is not None or not self.constraints.hard.all()

    @property
    def nbytes(self) -> int:
        return 300 * (len(self.variables) + len(self.constraints.hard))

    def posted(self) -> Iterator[tuple[Expression, int]]:
        """Yield each condition that matters with its weight, which is 0 if it is hard."""
        conditions = self.constraints
        rows = conditions.expressions, conditions.hard.tolist(), conditions.weights.tolist()
        return ((x, weight) for x, hard, weight in zip(*rows, strict=True) if hard or weight)

    def required(self) -> list[Term]:
        """Return the hard conditions, with each conjunction taken apart."""
        return [part for own, weight in self.posted() if not weight for part in conjuncts(own)]

    def costly(self) -> list[Term]:
        """Return the soft conditions, and then the objective."""
        soft = [condition for condition, weight in self.posted() if weight]
        return [*soft, 0 if self.objective is None else self.objective]

    @cached_property
    def linear(self) -> LinearModel | None:
        conditions, objective = self.constraints, 0 if self.objective is None else self.objective
        return linear_model(self.variables, conditions.expressions, conditions.hard, objective)

    def judge(self, assignment: Array) -> tuple[int | None, Array]:
        """This goes by the expressions as they were written, unless they are many and linear."""
        conditions = self.constraints
        linear = self.linear if len(conditions.hard) > _FEW_CONDITIONS else None
        if linear:
            violated = linear.violated(assignment)
        else:
            holds = [evaluate(condition, assignment) for condition in conditions.expressions]
            violated = np.flatnonzero(np.logical_not(holds))
        if conditions.hard[violated].any():
            return None, violated
        if linear:
            value = linear.objective(assignment)
        else:
            value = 0 if self.objective is None else int(evaluate(self.objective, assignment))
        return self.factor * value - self.lowest + exact_sum(conditions.weights[violated]), violated

    def is_in_domains(self, assignment: Array) -> bool:
        pairs = zip(self.variables, assignment.tolist(), strict=True)
        return all(value in variable._domain for variable, value in pairs)

    def constant_answers(self, may_guess: bool) -> Iterator[Array]:
        """A linear model is quick to check, and a cover or a packing holds at one of its ends."""
        if may_guess and len(self.constraints.hard) > _FEW_CONDITIONS and self.linear:
            yield self.linear.lows
            yield self.linear.highs

    def model(self, assignment: Array) -> list[int]:
        return assignment.tolist()

    def labelled(self, model: Sequence[int]) -> dict[str, int]:
        return {variable.name: value for variable, value in zip(self.variables, model, strict=True)}

    def assignment_of(self, given: Sequence[int] | Mapping[Any, Any]) -> Array:
        """Take values in variable order, or by variable or name. The rest take their lowest."""
        if not isinstance(given, Mapping):
            given = dict(
                zip(
                    (variable.name for variable in self.variables),
                    listed(given, "values"),
                    strict=False,
                )
            )
        named = {getattr(key, "name", key): value for key, value in given.items()}
        values = [named.get(variable.name, variable._low) for variable in self.variables]
        for variable, value in zip(self.variables, values, strict=True):
            if not isinstance(value, Real | np.bool_) or not len(
                between(variable._domain, value, value)
            ):
                raise ValueError(f"{value!r} is not in the domain of {variable.name}")
        return np.array(values, np.int64)

    def own_variables(self, given: Iterable[Any]) -> list[IntVar]:
        """Take variables, or their names."""
        by_name = {variable.name: variable for variable in self.variables}
        found = []
        for item in given.ravel() if isinstance(given, np.ndarray) else listed(given, "variables"):
            own = by_name.get(item if isinstance(item, str) else getattr(item, "name", ""))
            if own is None or not (isinstance(item, str) or item is own):
                raise ValueError(unknown_variable(item, by_name))
            found.append(own)
        return found

    def taking(self, variable: Any, value: Any) -> Expression:
        return apply("eq", *self.own_variables([variable]), value)

    def checked(self, assumptions: Iterable[Any]) -> list[Expression]:
        added = list(map(as_condition, assumptions))
        self.own_variables(variable for condition in added for variable in variables_of(condition))
        return added

    def meets(self, assumptions: list[Expression], assignment: Array) -> bool:
        return all(evaluate(condition, assignment) for condition in assumptions)

    def assuming(self, assumptions: Iterable[Any]) -> "FrozenModel":
        added = self.checked(assumptions)
        expressions, hard, weights, _ = self.constraints
        conditions = self.constraints._replace(
            expressions=expressions + added,
            hard=np.append(hard, np.ones(len(added), bool)),
            weights=np.append(weights, np.zeros(len(added), np.int64)),
        )
        return replace(self, constraints=conditions)

    def indices_of(self, variables: Iterable[Any]) -> Array:
        return np.unique(np.array([x._index for x in self.own_variables(variables)], np.int64))

    def excluding(self, indices: Array, values: Array) -> "FrozenModel":
        variables = [self.variables[index] for index in indices]
        return self.assuming([table(variables, values, allowed=False)])

    def requiring(self, rows: Array) -> "FrozenModel":
        hard = np.zeros(len(self.constraints.hard), bool)
        hard[rows] = True
        conditions = self.constraints._replace(hard=hard, weights=np.zeros(len(hard), np.int64))
        return replace(self, constraints=conditions, objective=None, lowest=0, units=Units())

    def all_soft(self) -> "FrozenModel":
        conditions = self.constraints
        weights = np.where(conditions.hard, integers([10**self.units.places]), conditions.weights)
        return replace(
            self,
            units=self.units.on_one_level(),
            constraints=conditions._replace(hard=np.zeros_like(conditions.hard), weights=weights),
        )
