"""How the time is shared, with engines that follow a script."""

import itertools
import sys
import threading
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from pysat.examples.rc2 import RC2
from pysat.solvers import Solver
from support.random_problems import random_wcnf, sample

import maxcls
from maxcls.engines._engine import EngineSpec, Solution
from maxcls.engines.boolean.sat import _process
from maxcls.native._slices import Slice
from maxcls.options._options import make_options
from maxcls.search._incumbent import Incumbent
from maxcls.search._portfolio import Portfolio
from maxcls.search._shares import Worker


def idle(shared, name):
    return itertools.repeat(Slice())


def improving(shared, name):
    while True:
        shared.best = Solution(shared.best.cost - 5, None, name)
        yield Slice()


def bounding(shared, name):
    while True:
        shared.lower_bound += shared.best.cost // 250
        yield Slice(bound=shared.lower_bound)


def mending(shared, name):
    return (Slice(broken=10**6 - step) for step in itertools.count())


def slow_to_start(shared, name):
    return itertools.chain([Slice(is_preparation=True)] * 20, idle(shared, name))


def improving_for(turns, gain):
    def script(shared, name):
        for _ in range(turns):
            shared.best = Solution(shared.best.cost - gain, None, name)
            yield Slice()
        yield from idle(shared, name)

    return script


def turns_of(scripts, cost=10**9, seconds_left=1e9, turns=300, room=None, **specs):
    """Return the name of the engine that has each turn. An engine that starts again adds a "+"."""
    shared = SimpleNamespace(
        best=cost and Solution(cost, None, "start"),
        lower_bound=0,
        stopped=threading.Event(),
        seconds_left=lambda: seconds_left,
        budget=SimpleNamespace(allows=lambda needed: room is None or needed + held() <= room),
    )
    order, workers = [], []

    def held():
        return sum(worker.spec.memory for worker in workers if worker.slices)

    def logged(context):
        name = context.name
        order.extend("+" * (name in order))
        for done in scripts[name](shared, name):
            assert room is None or held() <= room
            order.append(name)
            yield done

    for name in scripts:
        spec = EngineSpec(name, "scripted:search", **specs.get(name, {}))
        workers.append(Worker(spec, SimpleNamespace(name=name)))
    portfolio = Portfolio(workers, shared, make_options({"max_rounds": 10**9, "threads": 1}), None)
    with patch.dict(sys.modules, scripted=SimpleNamespace(search=logged)):
        for _ in range(turns):
            portfolio._take_turn(lambda worker: True)
            for worker in [x for x in workers if x.spec.own_thread] * 3:
                portfolio._take_own_turn(worker)
    return order


def test_an_engine_with_its_own_thread_changes_no_share():
    scripts = {"a": idle, "b": improving_for(60, 10**6), "c": bounding}
    specs = {"b": {"share": 0.3}, "c": {"share": 0.1, "memory": 1 << 30}}
    device = {"own_thread": True, "share": 50, "memory": 1 << 30}
    beside = turns_of(scripts | {"device": idle}, **specs, device=device)
    assert beside.count("device") == 3 * 300
    assert [name for name in beside if name != "device"] == turns_of(scripts, **specs)


def test_shares_start_as_declared():
    order = turns_of({"a": idle, "b": idle}, b={"share": 3})
    assert order[:48].count("b") == pytest.approx(36, abs=3)
    assert order[200:].count("b") < 70, "a large share that delivers nothing wears off"


@pytest.mark.parametrize(
    ("script", "cost"), [(improving, 10**9), (bounding, 10**9), (mending, None)]
)
def test_an_engine_that_delivers_overtakes_the_favourite(script, cost):
    order = turns_of({"a": idle, "b": script}, cost, b={"share": 0.02, "early_share": 0.02})
    assert order[100:].count("b") > order[100:].count("a")


def test_every_engine_has_an_early_trial_and_the_cheap_ones_first():
    scripts = {"slow": slow_to_start, "leader": improving, "outsider": idle}
    order = turns_of(scripts, slow={"setup": 20}, outsider={"share": 0.1})
    assert list(dict.fromkeys(order)) == ["leader", "outsider", "slow"]
    assert order[:120].count("slow") > 20


@pytest.mark.parametrize(("seconds_left", "cost", "runs"), [(60, 9, 1), (2, 9, 0), (2, None, 1)])
def test_a_long_setup_does_not_hold_up_the_last_seconds(seconds_left, cost, runs):
    order = turns_of({"a": idle, "b": slow_to_start}, cost, seconds_left, b={"setup": 20})
    assert ("b" in order) == runs


def test_an_engine_that_gains_nothing_falls_to_almost_no_share_and_returns_in_a_stall():
    order = turns_of({"a": improving_for(400, 10**6), "b": idle}, turns=1_500)
    assert order[200:400].count("b") < 10
    assert order[1_400:].count("b") > 20


def test_a_gain_counts_by_its_size():
    order = turns_of({"a": improving_for(300, 1), "b": improving_for(300, 10**6)})
    assert order.count("b") > 4 * order.count("a")


def test_an_outsider_frees_its_memory_after_its_trial_and_starts_again_in_a_stall():
    scripts = {"a": improving_for(200, 10**6), "b": idle}
    order = turns_of(scripts, turns=600, b={"share": 0.1, "memory": 1 << 30})
    assert "b" in order[:20] and "b" not in order[20:200]
    assert order[order.index("+") + 1] == "b"


def test_engines_that_do_not_fit_together_take_turns():
    order = turns_of({"a": idle, "b": idle}, room=100, a={"memory": 70}, b={"memory": 70})
    assert {"a", "b"} <= set(order[order.index("+") :])
    assert order.count("+") < 10, "each stay is longer than the one before"


def test_a_small_problem_starts_no_thread_and_no_process(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("started")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(_process, "start_child", refuse)
    for seed, size in itertools.product(range(10), (25, 80)):
        formula = random_wcnf(seed, size, 2 * size, hard=size)
        result = maxcls.solve(formula)
        with RC2(formula) as peer:
            assert peer.compute()
            assert (result.status, result.cost) == (maxcls.Status.OPTIMUM, peer.cost)


@pytest.mark.parametrize("hard", [0, 0.2])
def test_enumeration_alone_proves_every_kind(hard, alone):
    alone("enumeration")
    for seed in range(100):
        case = sample(seed, size=8, count=16, hard=hard, longest=6)
        result = maxcls.solve(case.problem(), presolve=False)
        assert result.cost == result.lower_bound == case.optimum()
        assert result.stop_reason in ("solved", "unsatisfiable")


def proved_in_a_process(monkeypatch):
    monkeypatch.setattr("maxcls.search._track._MOST_ATTEMPTED", 0)
    formula = random_wcnf(0, 60, 0, hard=400)
    assert not Solver("glucose4", formula.hard).solve()
    assert maxcls.solve(formula, engine="sat", timeout=100).status == maxcls.Status.UNSATISFIABLE


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("executable", [sys.executable, "", None, "/bin/sh"])
def test_the_sat_process_starts_from_any_host(executable, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("somewhere"), b"else"])
    monkeypatch.setattr(sys, "executable", executable)
    proved_in_a_process(monkeypatch)


@pytest.mark.parametrize(
    ("script", "cause"), [("echo no such module >&2; exit 3", "3, saying 'no such"), ("yes", "")]
)
def test_a_process_that_fails_is_replaced_and_shows_why(script, cause, tmp_path, monkeypatch):
    (tmp_path / "python").write_text(f"#!/bin/sh\n{script.replace('yes', 'exec yes')}")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.warns(RuntimeWarning, match=f"status .*{cause}.*works in this process"):
        proved_in_a_process(monkeypatch)


def test_a_frozen_program_solves_in_place(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    with pytest.warns(RuntimeWarning, match="no Python interpreter"):
        proved_in_a_process(monkeypatch)


def test_an_engine_that_ends_late_does_not_take_back_a_refutation():
    incumbent = Incumbent(make_options({}), 0.0)
    incumbent.refute()
    incumbent.close()
    incumbent.refute()
    assert incumbent.refuted and incumbent.is_complete
