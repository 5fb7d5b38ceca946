"""Models that are projects, against enumeration."""

import itertools
import random

import numpy as np
import pytest

import maxcls
from maxcls import csp
from maxcls.native._steps import finished
from maxcls.presolve.finite._scheduling import to_project
from maxcls.problem._errors import UnsupportedError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sample(seed):
    """Three tasks, an end that is tied to one of them, and a fixed block."""
    rng, model = random.Random(seed), csp.Model()
    x = [model.int_var(rng.randint(-1, 1), rng.randint(3, 6)) for _ in range(3)]
    lengths = [rng.randint(0, 3) for _ in x]
    ends = [start + length for start, length in zip(x, lengths, strict=True)]
    last = model.int_var(0, 8)
    model.add(last == rng.choice([ends[0], csp.maximum(ends)]))
    heights = [rng.randint(0, 2) for _ in range(4)]
    model.add(csp.cumulative([x[0] + 1, *x[1:], 2], [*lengths, 1], heights, rng.randint(2, 3)))
    others = [
        csp.no_overlap(x, lengths),
        (x[0] + 2 <= x[2]) | (x[0] > x[2]),
        ends[0] <= x[1],
        x[2] > x[1] - 2,
        csp.maximum(x) < 5,
    ]
    for condition in rng.sample(others, 2):
        model.add(condition)
    tardiness = 3 * csp.maximum([0, ends[1] - 2]) + 2 * x[2] + last
    model.minimize(rng.choice([last + 7, csp.maximum(ends), tardiness]))
    return model._freeze(), model


def costs_of(frozen):
    points = map(np.array, itertools.product(*(x._domain for x in frozen.variables)))
    return [(point, frozen.judge(point)[0]) for point in points]


@pytest.mark.parametrize("seed", range(30))
def test_a_project_has_the_solutions_and_costs_of_its_model(seed):
    frozen, _ = sample(seed)
    costs = costs_of(frozen)
    try:
        timetable = finished(to_project(frozen))
    except UnsupportedError:
        assert {cost for _, cost in costs} == {None}
        return
    for point, cost in costs:
        starts = timetable.project(point)
        is_same = (timetable.lift(starts) == point).all()
        assert (timetable.form.cost(starts) if is_same else None) == cost
        assert cost is None or cost >= timetable.form.offset


def test_the_engine_alone_reaches_the_optimum(alone):
    alone("schedule")
    found = 0
    for seed in range(30):
        frozen, model = sample(seed)
        if costs := [cost for _, cost in costs_of(frozen) if cost is not None]:
            best = frozen.units.shown(min(costs))
            result = maxcls.solve(model, target_cost=best, max_rounds=20, threads=1, timeout=None)
            assert (result.cost, result.history[-1].engine) == (best, "schedule")
            found += 1
    assert found > 15


def test_a_job_shop_is_proved():
    """The second machine cannot start before 2, and then has 11 to do."""
    lengths = np.array([[3, 4], [2, 5], [4, 2]])
    model = csp.Model()
    x = model.int_array((3, 2), 0, 50)
    model.add(x[:, 0] + lengths[:, 0] <= x[:, 1])
    for machine in range(2):
        model.add(csp.no_overlap(x[:, machine], lengths[:, machine]))
    model.minimize(csp.maximum(x[:, 1] + lengths[:, 1]))
    result = maxcls.solve(model, timeout=200)
    assert (result.status, result.cost) == (maxcls.Status.OPTIMUM, 13)


def test_a_horizon_too_long_to_lower_is_searched_all_the_same():
    model = csp.Model()
    x = model.int_array(600, 0, 10**9)
    model.add(csp.cumulative(x, 10**6, 1, 3))
    model.minimize(csp.maximum(x + 10**6))
    assert maxcls.solve(model, target_cost=200 * 10**6, timeout=200).cost == 200 * 10**6


@pytest.mark.parametrize(
    "spoil",
    [
        lambda model, x: model.maximize(x[0]),
        lambda model, x: model.add([x[0] <= x[1] + 2, x[1] <= x[0] + 2]),
        lambda model, x: model.add(x[0] + x[1] >= 7),
    ],
)
def test_what_only_looks_like_a_project_is_lowered(spoil):
    model = csp.Model()
    x = model.int_array(2, 0, 5)
    model.add(csp.no_overlap(x, 2))
    model.minimize(x.sum())
    spoil(model, x)
    frozen = model._freeze()
    best = min(cost for _, cost in costs_of(frozen) if cost is not None)
    result = maxcls.solve(model, timeout=200)
    assert (result.status, result.cost) == (maxcls.Status.OPTIMUM, frozen.units.shown(best))
