"""Objectives, of which each priority has at most one, and what they make of a problem's units."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, from_table
from ..native._arrays import Array, exact_sum, integers, scaled
from ._units import LevelObjective, Units


class Sense(NamedTuple):
    sign: int
    """1 to minimise, and -1 to maximise."""
    lowest: int
    """The least that the sign times the objective can be, on the scale of the weights."""


class LinearObjective(NamedTuple):
    """The sum of the coefficients of the true literals. Those are digits over 10^places."""

    literals: Array
    coefficients: Array
    places: int
    sign: int

    @property
    def num_terms(self) -> int:
        return int(np.count_nonzero(self.coefficients))

    def as_soft_units(self, places: int) -> tuple[Formula, Sense]:
        """Return the clauses whose violated weight is its distance from its best value."""
        is_term = self.coefficients != 0
        literals, coefficients = self.literals[is_term], self.coefficients[is_term]
        is_gain = (coefficients > 0) != (self.sign > 0)
        weights = scaled(integers(abs(coefficients)), 10 ** (places - self.places))
        clauses = from_table(Kind.CLAUSE, np.where(is_gain, literals, -literals)[:, None], weights)
        return clauses, Sense(self.sign, -exact_sum(weights[is_gain]))


def with_objectives(units: Units, senses: Mapping[int, Sense]) -> Units:
    """The cost keeps a sense that it has. Else it takes that of priority 0, or of the highest."""
    if not senses:
        return units
    unit_of = dict(units.levels)
    has_sense = units.objective_sign < 0 or units.objective_offset or not units.cost_is_objective
    sign = units.objective_sign if has_sense else senses[0 if 0 in senses else max(senses)].sign
    by_level = {
        priority: LevelObjective(priority, own.sign, own.sign * own.lowest)
        for priority, own in senses.items()
    }
    if not units.cost_is_objective:
        by_level[0] = LevelObjective(0, 1, 0)
    elif has_sense:
        lowest = senses[0].lowest if 0 in senses else 0
        by_level[0] = LevelObjective(0, sign, units.objective_offset // unit_of[0] + sign * lowest)
    by_level.setdefault(0, LevelObjective(0, 1, 0))
    lowest = sum(own.lowest * unit_of[priority] for priority, own in senses.items())
    return replace(
        units,
        objective_sign=sign,
        objective_offset=units.objective_offset + sign * lowest,
        level_objectives=tuple(by_level.values()),
    )
