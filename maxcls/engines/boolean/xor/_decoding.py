"""Search inside the solutions of the XORs, by choosing which variables are free.

Any flip scrambles the dependent variables, so they are best thought of as coin tosses. A Markov
chain looks for free variables, and values for them, that leave the other constraints the best
odds. Each step tosses the coins anew, and the outcome is judged exactly. With one unit clause for
each soft XOR, this is information-set decoding.
"""

import math
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array, starts_of
from ....native._bits import bit_at
from ....native._kernel import inline, kernel, routine
from ....native._random import random_below, random_fraction, random_state
from ._tableau import Tableau, exchange, flip_column, most_promising_column, value_of

_TOSSED, _NOWHERE = 2, 3
# What a certain violation adds to the energy, for a hard constraint or a soft one of mean weight.
_CERTAIN = 2.5
_CLAUSE_RISK = np.array([_CERTAIN, *(-math.log1p(-(0.5**tosses)) for tosses in range(1, 32))])

_CONSTRAINT = np.dtype(
    [
        *(
            (name, np.int64)
            for name in ("lower", "upper", "cost", "certain", "tossed", "tosses", "place")
        ),
        ("importance", np.float64),
        ("risk", np.float64),
        ("is_clause", np.bool_),
    ],
    align=True,
)
_COUNTERS = np.dtype([(name, np.int64) for name in ("at_risk", "best_cost", "work", "moves")])


class Odds(NamedTuple):
    """The constraints other than XORs. A hard one has cost 0."""

    starts: Array
    literals: Array
    coefficients: Array
    list_starts: Array  # [variable + 1]
    positions: Array  # of each variable's literals
    owners: Array  # [literal]
    constraints: Array
    at_risk: Array  # those that the free variables do not settle
    best: Array
    counters: Array
    random: Array


def odds_of(formula: Formula, random: np.random.Generator) -> Odds:
    constraints, costs = np.zeros(len(formula), _CONSTRAINT), formula.search_weights
    constraints["lower"], constraints["upper"] = formula.bounds()
    constraints["cost"] = costs
    constraints["place"] = -1
    constraints["is_clause"] = formula.kinds == Kind.CLAUSE
    constraints["importance"] = np.where(
        formula.hard, 1, costs / (costs[costs > 0].mean() if costs.any() else 1)
    )
    variables = abs(formula.literals) - 1
    return Odds(
        formula.starts,
        formula.literals,
        formula.all_coefficients(),
        starts_of(np.bincount(variables, minlength=formula.num_variables)),
        np.argsort(variables, kind="stable"),
        formula.owners(),
        constraints,
        np.zeros(len(formula), np.int64),
        np.zeros(formula.num_variables, np.uint8),
        np.zeros(1, _COUNTERS),
        random_state(random),
    )


@inline
def _risk(odds: Odds, c: int) -> float:
    """About minus the logarithm of the chance that a constraint holds; 0 only if it is sure to."""
    constraint = odds.constraints[c]
    if (
        constraint.certain >= constraint.lower
        and constraint.certain + constraint.tossed <= constraint.upper
    ):
        return 0.0
    if constraint.is_clause:
        return constraint.importance * _CLAUSE_RISK[min(constraint.tosses, len(_CLAUSE_RISK) - 1)]
    mean = constraint.certain + 0.5 * constraint.tossed
    too_few = constraint.lower - mean if constraint.certain < constraint.lower else -math.inf
    too_many = (
        mean - constraint.upper
        if constraint.certain + constraint.tossed > constraint.upper
        else -math.inf
    )
    deviation = 0.5 * max(
        constraint.tossed / math.sqrt(max(constraint.tosses, 1)), odds.coefficients[odds.starts[c]]
    )
    z = max(1.7 * (max(too_few, too_many) - 0.5) / deviation, -30.0)
    return constraint.importance * (z if z > 30 else math.log1p(math.exp(z)))


@inline
def _change(odds: Odds, variable: int, before: int, after: int) -> float:
    """Take a variable from one of 0, 1 and _TOSSED to another. Return the change in energy."""
    counters, change = odds.counters[0], 0.0
    for k in range(odds.list_starts[variable], odds.list_starts[variable + 1]):
        position = odds.positions[k]
        c = odds.owners[position]
        size = odds.coefficients[position]
        true = int(odds.literals[position] > 0)
        constraint, tosses = odds.constraints[c], int(after == _TOSSED) - int(before == _TOSSED)
        constraint.certain += size * (int(after == true) - int(before == true))
        constraint.tossed += size * tosses
        constraint.tosses += tosses
        risk = _risk(odds, c)
        change += risk - constraint.risk
        constraint.risk = risk
        if risk and constraint.place < 0:
            odds.at_risk[counters.at_risk], constraint.place = c, counters.at_risk
            counters.at_risk += 1
        elif not risk and constraint.place >= 0:
            counters.at_risk -= 1
            last = odds.at_risk[counters.at_risk]
            odds.at_risk[constraint.place], odds.constraints[last].place = last, constraint.place
            constraint.place = -1
    counters.work += 2 + odds.list_starts[variable + 1] - odds.list_starts[variable]
    return change


@routine
def _judge(odds: Odds, tableau: Tableau) -> None:
    """Keep the current solution if it is feasible and the best so far."""
    counters, cost = odds.counters[0], 0
    for place in range(counters.at_risk):
        c = odds.at_risk[place]
        constraint, total = odds.constraints[c], 0
        for i in range(odds.starts[c], odds.starts[c + 1]):
            total += odds.coefficients[i] * (
                value_of(tableau, abs(odds.literals[i]) - 1) == (odds.literals[i] > 0)
            )
        counters.work += odds.starts[c + 1] - odds.starts[c]
        if not constraint.lower <= total <= constraint.upper:
            cost += constraint.cost
            if not constraint.cost or cost >= counters.best_cost:
                return
    if cost < counters.best_cost:
        counters.best_cost = cost
        for variable in range(len(odds.best)):
            odds.best[variable] = value_of(tableau, variable)


@kernel
def begin(odds: Odds, tableau: Tableau) -> None:
    for variable in range(len(odds.best)):
        _change(
            odds,
            variable,
            _NOWHERE,
            _TOSSED if tableau.rows[variable] >= 0 else tableau.chosen[variable],
        )
    _judge(odds, tableau)


@inline
def _flip(odds: Odds, tableau: Tableau, column: int) -> None:
    variable = tableau.free[column]
    _change(odds, variable, tableau.chosen[variable], 1 - tableau.chosen[variable])
    flip_column(tableau, column)


@kernel
def wander(odds: Odds, tableau: Tableau, temperature: float, work: int, probe: bool) -> None:
    """Make Metropolis moves until the counters reach `work`, or nothing is violated."""
    counters, random = odds.counters[0], odds.random
    while counters.work < work and counters.best_cost:
        counters.moves += 1
        column = random_below(random, len(tableau.free))
        variable = tableau.free[column]
        value = tableau.chosen[variable]
        allowance = -temperature * math.log(1 - random_fraction(random))
        row = random_below(random, len(tableau.dependent))
        if not len(tableau.dependent) or not bit_at(tableau.columns[column], row):
            if _change(odds, variable, value, 1 - value) > allowance:
                _change(odds, variable, 1 - value, value)
                continue
            flip_column(tableau, column)
            _judge(odds, tableau)
            continue
        freed = tableau.dependent[row]
        choice = (
            tableau.wanted[freed]
            if tableau.wanted[freed] >= 0 and random_below(random, 8)
            else random_below(random, 2)
        )
        if (
            _change(odds, variable, value, _TOSSED) + _change(odds, freed, _TOSSED, choice)
            > allowance
        ):
            _change(odds, freed, choice, _TOSSED)
            _change(odds, variable, _TOSSED, value)
            continue
        exchange(tableau, row, column)
        counters.work += tableau.columns.size // 4
        if tableau.chosen[freed] != choice:
            flip_column(tableau, column)
            _judge(odds, tableau)
        if probe:
            column = most_promising_column(tableau)
            _flip(odds, tableau, column)
            _judge(odds, tableau)
            _flip(odds, tableau, column)
