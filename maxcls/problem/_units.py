"""How costs and models are shown to the user."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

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
