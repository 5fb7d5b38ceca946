"""Stopping from outside. A run that missed the signal would go on for an hour."""

import itertools
import threading

import numpy as np
import pytest

import maxcls

HOUR = 3600


class After:
    """Is set once it has been asked this many times."""

    def __init__(self, count):
        self._asked, self._count = itertools.count(), count

    def is_set(self):
        return next(self._asked) >= self._count


def hard_problem(has_costs):
    """Random 3-SAT that no solver ends soon. Without costs it has no solution."""
    rng, problem = np.random.default_rng(0), maxcls.Problem(900)
    rows = rng.integers(1, 901, (4_200, 3)) * rng.choice([-1, 1], (4_200, 3))
    problem.add_clauses(rows, 1 if has_costs else None)
    return problem


@pytest.mark.parametrize("count", [0, 3, 20])
@pytest.mark.parametrize("by_solver", [False, True])
def test_solve_returns_its_best_so_far(count, by_solver):
    problem, keywords = hard_problem(has_costs=True), {"timeout": HOUR, "stop": After(count)}
    if by_solver:
        result = maxcls.Solver(problem, **keywords).solve()
    else:
        result = maxcls.solve(problem, **keywords)
    assert result.stop_reason == "interrupted"
    assert result.model is None or problem.cost(result) == result.cost


def test_a_solver_goes_on_once_the_signal_is_cleared():
    problem, stop = maxcls.Problem(), threading.Event()
    problem.add_clauses([[1, 2], [-1], [-2]], [None, 3, 2])
    solver = maxcls.Solver(problem, stop=stop)
    stop.set()
    assert solver.solve().stop_reason == "interrupted"
    stop.clear()
    assert solver.solve().cost == 2


@pytest.mark.parametrize("count", [0, 80])
def test_explain_says_that_it_was_interrupted(count):
    with pytest.warns(RuntimeWarning, match="it was interrupted before a conflict"):
        explanation = maxcls.explain(hard_problem(False), timeout=HOUR, stop=After(count))
    assert explanation.status == maxcls.Status.UNKNOWN


@pytest.mark.filterwarnings("error")
def test_a_ranked_list_just_ends():
    stop, found = threading.Event(), []
    for result in maxcls.ranked(maxcls.Problem(30), timeout=HOUR, stop=stop):
        found.append(result)
        if len(found) == 3:
            stop.set()
    assert len(found) == 3
    assert list(maxcls.ranked(hard_problem(True), timeout=HOUR, stop=After(80))) == []


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="is_set"):
        maxcls.solve(maxcls.Problem(1), stop=True)
