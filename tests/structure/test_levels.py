"""Weights on several scales."""

import numpy as np
import pytest

import maxcls
from maxcls.structure._levels import levelled


def with_weights(weights):
    problem = maxcls.Problem()
    problem.add_clauses([[v] for v in range(1, len(weights) + 1)], weights)
    return problem._freeze().formula()


def test_each_level_starts_just_above_all_lighter_weights_and_keeps_its_ratios():
    formula = with_weights([3 * 10**12, 9_000, 2 * 10**12, 11_000, 2**70])
    assert levelled(formula).weights.tolist() == [30_001, 9_000, 20_001, 11_000, 70_003]


@pytest.mark.parametrize(
    "weights", [[1, 2, 60_000], [10**6, 2 * 10**6, 5 * 10**6], [1, *range(10**9, 10**9 + 20)]]
)
def test_weights_without_a_gap_that_matters_stay(weights):
    assert levelled(with_weights(weights)) is None


def test_the_size_of_a_heavy_level_does_not_change_the_search():
    costs = []
    for heavy in (10**6, 10**12, 2**70):
        rng, problem = np.random.default_rng(1), maxcls.Problem(400)
        problem.add_clauses(rng.integers(1, 401, (1_200, 3)) * rng.choice([-1, 1], (1_200, 3)))
        weights = [heavy if row < 3 else row % 9 + 1 for row in range(400)]
        problem.add_clauses(rng.integers(1, 401, (400, 2)) * rng.choice([-1, 1], (400, 2)), weights)
        result = maxcls.solve(problem, engine="flip", threads=1, max_rounds=8)
        costs.append([step.cost for step in result.history if step.cost < 10**6])
    assert costs[0] and costs[0] == costs[1] == costs[2]


def test_a_level_that_cannot_hold_keeps_its_small_differences():
    problem = maxcls.Problem()
    for variable in range(1, 41):
        weights = [10**12 + variable % 2 * 2, 10**12 + 1]
        problem.add_clauses([[variable, 41], [-variable, 41]], weights)
        problem.add_clause([41 + variable], weight=1)
    problem.add_clause([-41])
    result = maxcls.solve(problem, engine="flip", presolve=False, threads=1, max_rounds=8)
    assert result.cost == 40 * 10**12 + 20
