"""maxcls among other code: PySAT, dimod, threads, signals and stored results."""

import _thread
import json
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNFPlus
from support.random_problems import random_wcnf

import maxcls

STORED_VERSION_1 = """
{"version": 1, "status": "SATISFIABLE", "cost": 2.5, "objective": 7, "lower_bound": 0,
"model": [1, -2], "violated": [3], "solutions": [[1, -2]], "stop_reason": "timeout",
"seconds": 1.5, "rounds": 4,
"history": [{"seconds": 0.5, "cost": 2.5, "lower_bound": 0, "engine": "flip"}],
"bound_history": [[0.25, 0]],
"engines": [{"name": "flip", "seconds": 1.0, "improvements": 1, "best_cost": 2.5, "steps": 9,
"unit": "flips"}], "assignment": [["a", 1], [[0, 1], 0]], "floating": false}"""


def test_pysat_formulas_are_taken_as_they_are():
    assert maxcls.solve(CNF(from_clauses=[[1, 2], [-1]])).model == [-1, 2]
    formula = WCNFPlus()
    for variable in (1, 2, 3):
        formula.append([variable], weight=variable)
    formula.append([[1, 2, 3], 2], is_atmost=True)
    formula.append([[2, 3], 5, [2, 4]], is_atmost=True)
    assert maxcls.solve(formula).model == [1, -2, 3]


def test_a_problem_is_extended_and_solved_again():
    problem = maxcls.Problem()
    problem.add_clause([1, 2])
    problem.add_clause([-1], 2)
    first = maxcls.solve(problem)
    problem.add_clause([-2, 3])
    problem.add_clause([-3], 1.5)
    with warnings.catch_warnings(action="error"):
        second = maxcls.solve(problem, initial=first)
    assert (first.cost, second.cost, second.model, second.violated) == (0, 1.5, [-1, 2, 3], [3])


@pytest.mark.parametrize(
    ("callback", "reason"),
    [(lambda _: True, "callback"), (lambda _: _thread.interrupt_main(), "interrupted")],
)
@pytest.mark.usefixtures("interruptible")
def test_a_callback_or_ctrl_c_returns_the_best_result(callback, reason):
    calls = iter([callback])
    result = maxcls.solve(
        random_wcnf(0, 300, 3000), timeout=200, on_improvement=lambda step: next(calls, print)(step)
    )
    assert (result.stop_reason, result.status) == (reason, maxcls.Status.SATISFIABLE)
    assert result.history_frame()["cost"].iloc[-1] == result.cost


def test_two_solves_at_once_do_not_disturb_each_other():
    def solve(seed):
        return maxcls.solve(random_wcnf(seed, 200, 1500, hard=300), max_rounds=12, threads=1).model

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, (1, 2))) == [solve(1), solve(2)]


def test_no_global_setting_changes():
    code = """
import os, signal, jax, numpy, warnings
def state():
    handlers = list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM, signal.SIGPIPE)))
    of_numpy = numpy.geterr(), numpy.random.get_state()[1].tolist()
    return dict(jax.config.values), of_numpy, handlers, dict(os.environ), float("5e-324") * 2
jax.devices()
before = state()
import maxcls
problem = maxcls.Problem()
problem.add_xor([1, 2, 3], 1)
problem.add_at_most([1, 2, 3], 0, 1)
for backend in ("cpu", "jax"):
    maxcls.solve(problem, engine="cls", backend=backend, max_rounds=1, timeout=None)
assert state() == before
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_stored_result_of_version_1_opens_whole():
    result = maxcls.Result.from_json(STORED_VERSION_1)
    assert (result.cost, result[0, 1], result.history[0].engine) == (2.5, 0, "flip")
    assert json.loads(result.to_json()).items() >= json.loads(STORED_VERSION_1).items()
    with pytest.raises(ValueError, match="up to version 1"):
        maxcls.Result.from_json('{"version": 99}')


@pytest.mark.parametrize("times", [1, 2])
def test_a_formula_keeps_its_optimum_after_rc2_has_changed_it(times):
    formula = random_wcnf(3, 20, 120, hard=10)
    expected = maxcls.solve(formula).cost
    for _ in range(times):
        with RC2(formula) as peer:
            peer.compute()
    with pytest.warns(maxcls.InputWarning, match="RC2.*are left out"):
        assert maxcls.solve(formula).cost == expected > 0
