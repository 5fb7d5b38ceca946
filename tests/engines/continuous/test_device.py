"""The engines on a JAX device. The accelerator is a mock, and CUDA is only lowered for."""

import itertools
import os
import re
import subprocess
import sys
import threading
from dataclasses import replace

import jax
import networkx
import numpy as np
import pytest
from conftest import ROOT, cache_in, run
from support.contexts import context_of
from support.planted import planted

import maxcls
from maxcls import generators
from maxcls.engines._device import Placement
from maxcls.engines._lanes import offer_lanes
from maxcls.engines.continuous._landscape import quadratic_of
from maxcls.engines.continuous.bifurcation import _jax as bifurcation
from maxcls.engines.continuous.bifurcation._dynamics import Motion
from maxcls.engines.continuous.cls import _batch, _jax
from maxcls.forms import _matrix
from maxcls.options._presets import load_preset
from maxcls.search import _devices


def here():
    return Placement(jax.local_devices())


@pytest.fixture
def accelerator(monkeypatch):
    """Make the CPU pass for an accelerator. Return its memory figures, which may be changed."""
    stats = {"bytes_limit": 16 << 30, "bytes_in_use": 0}
    monkeypatch.setattr(_devices, "has_plugin", lambda: True)
    monkeypatch.setattr(Placement, "is_accelerator", True)
    monkeypatch.setattr(type(jax.local_devices()[0]), "memory_stats", lambda _: stats)
    return stats


@pytest.mark.parametrize(
    "problem",
    [
        lambda: generators.cardinality(variables=250),
        lambda: generators.parity(variables=60),
        lambda: generators.maxcut(groups=32, size=32),
    ],
    ids=["cardinality", "parity", "maxcut"],
)
def test_lanes_follow_the_memory_of_the_device_and_not_of_the_host(
    problem, accelerator, monkeypatch
):
    monkeypatch.setattr(_batch, "first_batch", lambda *_: None)
    problem, found = problem(), set()
    for threads in (1, 12, 64):
        context = context_of(problem, (3_500 << 20) // threads**3, lanes=None, threads=threads)
        found.add(_jax.Search(context, here()).lanes)
    (lanes,) = found
    accelerator["bytes_in_use"] = accelerator["bytes_limit"] - (50 << 20)
    assert lanes >= 1024 > _jax.Search(context, here()).lanes


@pytest.mark.parametrize(
    ("preset", "problem"),
    [
        ("cardinality", generators.cardinality(variables=50)),
        ("maxcut", generators.maxcut(groups=16, size=16)),
    ],
)
def test_a_finished_lane_takes_its_next_start_at_once(preset, problem):
    context = context_of(problem, **load_preset(preset), max_rounds=20)
    search = _jax.Search(context, here())
    slices = search.slices()
    while search.descents < 20 * search.lanes:
        next(slices)
    assert 0.85 < search.used_ticks / search.ticks < 1
    assert len(set(search.batches[0].numbers.tolist())) > 1
    assert max(map(len, context.shared.suggested)) > 1


def lowered_for_cuda(function, *arguments):
    return function.trace(*arguments).lower(lowering_platforms=("cuda",)).as_text()


def check_slice(program, state):
    conditions = re.findall(r"cond \{\n(.*?)\n *\} do", program, re.DOTALL)
    assert len(conditions) == program.count("stablehlo.while") > 0
    for condition in conditions:
        # A counter against a constant, and nothing that depends on the data.
        assert re.findall(r"stablehlo\.(\w+)", condition) == ["constant", "compare", "return"]
    signature = re.search(r"func.func public @main.*", program)[0]
    donated = signature.count("tf.aliasing_output") + signature.count("jax.buffer_donor")
    assert donated >= sum(array.size > 0 for array in jax.tree.leaves(state))
    banned = "callback infeed outfeed .send .case .if all_reduce all_gather collective .scatter"
    assert [word for word in banned.split() if word in program] == []
    assert "num_partitions = 1" in program
    assert program.count("stablehlo.dot_general") == program.count("HIGHEST, HIGHEST")


CLIQUE = maxcls.Problem.from_graph(networkx.complete_graph(9))


@pytest.mark.parametrize(
    ("problem", "options"),
    [(planted(), {"weighting": "erwa"}), (planted(), {"optimizer": "adam"}), (CLIQUE, {})],
)
def test_a_slice_of_cls_never_waits_for_the_host_or_another_device(problem, options):
    search = _jax.Search(context_of(problem, **options), here())
    program = lowered_for_cuda(_batch.advanced, search.loop, search.fixed[0], search.batches[0])
    check_slice(program, search.batches[0])
    assert ("dot_general" in program) == (problem is CLIQUE)


def test_nor_does_a_slice_of_bifurcation():
    swarm = bifurcation.DeviceSwarm(context_of(CLIQUE), here())
    swarm.restart(np.zeros(9, np.float32))
    arguments = swarm.forces[0], swarm.states[0], Motion(*[0.5] * 5), np.ones(10, np.float32)
    check_slice(lowered_for_cuda(bifurcation.advanced, *arguments), swarm.states[0])


SEVERAL_DEVICES = """
import jax, maxcls
from support.contexts import context_of
from support.planted import planted
from maxcls.engines._device import Placement
from maxcls.engines.continuous.bifurcation._jax import DeviceSwarm
from maxcls.engines.continuous.cls._jax import Search

context, placement = context_of(planted(), lanes=30), Placement(jax.local_devices())
search, swarm = Search(context, placement), DeviceSwarm(context, placement)
next(search.slices())
swarm.restart(swarm.forces[0].direction[:, 0])
for points in [x.descent.points for x in search.batches], [x[1] for x in swarm.states]:
    print([(x.device.id, x.shape[1]) for x in points], len({x.sum().item() for x in points}))
"""


def test_each_device_has_a_batch_of_its_own():
    environment = os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    command = [sys.executable, "-c", SEVERAL_DEVICES]
    output = subprocess.check_output(command, cwd=ROOT / "tests", env=environment, text=True)
    assert output.splitlines() == ["[(0, 15), (1, 15)] 2"] * 2


@pytest.mark.parametrize("is_dense", [False, True])
def test_the_form_on_a_device_has_the_costs_of_the_problem(is_dense, monkeypatch):
    monkeypatch.setattr(_matrix, "_LEAST_ENTRIES", 1 if is_dense else 99)
    problem = maxcls.Problem.from_qubo(np.random.default_rng(0).integers(-9, 9, (5, 5)))
    context = context_of(problem)
    form = problem._freeze().matrix or context.form
    corners = np.array(list(itertools.product((-1, 1), repeat=5)), np.float32)
    landscape = quadratic_of(replace(context, form=form), 1 << 30)
    errors = landscape.judged(corners.T)[0].costs - np.array([form.cost(x < 0) for x in corners])
    # A matrix is judged only up to a constant.
    expected = float(errors[0]) if is_dense else -form.offset
    assert np.asarray(errors) == pytest.approx(expected, abs=1e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("is_dense", [False, True])
def test_a_graph_gets_a_device_engine_beside_the_annealer(is_dense, accelerator, monkeypatch):
    monkeypatch.setattr(_matrix, "_LEAST_ENTRIES", 1 if is_dense else 10**9)
    problem = maxcls.Problem.from_qubo(np.random.default_rng(0).integers(-9, 9, (70, 70)))
    ends = []

    def stopping(context, lanes, polished):
        offer_lanes(context, lanes, polished)
        ends.append(lanes.points.shape[1])
        context.shared._incumbent.stop("callback")

    monkeypatch.setattr("maxcls.engines.continuous.bifurcation._dynamics.offer_lanes", stopping)
    result = maxcls.solve(problem, timeout=200, threads=1)
    engines = {engine.name: engine for engine in result.engines}
    assert ends == [8] and result.stop_reason == "callback"
    assert engines["bifurcation-device"].steps >= 4096 * 50
    assert {"tabu", *(() if is_dense else ("anneal", "cls"))} <= engines.keys()


def test_lanes_are_halved_when_the_device_is_full(monkeypatch):
    def small_device(loop, fixed, batch, original=_batch.advanced):
        if len(batch.hard_scale) > 32:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return original(loop, fixed, batch)

    monkeypatch.setattr(_batch, "advanced", small_device)
    with pytest.warns(RuntimeWarning, match="fewer lanes"):
        result = maxcls.solve(planted(), config="cardinality", backend="jax", lanes=64, timeout=200)
    assert result.cost == 0


# One plugin fails as it is found, as CUDA's does without a driver, and one as it is started.
BROKEN_PLUGINS = [
    """
def initialize():
    raise RuntimeError("no driver;\\nsee the manual")
""",
    """
import os
from jax.extend.backend import register_backend_factory

def start():
    assert os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] == "false"
    raise RuntimeError("no driver")

def initialize():
    register_backend_factory("broken", start, priority=500, fail_quietly=False)
""",
]
UNTIL_WARNED = """
import sys, warnings, maxcls
from maxcls.search._observer import Callbacks

def warned(self, warning):
    print(warning, file=sys.stderr)
    self._run.request_stop("callback")

Callbacks.warned = warned
problem = maxcls.generators.ksat(variables=300, density=9)
maxcls.solve(problem, timeout=200, threads=1)
"""


@pytest.mark.parametrize("plugin", BROKEN_PLUGINS, ids=["found", "started"])
def test_a_plugin_that_fails_gives_one_line(plugin, tmp_path):
    (tmp_path / "jax_plugins").mkdir()
    (tmp_path / "jax_plugins" / "broken.py").write_text(plugin)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", UNTIL_WARNED], env=environment, capture_output=True, text=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 0 and "the CPU is used" in line and "no driver" in line


def test_the_cpu_engines_do_not_wait_for_the_device_to_start(accelerator, monkeypatch):
    searching = threading.Event()
    monkeypatch.setattr("maxcls.engines._device.start", lambda: searching.wait(200) and "too late")

    def on_improvement(improvement):
        if improvement.engine != "start":
            searching.set()
        return searching.is_set()

    problem = generators.ksat(variables=3_000, density=9)
    result = maxcls.solve(problem, on_improvement=on_improvement, timeout=100, threads=1)
    assert result.stop_reason == "callback" and "cls-device" in [x.name for x in result.engines]


def test_compiled_programs_are_kept_for_the_next_run(cold):
    flags = "--config", "cardinality", "--backend", "jax", "--max-rounds", "1"
    assert not run(
        "solve", ROOT / "examples" / "picnic.wcnf", *flags, env=cache_in(cold)
    ).returncode
    assert any((cold / "maxcls" / "jax").glob("*advanced*"))
