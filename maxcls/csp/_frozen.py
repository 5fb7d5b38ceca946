"""A model as a run sees it: fixed, and its own exact checker."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..problem._arrays import Array, exact_sum, integers
from ..problem._units import Style, Units
from ._domain import between
from ._evaluate import evaluate
from ._expression import Expression, IntVar, Term


class Conditions(NamedTuple):
    expressions: list[Expression]
    hard: Array
    weights: Array
    lines: Array


@dataclass(frozen=True, eq=False)
class FrozenModel:
    """A finite-domain `Statement`. An assignment is an int64 array of values."""

    variables: list[IntVar]
    arrays: dict[str, Any]
    constraints: Conditions
    objective: Term | None
    factor: int
    lowest: int
    """The integer cost includes `factor * objective - lowest`, which is never negative."""
    units: Units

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

    def judge(self, assignment: Array) -> tuple[int | None, Array]:
        conditions = self.constraints
        violated = np.flatnonzero(
            [not evaluate(condition, assignment) for condition in conditions.expressions]
        )
        if conditions.hard[violated].any():
            return None, violated
        value = 0 if self.objective is None else int(evaluate(self.objective, assignment))
        return self.factor * value - self.lowest + exact_sum(conditions.weights[violated]), violated

    def constant_answers(self, may_guess: bool) -> Iterator[Array]:
        return iter(())

    def model(self, assignment: Array) -> list[int]:
        return assignment.tolist()

    def labelled(self, model: Sequence[int]) -> dict[str, int]:
        return {variable.name: value for variable, value in zip(self.variables, model, strict=True)}

    def assignment_of(self, given: Sequence[int] | Mapping[Any, Any]) -> Array:
        """Take values in variable order, or by variable or name. The rest take their lowest."""
        if not isinstance(given, Mapping):
            given = dict(zip((variable.name for variable in self.variables), given, strict=False))
        named = {getattr(key, "name", key): value for key, value in given.items()}
        values = [named.get(variable.name, variable._low) for variable in self.variables]
        for variable, value in zip(self.variables, values, strict=True):
            if not len(between(variable._domain, value, value)):
                raise ValueError(f"{value} is not in the domain of {variable.name}")
        return np.array(values, np.int64)

    def all_soft(self) -> "FrozenModel":
        conditions = self.constraints
        weights = np.where(conditions.hard, integers([10**self.units.places]), conditions.weights)
        return replace(
            self,
            constraints=conditions._replace(hard=np.zeros_like(conditions.hard), weights=weights),
        )
