"""The engines on a JAX device. The accelerator is a mock, and CUDA is only lowered for."""

import itertools
import os
import random
import re
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial

import jax
import networkx
import numpy as np
import pandas
import psutil
import pytest
from conftest import ROOT, cache_in, run
from support.contexts import context_of
from support.encodings import Encoded
from support.planted import planted
from support.processes import assert_gone

import maxcls
from maxcls import generators
from maxcls.engines import _device
from maxcls.engines._device import Placement
from maxcls.engines._lanes import offer_lanes
from maxcls.engines.boolean.lp import _pdhg_jax
from maxcls.engines.boolean.lp._pdhg import Pdhg
from maxcls.engines.continuous._landscape import quadratic_of
from maxcls.engines.continuous.bifurcation import _jax as bifurcation
from maxcls.engines.continuous.bifurcation._dynamics import Motion
from maxcls.engines.continuous.cls import _batch, _jax, _simplices
from maxcls.evaluation.reproduce._launches import launches_in
from maxcls.forms import _matrix
from maxcls.forms._program import program_of
from maxcls.native._steps import finished
from maxcls.options._options import make_options
from maxcls.options._presets import load_preset
from maxcls.relax._network_families import families_of
from maxcls.relax.jax import _bounds, _relaxation, _sums
from maxcls.search import _devices
from maxcls.search._selection import route_request, routes_of

CLIQUE = maxcls.Problem.from_graph(networkx.complete_graph(9))
CLIQUE_COVER = maxcls.Problem()
CLIQUE_COVER.add_clauses(list(itertools.combinations(range(1, 10), 2)))
CLIQUE_COVER.add_clauses([[-v] for v in range(1, 10)], range(1, 10))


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


@pytest.fixture
def speeds(monkeypatch):
    """Let a step take the longer of a time for its launches and a time for each lane."""
    seconds = {"launches": 1e-4, "lane": 5e-8}
    monkeypatch.setattr(_jax.Search, "_timed_call", lambda self, settings, lanes: lanes)
    monkeypatch.setattr(bifurcation.DeviceSwarm, "_timed_call", lambda self, lanes: lanes)
    monkeypatch.setattr(_batch, "first_batch", lambda *_: None)

    def seconds_per_step(lanes):
        return max(seconds["launches"], seconds["lane"] * (lanes if type(lanes) is int else 1))

    monkeypatch.setattr(_device, "seconds_per_step", seconds_per_step)
    return seconds


def lanes_and_steps(engine, context):
    if engine == "cls":
        search = _jax.Search(context, here())
        return search.lanes, search.loop.ticks * search.loop.turns
    swarm = bifurcation.DeviceSwarm(context, here())
    return swarm.lanes, swarm.steps_per_call


@pytest.mark.parametrize("engine", ["cls", "bifurcation"])
@pytest.mark.parametrize("lane_seconds", [1e-9, 5e-8, 1e-6, 1e-5, 3e-3])
def test_lanes_at_most_double_a_step_and_a_call_lasts_10_ms(
    engine, lane_seconds, accelerator, speeds
):
    speeds["lane"] = lane_seconds
    context = context_of(generators.cardinality(variables=50), lanes=None)
    lanes, steps = lanes_and_steps(engine, context)
    narrow, step = (max(speeds["launches"], lane_seconds * count) for count in (32, lanes))
    assert step <= 2 * narrow and 0.01 <= steps * step <= max(0.05, 8 * step)
    # While the launches take the time, lanes are free.
    assert lanes >= min(speeds["launches"] / lane_seconds / 2, 4096)


def test_a_faster_device_takes_more_steps_and_no_more_lanes(accelerator, speeds):
    context = context_of(generators.ksat(variables=300), lanes=None)
    speeds.update(launches=1e-4, lane=1e-5)
    lanes, steps = lanes_and_steps("bifurcation", context)
    speeds.update(launches=1e-4 / 4, lane=1e-5 / 4)
    assert lanes_and_steps("bifurcation", context) == (lanes, 4 * steps)


def test_lanes_fit_the_memory_of_the_device_and_not_of_the_host(accelerator, speeds):
    problem = generators.cardinality(variables=250)
    context = context_of(problem, 1 << 20, lanes=None)
    assert _jax.Search(context, here()).lanes >= 1024
    accelerator["bytes_in_use"] = accelerator["bytes_limit"] - (50 << 20)
    assert 32 <= _jax.Search(context, here()).lanes <= 128


@pytest.mark.parametrize("preset", ["cardinality", "parity", "maxcut"])
def test_a_preset_keeps_its_lanes(preset, accelerator, speeds):
    context = context_of(getattr(generators, preset)(), **load_preset(preset))
    assert lanes_and_steps("cls", context) == (load_preset(preset)["lanes"], 256)


def test_lp_queues_long_calls_and_waits_only_for_the_residual(accelerator, speeds, monkeypatch):
    calls, advanced = [], _pdhg_jax._advanced
    monkeypatch.setattr(_pdhg_jax, "_advanced", lambda *x: calls.append(len(x[3])) or advanced(*x))
    context = context_of(CLIQUE_COVER)
    on_device = partial(_pdhg_jax.on_jax, context, here())
    method, plain = Pdhg(program_of(context.form), on_device), Pdhg(program_of(context.form))
    for own in (method, plain):
        own.advance(2 * 256 + 9)
    assert calls == [256, 256, 8, 1] and isinstance(method._moves, jax.Array)
    assert method.point == pytest.approx(plain.point, abs=1e-3)


def test_simplices_take_their_ticks_from_the_time_of_a_step(accelerator, speeds):
    model = generators.coloring()._freeze()
    options = make_options({"engine": "cls"})
    (route,) = routes_of(model, route_request(options, ()))[:1]
    context = replace(context_of(CLIQUE), form=finished(route.steps(True)).form)
    families = finished(families_of(context.form, options.diagram_limit))
    simplices = _simplices._SimplicesOnDevice(here(), context, families)
    simplices._choose_ticks(None)
    assert simplices._ticks == 256


@pytest.mark.parametrize("engine", ["cls", "bifurcation"])
def test_in_auto_a_device_builds_no_more_diagrams_than_the_cpu(engine, accelerator, speeds):
    rng, problem = random.Random(0), maxcls.Problem(200)
    for _ in range(700):
        problem.add_linear({x: rng.randint(1, 3) for x in rng.sample(range(1, 201), 8)}, "<=", 7)
    for name, has_diagrams in (("auto", False), (engine, True)):
        context = context_of(problem, engine=name)
        if engine == "cls":
            landscape = _jax.Search(context, here()).fixed[0].landscape
        else:
            landscape = bifurcation.DeviceSwarm(context, here()).forces[0].landscape
        assert (landscape.terms.messages is not None) == has_diagrams


@pytest.mark.parametrize("seed", range(3))
def test_the_forms_for_an_accelerator_agree_with_the_loops(seed):
    formula = context_of(generators.cardinality(variables=40 + 110 * seed, seed=seed)).form
    terms = _relaxation.with_floats(_relaxation.terms_of(formula), np.float32)
    (bucket,), rng = terms.buckets, np.random.default_rng(seed)
    true = rng.random((*bucket.signs.shape, 3), np.float32)
    true[..., 0] = true[..., 0].round()
    arguments = true, bucket.table[..., None]
    for own, looped in zip(
        _bounds.over_axes(*arguments), _bounds.in_loops(*arguments), strict=True
    ):
        assert np.asarray(own) == pytest.approx(np.asarray(looped), abs=2e-5)
    rows = np.append(rng.random((bucket.signs.size, 3), np.float32), np.zeros((1, 3)), axis=0)
    sums = np.zeros((formula.num_variables, 3))
    np.add.at(sums, bucket.variables.ravel(), rows[:-1])
    assert len(terms.variables.tables) > 1
    found = _sums.in_one_table(terms.variables, jax.numpy.asarray(rows))
    assert np.asarray(found) == pytest.approx(sums, abs=1e-4)


def test_for_cuda_a_count_has_no_loop_over_its_literals():
    search = _jax.Search(context_of(generators.cardinality(variables=150)), here())
    traced = _batch.advanced.trace(search.loop, search.fixed[0], search.batches[0])
    loops = {
        platform: traced.lower(lowering_platforms=(platform,)).as_text().count("stablehlo.while")
        for platform in ("cuda", "cpu")
    }
    # One loop is over the turns, and one over the ticks of a turn.
    assert loops["cuda"] == 2 < loops["cpu"]


def test_the_bytes_of_a_lane_are_near_what_xla_plans():
    for problem in (generators.cardinality(variables=150), generators.ksat(variables=500)):
        search = _jax.Search(context_of(problem, lanes=64), here())
        fixed, batch = search.fixed[0], search.batches[0]
        plan = _batch.advanced.lower(search.loop, fixed, batch).compile().memory_analysis()
        state = sum(array.nbytes for array in jax.tree.leaves(batch))
        planned = (state + plan.temp_size_in_bytes) / search.lanes
        assert 0.25 < fixed.landscape.lane_bytes / planned < 2


def test_launches_are_counted_through_loops():
    program = """%fused (p: f32[]) -> f32[] {
  ROOT %a = f32[] add(%p, %p)
}
%body (p: (s32[], f32[])) -> (s32[], f32[]) {
  %x = f32[] get-tuple-element(%p), index=1
  %c = f32[] copy(%x)
  ROOT %f = (s32[], f32[]) fusion(%c), kind=kLoop, calls=%fused
}
ENTRY %main (p: f32[]) -> f32[] {
  %w = (s32[], f32[]) while(%p), body=%body, backend_config={"known_trip_count":{"n":"7"}}
  ROOT %f = f32[] fusion(%w), kind=kLoop, calls=%fused
}
"""
    assert launches_in(program) == 7 * 2 + 1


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
    # A choice between platforms leaves a case on a constant, and then one with a single branch.
    on_constants = re.findall(r'stablehlo.case"\(%c(?:_\d+)?\)', program)
    assert len(re.findall(r"^ *\}, \{$", program, re.MULTILINE)) == len(on_constants)
    banned = "callback infeed outfeed .send .if all_reduce all_gather collective .scatter"
    assert [word for word in banned.split() if word in program] == []
    assert "num_partitions = 1" in program
    assert program.count("stablehlo.dot_general") == program.count("HIGHEST, HIGHEST")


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
    assert engines["bifurcation-device"].steps >= 32 * 50
    assert {"tabu", *(() if is_dense else ("anneal", "cls"))} <= engines.keys()


def test_a_device_moves_to_the_recovered_sums(accelerator, monkeypatch):
    encoded = Encoded(random.Random(0), 40)
    encoded.add_random_sum("totalizer", encoded.inputs)

    def stopping(context, lanes, polished):
        offer_lanes(context, lanes, polished)
        if context.name == "cls-device" and context.form.num_variables == len(encoded.inputs):
            context.shared._incumbent.stop("callback")

    monkeypatch.setattr("maxcls.engines.continuous.cls._jax.offer_lanes", stopping)
    result = maxcls.solve(encoded.shuffled()[0], engine="cls", timeout=200, threads=1)
    assert result.stop_reason == "callback" and result.cost is not None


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


SLOW_PLUGIN = """
import os, time

def initialize():
    with open(os.environ["PROBES"], "a") as probes:
        print(os.getpid(), file=probes)
    time.sleep(600)
"""
SHORT_CALLS = """
import os, maxcls

problem, calls = maxcls.generators.ksat(variables=300, density=9), 0
while calls < 4:
    maxcls.solve(problem, timeout=0.5, threads=1)
    calls += os.path.exists(os.environ["PROBES"])
"""


def test_one_probe_serves_all_short_calls_and_ends_with_the_process(tmp_path):
    (tmp_path / "jax_plugins").mkdir()
    (tmp_path / "jax_plugins" / "slow.py").write_text(SLOW_PLUGIN)
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PROBES": str(tmp_path / "probes")}
    subprocess.run([sys.executable, "-c", SHORT_CALLS], env=environment, check=True, timeout=200)
    (probe,) = (tmp_path / "probes").read_text().split()
    with suppress(psutil.NoSuchProcess):
        assert_gone([psutil.Process(int(probe))])


def test_the_table_of_the_device_can_be_made_in_parts(tmp_path):
    for part in ("spins, CPU", "soft"):
        made = run("reproduce", "device", "--solver", part, "--timeout", 2, "--out", tmp_path)
        assert made.returncode == 0, made.stderr
    table = pandas.read_csv(tmp_path / "table.csv")
    assert table["run"].tolist() == ["spins, CPU", "auto, CPU", "auto, device"]
    assert table["device"].tolist() == ["cpu", "none", "none"]
    assert (tmp_path / "figure.png").exists() and table["cost at 100%"][0] > 0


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
