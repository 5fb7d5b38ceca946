"""What a run starts, and what it does where that fails."""

import itertools
import sys
import threading
from pathlib import Path

import pytest
from pysat.examples.rc2 import RC2
from pysat.solvers import Solver
from support.random_problems import random_wcnf, sample

import maxcls
from maxcls.engines.boolean import _process
from maxcls.options._options import make_options
from maxcls.search._incumbent import Incumbent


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
    monkeypatch.setattr("maxcls.search._policy._MOST_ATTEMPTED", 0)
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
