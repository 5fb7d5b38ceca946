"""Engines that need a structure: whether they see it, and what they find with it."""

import itertools
import random

import numpy as np
import pytest
from support.random_problems import Constraint, Sample

import maxcls
from maxcls.engines.boolean.cover._walk import matrix_of, new_walk, search
from maxcls.presolve._rewrite import normalise
from maxcls.structure._chains import joined_chains
from maxcls.structure._covering import covering_of
from maxcls.structure._groups import groups_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def covering(seed, size=11, rows=9):
    rng = random.Random(seed)
    paid = [rng.choice((-1, 1)) * variable for variable in range(1, size + 1)]
    constraints = [Constraint("clause", [-literal], rng.randint(1, 9)) for literal in paid]
    for _ in range(rows):
        members = rng.sample(paid, rng.randint(3, 6))
        kind, weight = rng.choice([("clause", None), ("clause", 9), ("at_least", None)])
        constraints.append(Constraint(kind, members, weight, 2))
    return Sample(size, constraints)


def one_hot(seed):
    rng, constraints = random.Random(seed), []
    for first, kinds in ((1, ["eo"]), (4, ["clause", "amo"]), (8, ["eo"])):
        members = list(range(first, first + 3 + (first == 4)))
        constraints += [Constraint(kind, members, None) for kind in kinds]
    for number in range(25):
        literals = [rng.choice((-1, -1, 1)) * v for v in rng.sample(range(1, 12), 2 + number % 2)]
        constraints.append(
            Constraint("clause", literals, rng.randint(1, 9) if number > 2 else None)
        )
    return Sample(11, constraints)


@pytest.mark.parametrize(
    ("engine", "make"),
    [
        ("cover", covering),
        ("cover", lambda seed: covering(seed, rows=2)),
        ("values", one_hot),
        ("lns", covering),
    ],
)
def test_alone_it_reaches_the_optimum(engine, make, alone):
    alone(engine)
    improved = 0
    for seed in range(20):
        case = make(seed)
        if (optimum := case.optimum()) is not None:
            result = maxcls.solve(case.problem(), presolve=False, target_cost=optimum, timeout=100)
            assert result.cost == optimum
            improved += result.history[-1].engine == engine
    assert improved > 2


@pytest.mark.parametrize(
    "spoiler",
    [
        lambda problem: problem.add_clause([1, -2]),
        lambda problem: problem.add_clause([1, 2], 1),
        lambda problem: problem.add_exactly([1, 2, 3], 1),
        lambda problem: problem.add_clause([1], 1),
        lambda problem: problem.add_xor([1, 2, 3]),
    ],
)
def test_what_is_no_covering_is_not_taken_for_one(spoiler):
    problem = maxcls.Problem()
    for variable in (1, 2, 3):
        problem.add_clause([-variable], 2)
    problem.add_clause([1, 2, 3])
    assert covering_of(normalise(problem._freeze().formula())).costs.tolist() == [2, 2, 2]
    spoiler(problem)
    assert covering_of(normalise(problem._freeze().formula())) is None


def test_scores_of_the_covering_walk_stay_true():
    rng = np.random.default_rng(0)
    table = np.array([rng.choice(40, 6, replace=False) for _ in range(50)])
    demands = rng.integers(1, 4, 50)
    matrix = matrix_of(np.arange(51) * 6, table.ravel(), demands, rng.integers(1, 9, 40))
    walk = new_walk(matrix, np.ones(50, np.int32), rng)
    search(matrix, walk, 200_000)
    is_chosen = walk.columns["place"] >= 0
    surplus = is_chosen[table].sum(axis=1) - demands
    for column in range(40):
        counts = (table == column).any(axis=1) & (surplus < is_chosen[column])
        assert walk.columns["score"][column] == walk.rows["weight"][counts].sum()
    assert (walk.best[table].sum(axis=1) >= demands).all()
    assert matrix.costs[walk.best].sum() == walk.counters["best_cost"][0]


def test_groups_are_disjoint_and_need_both_bounds():
    problem, grid = maxcls.Problem(), np.arange(1, 17).reshape(4, 4)
    for line in itertools.chain(grid[:3], grid.T):
        problem.add_exactly_one(line)
    problem.add_at_most_one(grid[3])
    assert groups_of(normalise(problem._freeze().formula())).literals.tolist() == [*range(1, 13)]


def test_joined_chains_have_the_same_models():
    shrunk = 0
    for seed in range(60):
        rng = random.Random(seed)
        rows = [rng.sample(range(1, 5), rng.randint(1, 2)) for _ in range(4)]
        for link in range(5, 9):
            for row in rng.sample(rows, 2):
                row.append(rng.choice((-1, 1)) * link)
        soft = [Constraint("clause", [variable], variable) for variable in range(1, 5)]
        case = Sample(8, [*(Constraint("xor", row, None) for row in rows), *soft])
        joined = joined_chains(normalise(case.formula()))
        costs = set()
        for values in itertools.product((False, True), repeat=joined.formula.num_variables):
            if (cost := joined.formula.cost(np.array(values))) is not None:
                assert case.cost(joined.extended(np.array(values)).tolist()) == cost
                costs.add(cost)
        assert costs == set(map(case.cost, case.assignments())) - {None}
        shrunk += joined.formula.num_variables < 8
    assert shrunk > 40
