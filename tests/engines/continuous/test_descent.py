"""The descent itself, on both back ends, and what surrounds it on a device."""

import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import jax
import networkx
import numpy as np
import pytest
from conftest import ROOT, cache_in, run
from support.planted import planted

import maxcls
from maxcls import csp
from maxcls.engines._engine import Context
from maxcls.engines.continuous.cls import _cpu, _jax, _rounds, _schedule
from maxcls.options._options import make_options
from maxcls.presolve._rewrite import normalise
from maxcls.relax._graph import fold
from maxcls.relax.cpu._relaxation import CpuRelaxation
from maxcls.relax.jax import _quadratic

LANES = 32


def context_of(problem, **options):
    formula = normalise(problem._freeze().formula())
    shared = SimpleNamespace(best=None, offer=lambda *_: None, suggest=lambda _: None)
    options = make_options({"lanes": LANES, "rephase": "R", "weighting": "fixed"} | options)
    return Context("cls", formula, options, shared, np.random.default_rng(0), 1 << 30)


def one_round(backend, context, scale=1.0):
    """Return the starts and the ends of its descents, as [variable, lane]."""
    if backend == "jax":
        settings, fixed, batch, _ = _jax.prepare(context)
        batch = batch._replace(weights=scale * batch.weights)
        corner = np.zeros(context.form.num_variables, np.float32)
        begun = _jax.run_round(settings, fixed, batch, corner, np.int32(0))[0]
        ended = _jax.run_round(settings, fixed, begun, corner, np.int32(10**6))[0]
        return np.asarray(begun.descent.points), np.asarray(ended.descent.points)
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


def lowered_for_cuda(function, *arguments):
    return jax.export.export(jax.jit(function), platforms=["cuda"])(*arguments).mlir_module()


def test_a_round_scatters_nothing():
    settings, fixed, batch, _ = _jax.prepare(context_of(planted()))
    program = lowered_for_cuda(
        lambda corner: _jax.run_round(settings, fixed, batch, corner)[1:], np.zeros(40, np.float32)
    )
    assert "stablehlo.gather" in program and "stablehlo.scatter" not in program


def test_matrix_products_ask_for_full_precision():
    formula = context_of(maxcls.Problem.from_graph(networkx.complete_graph(9))).form
    form = _quadratic.form_of(fold(formula), 1 << 20)
    program = lowered_for_cuda(lambda x: _quadratic.multiply(form, x), np.ones((9, 4), np.float32))
    assert program.count("stablehlo.dot_general") == program.count("HIGHEST, HIGHEST") == 1


def test_a_long_round_is_cut_into_calls():
    settings, fixed, batch, _ = _jax.prepare(context_of(planted(), optimizer="adam"))
    corner, calls, outcome = np.zeros(40, np.float32), 0, None
    whole = _jax.run_round(settings, fixed, batch, corner, np.int32(10**6))[0]
    while not outcome or not outcome.is_over:
        batch, outcome = _jax.run_round(settings, fixed, batch, corner, np.int32(7))
        calls += 1
    assert calls == 15
    assert (batch.descent.points == whole.descent.points).all()


def test_lanes_are_halved_when_the_device_is_full(monkeypatch):
    def small_device(settings, fixed, batch, *rest, original=_jax.run_round):
        if len(batch.hard_scale) > 16:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return original(settings, fixed, batch, *rest)

    monkeypatch.setattr(_jax, "run_round", small_device)
    with pytest.warns(RuntimeWarning, match="fewer lanes"):
        result = maxcls.solve(planted(), config="cardinality", backend="jax", lanes=64, timeout=200)
    assert result.cost == 0


BROKEN_PLUGIN = """
import os
from jax.extend.backend import register_backend_factory

def start():
    raise RuntimeError("no driver; preallocate=" + os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"])

def initialize():
    register_backend_factory("broken", start, priority=500, fail_quietly=False)
"""


@pytest.mark.parametrize("backend", ["auto", "jax"])
def test_a_plugin_that_fails_to_start_leaves_the_cpu(backend, tmp_path):
    (tmp_path / "jax_plugins").mkdir()
    (tmp_path / "jax_plugins" / "broken.py").write_text(BROKEN_PLUGIN)
    flags = "--engine", "cls", "--backend", backend, "--max-rounds", 1, "--set", "warm_start=false"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    solved = run("solve", ROOT / "examples" / "picnic.wcnf", 200, *flags, env=environment)
    assert solved.returncode == 0 and "c stopped" in solved.stdout and ": rounds" in solved.stdout
    assert "the CPU is used" in solved.stderr and "no driver; preallocate=false" in solved.stderr


def test_compiled_programs_are_kept_for_the_next_run(cold):
    flags = "--config", "cardinality", "--backend", "jax", "--max-rounds", "1"
    command = [sys.executable, "-m", "maxcls", "solve", ROOT / "examples" / "picnic.wcnf", *flags]
    subprocess.run(command, env=cache_in(cold), check=True, capture_output=True)
    assert any((cold / "maxcls" / "jax").glob("*run_round*"))
