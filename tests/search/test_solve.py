"""Whole runs in this process, against enumeration and against RC2."""

from decimal import Decimal

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from support.random_problems import random_wcnf, sample

import maxcls
from maxcls import Status
from maxcls.presolve._presolve import Reduction
from maxcls.search._incumbent import CheckError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def values_of(result):
    return [literal > 0 for literal in result.model]


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"weights": (2**63 - 9, 2**63 - 1), "hard": 0.1},
        {"scale": 2**70, "kinds": ("linear",), "hard": 0.1},
    ],
)
def test_status_cost_and_bound_match_enumeration(shape, presolve):
    for seed in range(10):
        case = sample(seed + 100 * presolve, count=12, **shape)
        result = maxcls.solve(case.problem(), presolve=presolve, timeout=100)
        optimum = case.optimum()
        assert result.status == (Status.UNSATISFIABLE if optimum is None else Status.OPTIMUM)
        assert result.cost == result.lower_bound == optimum
        if optimum is not None:
            assert case.cost(values_of(result)) == optimum
            assert result.violated == [
                i for i, c in enumerate(case.constraints) if not c.holds(values_of(result))
            ]


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("heaviest", [1, 20, 2**56])
def test_proofs_match_rc2(heaviest, presolve):
    for seed in range(4):
        formula = random_wcnf(seed, 30, 90, hard=70, heaviest=heaviest)
        result = maxcls.solve(formula, engine="sat", presolve=presolve, timeout=100)
        with RC2(formula, adapt=True, minz=True) as peer:
            assert peer.compute()
            assert (result.status, result.cost, result.lower_bound) == (
                Status.OPTIMUM,
                peer.cost,
                peer.cost,
            )


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "flip"},
        {"engine": "cls"},
        {"engine": "cls", "lanes": 5, "rephase": "RRO", "hard_weight": "threshold"},
        {"engine": "cls", "weighting": "erwa"},
    ],
    ids=str,
)
def test_each_engine_alone_reaches_the_optimum(options):
    for seed in range(15):
        case = sample(seed, count=14, hard=0.1)
        if (optimum := case.optimum()) is not None:
            result = maxcls.solve(
                case.problem(), target_cost=optimum, presolve=False, warm_start=False, **options
            )
            assert case.cost(values_of(result)) == result.cost == optimum


def test_a_run_of_fixed_rounds_repeats_exactly():
    formula = random_wcnf(0, 400, 2500, hard=1000)
    runs = [maxcls.solve(formula, seed=seed, max_rounds=25, threads=1) for seed in (1, 1, 2)]
    traces = [([(step.cost, step.engine) for step in run.history], run.model) for run in runs]
    assert traces[0] == traces[1] != traces[2]
    assert runs[0].stop_reason == "rounds"


def test_history_improves_strictly_and_reaches_the_callback():
    seen = []
    result = maxcls.solve(random_wcnf(0, 200, 1500), max_rounds=6, on_improvement=seen.append)
    costs = [step.cost for step in result.history]
    assert costs == sorted(set(costs), reverse=True)
    assert seen == result.history
    assert (seen[-1].cost, seen[-1].model) == (result.cost, result.model)


def test_a_feasible_start_is_never_lost():
    formula = random_wcnf(1, 200, 1500, hard=300)
    good = maxcls.solve(formula, max_rounds=20)
    for initial in (good, good.model, np.array(good.model) > 0):
        assert maxcls.solve(formula, initial=initial, max_rounds=0).cost <= good.cost


def test_a_wrong_way_back_is_a_loud_failure(monkeypatch):
    monkeypatch.setattr(Reduction, "lift", lambda self, _: np.zeros(2, bool))
    problem = maxcls.Problem()
    problem.add_xor([1, 2])
    with pytest.raises(CheckError):
        maxcls.solve(problem)


def test_target_cost_is_in_the_users_units():
    problem = maxcls.Problem()
    problem.add_clause([1], Decimal("0.25"))
    problem.add_clause([-1], Decimal("0.75"))
    result = maxcls.solve(problem, engine="flip", presolve=False, target_cost=0.3)
    assert (result.cost, result.stop_reason) == (Decimal("0.25"), "target")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"timeuot": 1}, "did you mean 'timeout'"),
        ({"threads": 0}, "at least 1"),
        ({"seed": 1.5}, "an integer"),
        ({"timeout": float("nan")}, "a number"),
        ({"engine": "magic"}, "one of auto"),
        ({"rephase": "RX"}, "must match"),
        ({"config": "nothing"}, "cardinality"),
    ],
)
def test_bad_options_say_what_to_do(options, advice):
    with pytest.raises(ValueError, match=advice):
        maxcls.solve(maxcls.Problem(), **options)
