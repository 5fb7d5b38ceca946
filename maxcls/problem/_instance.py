"""A frozen problem together with what its numbers and variables mean to the user."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from ._arrays import Array, exact_sum
from ._formula import Formula, Kind, Row, concatenate, from_rows
from ._numbers import Number, join_decimal

Style = Literal["sat", "maxsat", "opb", "graph", "qubo", "csp"]


@dataclass(frozen=True)
class Units:
    """How an integer cost, which is minimised and never negative, is shown.

    The user's objective is `(objective_offset + objective_sign * cost) / 10^places`.
    """

    places: int = 0
    objective_sign: int = 1
    objective_offset: int = 0
    cost_is_objective: bool = True
    floating: bool = False

    @property
    def maximises(self) -> bool:
        return self.cost_is_objective and self.objective_sign < 0

    def number(self, digits: int) -> Number:
        value = join_decimal(digits, self.places)
        return float(value) if self.floating else value

    def objective(self, cost: int) -> Number:
        return self.number(self.objective_offset + self.objective_sign * cost)

    def shown(self, cost: int) -> Number:
        """Return the value of an `o` line."""
        return self.objective(cost) if self.cost_is_objective else self.number(cost)

    def internal(self, shown: Number) -> int:
        """Return the largest integer cost that is at least as good as `shown`."""
        digits = Fraction(str(shown)) * 10**self.places
        if self.cost_is_objective:
            digits = (digits - self.objective_offset) * self.objective_sign
        return math.floor(digits)


@dataclass(frozen=True, eq=False)
class Instance:
    """What the checker judges. An assignment is a bool array over the user's variables."""

    constraints: Formula
    units: Units = field(default_factory=Units)
    style: Style = "maxsat"
    labels: Sequence[Hashable] | None = None
    values: tuple[Any, Any] = (False, True)
    products: Sequence[Sequence[int]] = ()
    """The last variables of `constraints` are not the user's: each is the AND of these literals."""
    cost_limit: int | None = None
    """A solution costs less than this."""

    @property
    def num_variables(self) -> int:
        return self.constraints.num_variables - len(self.products)

    def completed(self, assignment: Array) -> Array:
        """Return the user's variables followed by the values of their products."""
        own = assignment[: self.num_variables]
        products = [all(own[abs(x) - 1] == (x > 0) for x in factors) for factors in self.products]
        return np.concatenate([own, products]) if products else own

    def violated(self, assignment: Array) -> Array:
        return self.constraints.violated(self.completed(assignment))

    def cost(self, assignment: Array) -> int | None:
        return self.constraints.cost(self.completed(assignment))

    def violated_weight(self, violated: Array) -> int:
        return self.constraints.offset + exact_sum(self.constraints.weights[violated])

    def model(self, assignment: Array) -> list[int]:
        variables = np.arange(1, self.num_variables + 1)
        return np.where(assignment[: self.num_variables], variables, -variables).tolist()

    def labelled(self, model: Sequence[int]) -> dict[Any, Any]:
        labels = range(1, len(model) + 1) if self.labels is None else self.labels
        return {label: self.values[x > 0] for label, x in zip(labels, model, strict=True)}

    def formula(self) -> Formula:
        """Return the constraints, with hard clauses that define the products."""
        if not self.products:
            return self.constraints
        rows = []
        for product, factors in enumerate(self.products, self.num_variables + 1):
            rows += [Row(Kind.CLAUSE, [-product, factor], None) for factor in factors]
            rows.append(Row(Kind.CLAUSE, [product, *(-factor for factor in factors)], None))
        return concatenate([self.constraints, from_rows(rows)], offset=self.constraints.offset)

    def all_soft(self) -> "Instance":
        """Return the instance in which each hard constraint is soft with weight 1."""
        formula = self.constraints
        one = np.array([10**self.units.places], object if self.units.places > 18 else np.int64)
        weights = np.where(formula.hard, one, formula.weights)
        softened = replace(formula, hard=np.zeros(len(formula), bool), weights=weights)
        style = "maxsat" if self.style == "sat" else self.style
        return replace(self, constraints=softened, style=style)
