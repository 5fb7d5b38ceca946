import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from support.clauses import signed, unpacked
from support.random_problems import sample

import maxcls
from maxcls.cdcl._encoding import encode
from maxcls.engines._engine import Context, Solution
from maxcls.engines.boolean.repair._search import search
from maxcls.engines.boolean.repair._streamliners import at_least_ones, streamliners
from maxcls.native._steps import finished
from maxcls.presolve._presolve import presolve


def timetable(lessons, hours):
    problem = maxcls.Problem()
    grid = np.arange(1, lessons * hours + 1).reshape(lessons, hours)
    for row in grid.tolist():
        problem.add_clause(row)
    for column in grid.T.tolist():
        problem.add_at_most_one(column)
    return presolve(problem._freeze().formula(), simplify=False).formula


def streamliners_of(formula):
    encoded = finished(encode(formula, formula.weights))
    return unpacked(
        finished(streamliners(at_least_ones(formula), encoded, np.random.default_rng(0)))
    )


def test_a_full_timetable_has_the_habit_of_filling_each_hour():
    assert sorted(map(signed, streamliners_of(timetable(7, 7)))) == [
        list(range(hour, 50, 7)) for hour in range(1, 8)
    ]
    assert len(streamliners_of(timetable(2, 7))) < 7


class SharedState(SimpleNamespace):
    best = None

    def refute(self):
        assert self.best is None

    def offer(self, assignment, engine):
        cost = self.formula.cost(assignment)
        assert cost is not None
        if self.best is None or cost < self.best.cost:
            self.best = Solution(cost, assignment, engine)


@pytest.mark.parametrize("weights", [(0, 9), (2**62, 2**63 - 1)])
def test_alone_it_finds_the_optimum_of_small_problems(weights):
    for seed in range(40):
        problem = sample(seed, weights=weights)
        formula, optimum = presolve(problem.formula(), simplify=False).formula, problem.optimum()
        shared = SharedState(formula=formula)
        context = Context("repair", formula, None, shared, np.random.default_rng(seed), 0)
        for _ in itertools.islice(search(context), 12):
            if shared.best and shared.best.cost == optimum:
                break
        assert (shared.best and shared.best.cost) == optimum
