"""A frozen problem together with what its numbers and variables mean to the user."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ._arrays import Array, starts_of
from ._formula import Formula, Kind, Row, concatenate, from_rows, from_table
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
    reading: str | None = None
    """The format and the sense that were taken, where the same text has other meanings."""

    @property
    def num_variables(self) -> int:
        return self.constraints.num_variables - len(self.products)

    @property
    def optimises(self) -> bool:
        """Whether answers have a cost worth printing, and not just a yes or no."""
        return self.style not in ("sat", "opb") or not self.constraints.hard.all()

    @property
    def nbytes(self) -> int:
        return self.constraints.nbytes

    def completed(self, assignment: Array) -> Array:
        """Return the user's variables followed by the values of their products."""
        own = assignment[: self.num_variables]
        if not self.products:
            return own
        return np.concatenate([own, self._negated_products.violated(own)])

    @cached_property
    def _negated_products(self) -> Formula:
        """For each product, the clause that it is false."""
        rows = [Row(Kind.CLAUSE, [-x for x in factors], None) for factors in self.products]
        return from_rows(rows)

    def judge(self, assignment: Array) -> tuple[int | None, Array]:
        """Return the exact cost, or None if infeasible, and the violated constraints."""
        return self.constraints.judge(self.completed(assignment))

    def model(self, assignment: Array) -> list[int]:
        variables = np.arange(1, self.num_variables + 1)
        return np.where(assignment[: self.num_variables], variables, -variables).tolist()

    def labelled(self, model: Sequence[int]) -> dict[Any, Any] | None:
        """Return the values under the user's labels, if the user has any."""
        if self.labels is None and self.values[0] is False:
            return None
        labels = range(1, len(model) + 1) if self.labels is None else self.labels
        return {label: self.values[x > 0] for label, x in zip(labels, model, strict=True)}

    def assignment_of(self, given: Sequence[int] | Mapping[Any, Any]) -> Array:
        """Take literals, truth values in variable order, or values by label. The rest is false."""
        size = self.num_variables
        if isinstance(given, Mapping):
            labels = range(1, size + 1) if self.labels is None else self.labels
            return np.array([given.get(label, 0) > 0 for label in labels], bool)
        values, assignment = np.asarray(given), np.zeros(size, bool)
        if values.dtype == bool or np.isin(values, (0, 1)).all():
            values = np.where(values, 1, -1) * np.arange(1, len(values) + 1)
        in_range = values.dtype.kind == "i" and ((values != 0) & (abs(values) <= size)).all()
        if not in_range or len(np.unique(abs(values))) < len(values):
            raise ValueError(f"a model has at most one literal for each of the {size} variables")
        assignment[abs(values) - 1] = values > 0
        return assignment

    def formula(self) -> Formula:
        """Return the constraints, with hard clauses that define the products."""
        if not self.products:
            return self.constraints
        negated = self._negated_products
        products = self.num_variables + 1 + np.arange(len(negated), dtype=np.int32)
        implied = np.stack([-np.repeat(products, negated.lengths), -negated.literals], axis=1)
        implying = replace(
            negated,
            starts=starts_of(negated.lengths + 1),
            literals=np.insert(negated.literals, negated.starts[1:], products),
        )
        parts = [self.constraints, from_table(Kind.CLAUSE, implied), implying]
        return concatenate(parts, offset=self.constraints.offset)

    def all_soft(self) -> "Instance":
        """Return the instance in which each hard constraint is soft with weight 1."""
        formula = self.constraints
        one = np.array([10**self.units.places], object if self.units.places > 18 else np.int64)
        weights = np.where(formula.hard, one, formula.weights)
        softened = replace(formula, hard=np.zeros(len(formula), bool), weights=weights)
        style = "maxsat" if self.style == "sat" else self.style
        return replace(self, constraints=softened, style=style)
