"""The descent itself, on both back ends."""

import threading
import time

import jax
import networkx
import numpy as np
import pytest
from support.contexts import context_of

import maxcls
from maxcls import csp
from maxcls.engines._device import Placement
from maxcls.engines.continuous.cls import _batch, _cpu, _jax, _rounds, _schedule
from maxcls.relax._fista import IDLE
from maxcls.relax.cpu._relaxation import CpuRelaxation


def one_round(backend, context, scale=1.0):
    """Return the starts and the ends of its descents, as [variable, lane]."""
    if backend == "jax":
        search = _jax.Search(context, Placement(jax.local_devices()))
        batch = search.batches[0]._replace(weights=scale * search.batches[0].weights)
        starts = np.array(batch.descent.points)
        while (batch.descent.phases != IDLE).any():
            batch = _batch.descended(search.loop, search.fixed[0], batch)
        return starts, np.asarray(batch.descent.points)
    cube = _cpu._Cube(context, CpuRelaxation(context.form))
    cube.own_weights = scale * cube.own_weights
    if (graph := _schedule.quadratic_graph(context, cube.settings)) is not None:
        cube.form = _cpu.form_of(graph, 1 << 30)
    search = _rounds._Search(context, cube)
    for tile in range(len(search.batch.points)):
        search._rephase(tile, _schedule.RANDOM)
    starts = np.hstack(search.batch.points.copy())
    list(search._descend(0))
    return starts, np.hstack(search.batch.points)


def values_at(context, points):
    relaxation = CpuRelaxation(context.form)
    return relaxation.value_and_gradient(points, context.form.weights)[0]


def family(kind, length, count=12):
    rng, problem = np.random.default_rng(length), maxcls.Problem()
    for _ in range(count):
        variables = rng.choice(2 * length + 4, length, replace=False) + 1
        literals = variables * rng.choice((-1, 1), length)
        if kind == "linear":
            sizes = rng.integers(1, 9, length)
            problem.add_linear(zip(sizes, literals, strict=True), ">=", sizes.sum() // 2 + 1, 1)
        elif kind == "at_least":
            problem.add_at_least(literals, length // 2 + 1, 1)
        else:
            getattr(problem, f"add_{kind}")(literals, 1)
    return problem


FAMILIES = [
    *((kind, length) for kind in ("clause", "not_all_equal") for length in (2, 3, 8)),
    *((kind, length) for kind in ("at_least", "linear") for length in (3, 30, 120)),
    *(("xor", length) for length in (2, 3, 30, 120, 400)),
]
ON_JAX = [("clause", 3), ("at_least", 30), ("linear", 120), ("xor", 2), ("xor", 120)]


@pytest.mark.parametrize(
    ("backend", "kind", "length"),
    [*(("cpu", *case) for case in FAMILIES), *(("jax", *case) for case in ON_JAX)],
)
def test_a_descent_lowers_the_value(backend, kind, length):
    context = context_of(family(kind, length))
    before, after = (values_at(context, points) for points in one_round(backend, context))
    assert (after <= before + 1e-4).all()
    assert after.mean() < 0.9 * before.mean()


@pytest.mark.parametrize("backend", ["cpu", "jax"])
def test_the_scale_of_the_objective_changes_nothing(backend):
    scales = np.float32(2.0**-40), np.float32(1), np.float32(2.0**30)
    ends = [one_round(backend, context_of(family("xor", 9, 40)), scale)[1] for scale in scales]
    assert ends[0] == pytest.approx(ends[1], abs=1e-3) == ends[2]


@pytest.mark.parametrize("backend", ["cpu", "jax"])
@pytest.mark.parametrize("density", [0.01, 0.6])
def test_descents_on_the_quadratic_form_end_in_local_optima(backend, density):
    graph = networkx.gnp_random_graph(201, density, seed=1)
    problem = maxcls.Problem.from_graph(graph)
    problem.add_clause([1, -2], 3)
    context = context_of(problem, iterations=2_000)
    ends = one_round(backend, context)[1]
    slopes = CpuRelaxation(context.form).value_and_gradient(ends, context.form.weights)[1]
    assert np.median(abs(np.clip(ends - slopes, -1, 1) - ends).max(axis=0)) < 0.02
    assert values_at(context, ends).max() < 0.47 * context.form.soft_weight


def test_the_same_start_comes_again():
    context = context_of(family("xor", 5), rephase="RS")
    search = _rounds._Search(context, _cpu._Cube(context, CpuRelaxation(context.form)))
    ends = [list(search.round(number)) and search.batch.points.copy() for number in range(3)]
    assert (ends[0] == ends[1]).all() and (ends[1] != ends[2]).any()


@pytest.mark.parametrize("optimizer", ["mma", "slsqp", "lbfgsb", "tnc"])
def test_a_librarys_descent_follows_a_tiny_gradient(optimizer):
    context = context_of(family("xor", 25), optimizer=optimizer, lanes=16)
    before, after = (values_at(context, points) for points in one_round("cpu", context))
    assert after.mean() < 0.9 * before.mean()


def test_a_librarys_descent_can_be_given_up():
    context = context_of(family("xor", 9, 300), optimizer="mma", iterations=10**6, lanes=1)
    slices = _cpu.search(context)
    while not any(thread.name == "maxcls optimiser" for thread in threading.enumerate()):
        next(slices)
    slices.close()
    deadline = time.monotonic() + 60
    while any(thread.name == "maxcls optimiser" for thread in threading.enumerate()):
        assert time.monotonic() < deadline


def queens(size=6):
    model = csp.Model()
    rows = model.int_array(size, 0, size - 1)
    for slope in (-1, 0, 1):
        model.add(csp.all_different([row + slope * i for i, row in enumerate(rows)]))
    return model


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [{"optimizer": "adam"}, {"rephase": "RFO", "weighting": "erwa"}, {"weighting": "growth"}],
    ids=str,
)
def test_options_work_on_simplices(options):
    def traced(**given):
        model = queens(12)
        model.minimize(model.int_array(5, 0, 9).sum())
        settings = {"config": "fouriercsp", "iterations": 3, "lanes": 40, "threads": 1}
        return maxcls.solve(model, max_rounds=4, **settings | given)

    assert traced(**options).engines[0].steps == 4 * 48
    assert maxcls.solve(queens(), config="fouriercsp", **options).cost == 0


def test_a_box_optimiser_on_simplices_is_replaced_with_a_warning():
    with pytest.warns(RuntimeWarning, match="only in a cube"):
        assert maxcls.solve(queens(), config="fouriercsp", optimizer="slsqp").cost == 0
