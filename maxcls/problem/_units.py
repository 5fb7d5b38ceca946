"""How costs and models are shown to the user."""

import math
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from ._numbers import Number, join_decimal
from ._weights import Levels

Style = Literal["sat", "maxsat", "opb", "graph", "qubo", "csp", "lp"]


def relative_gap(objective: Number, bound: Number) -> float:
    """Return their distance over the larger of their sizes."""
    first, second = Fraction(objective), Fraction(bound)
    return float(abs(first - second) / (max(abs(first), abs(second)) or 1))


class LevelObjective(NamedTuple):
    """A priority is shown as `offset + sign * its cost`."""

    priority: int
    sign: int
    offset: int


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
    levels: Levels = ((0, 1),)
    level_objectives: tuple[LevelObjective, ...] = ()

    @property
    def maximises(self) -> bool:
        return self.cost_is_objective and self.objective_sign < 0

    def number(self, digits: int) -> Number:
        value = join_decimal(digits, self.places)
        # Many priorities give costs that no float holds.
        return (
            float(value)
            if self.floating and -sys.float_info.max < value < sys.float_info.max
            else value
        )

    def on_one_level(self) -> "Units":
        return replace(self, levels=Units.levels)

    def level_costs(self, cost: int) -> dict[int, Number]:
        """Return what each priority costs. One with an objective is shown like that."""
        if len(self.levels) == 1:
            return {0: self.shown(cost)}
        costs, objectives = {}, {own.priority: own for own in self.level_objectives}
        for priority, unit in self.levels:
            own, cost = divmod(cost, unit)
            if objective := objectives.get(priority):
                costs[priority] = self.number(objective.offset + objective.sign * own)
            elif priority:
                costs[priority] = self.number(own)
            else:
                costs[0] = replace(self, objective_offset=self.objective_offset // unit).shown(own)
        return costs

    def objective(self, cost: int) -> Number:
        return self.number(self.objective_offset + self.objective_sign * cost)

    def gap(self, cost: int, bound: int) -> float:
        ends = (self.objective_offset + self.objective_sign * x for x in (cost, bound))
        return relative_gap(*ends) if cost != bound else 0.0

    def shown(self, cost: int) -> Number:
        """Return the value of an `o` line."""
        return self.objective(cost) if self.cost_is_objective else self.number(cost)

    def internal(self, shown: Number) -> int:
        """Return the largest integer cost that is at least as good as `shown`."""
        digits = Fraction(str(shown)) * 10**self.places
        if self.cost_is_objective:
            digits = (digits - self.objective_offset) * self.objective_sign
        return math.floor(digits)
