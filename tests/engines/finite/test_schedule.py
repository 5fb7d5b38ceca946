"""Models that are projects, against enumeration."""

import itertools
import random

import numpy as np
import pytest

import maxcls
from maxcls import csp
from maxcls.engines.finite.schedule._bound import load_bound
from maxcls.native._steps import finished
from maxcls.problem._errors import UnsupportedError
from maxcls.translate.finite._scheduling import to_project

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


def flexible(seed):
    """Two tasks that choose a machine in one of the ways that users write, and one that cannot."""
    rng, model = random.Random(seed), csp.Model()
    on, ends, costs = [[(1, 1, True)], []], [], []
    for _ in range(2):
        start, lengths = model.int_var(0, 3), [rng.randint(0, 3), rng.randint(1, 3)]
        if rng.random() < 0.5:
            which = model.int_var(0, rng.choice((1, 2)))
            picks, length = [which == 0, which == 1], csp.element([*lengths, 0], which)
        else:
            picks = list(model.bool_array(2))
            model.add(sum(picks) == 1 if rng.random() < 0.7 else sum(picks) <= 1)
            length = csp.total(picks, lengths)
        ends.append(start + length)
        if not ends[1:] and rng.random() < 0.5:
            ends[0] = model.int_var(0, 5)
            model.add(
                rng.choice(
                    [ends[0] == start + length, picks[0].implies(start + lengths[0] == ends[0])]
                )
            )
        rule = [start + length <= 3, picks[1].implies(start >= 1), ends[0] <= start, True][
            : 4 if ends[1:] else 2
        ]
        model.add(rng.choice(rule))
        costs.append(rng.randint(-2, 2) * picks[0])
        for machine in range(2):
            on[machine].append((start, lengths[machine], picks[machine]))
    for tasks in on:
        starts, lengths, present = zip(*tasks, strict=True)
        emptied = [length * own for length, own in zip(lengths, present, strict=True)]
        ways = [
            csp.no_overlap(starts, lengths, present=present),
            csp.no_overlap(starts, emptied),
            csp.cumulative(starts, lengths, 2, 3, present=present),
            csp.cumulative(starts, lengths, [1 * own for own in present], 1),
        ]
        model.add(rng.choice(ways))
    model.minimize(2 * csp.maximum(ends) + rng.choice((0, sum(costs))))
    return model._freeze(), model


def test_a_project_with_choices_has_the_solutions_costs_and_bound_of_its_model():
    projects = 0
    for seed in range(50):
        frozen, model = flexible(seed)
        costs = costs_of(frozen)
        best = min((cost for _, cost in costs if cost is not None), default=None)
        shown = None if best is None else frozen.units.shown(best)
        assert seed % 4 or maxcls.solve(model, engine="sat", timeout=200).cost == shown
        try:
            timetable = finished(to_project(frozen))
        except UnsupportedError:
            continue
        for point, cost in costs:
            assignment = timetable.project(point)
            is_same = (timetable.lift(assignment) == point).all()
            assert (timetable.form.cost(assignment) if is_same else None) == cost
        if best is not None:
            projects += 1
            assert load_bound(timetable.form) <= best
    assert projects > 30


def test_the_bound_from_loads_is_at_most_the_optimum():
    raised = 0
    for seed in range(25):
        rng, model = random.Random(seed), csp.Model()
        x, which = (
            [model.int_var(rng.randint(0, 2), 30) for _ in range(6)],
            model.int_array(6, 0, 1),
        )
        lengths = np.array([[rng.randint(3, 6) for _ in range(2)] for _ in x])
        for machine in range(2):
            model.add(csp.no_overlap(x, lengths[:, machine], present=which == machine))
        ends = [
            a + csp.element(b, c) + rng.randint(-1, 2)
            for a, b, c in zip(x, lengths, which, strict=True)
        ]
        model.minimize(3 * csp.maximum(ends[rng.randint(0, 1) :]) + x[0])
        project = finished(to_project(frozen := model._freeze())).form
        proved = maxcls.solve(model, engine="cores", threads=1, timeout=None)
        assert frozen.units.shown(load_bound(project)) <= proved.lower_bound == proved.cost
        raised += load_bound(project) > project.offset
    assert raised > 5


def test_the_engine_chooses_machines():
    """All tasks start on the first machine, and the loads prove that 40 / 2 is the least."""
    model, lengths = csp.Model(), [2, 3, 4, 5, 6] * 2
    x, which = model.int_array(10, 0, 99), model.int_array(10, 0, 1)
    for machine in range(2):
        model.add(csp.no_overlap(x, lengths, present=which == machine))
    model.minimize(csp.maximum(x + lengths))
    result = maxcls.solve(model, engine="schedule", max_rounds=50, threads=1, timeout=None)
    assert (result.status, result.cost) == (maxcls.Status.OPTIMUM, 20)
