"""Each operator and global constraint against plain Python, as written and in each lowered form."""

import itertools
import math
import random

import numpy as np
import pytest
from pysat.solvers import Solver
from support.global_constraints import (
    CASES,
    GLOBALS,
    model_of,
)
from support.models import random_model

import maxcls
from maxcls import Status, csp
from maxcls.csp._lower import lower
from maxcls.encode._clausify import clausify
from maxcls.native._steps import finished
from maxcls.presolve._rewrite import normalise
from maxcls.translate.finite import _functions, _globals, _integers, _lowering, _sums, _variables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(params=["listed", "both", "bits"])
def encoding(request, monkeypatch):
    """Small limits send small domains the way of large ones."""
    if request.param == "both":
        monkeypatch.setattr(_integers, "_MOST_RUNGS", 2)
        monkeypatch.setattr(_sums, "_MOST_ORDER_CLAUSES", 2)
    if request.param == "bits":
        monkeypatch.setattr(_lowering, "_LISTING_LIMITS", [2])
        monkeypatch.setattr(_sums, "MOST_LISTED", 2)
        monkeypatch.setattr(_variables, "MOST_LISTED", 2)
        monkeypatch.setattr(_sums, "_MOST_ORDER_CLAUSES", 2)
        monkeypatch.setattr(_functions, "_LONGEST_FACTOR", 1)
        monkeypatch.setattr(_globals, "_MOST_LISTED_RANKS", 2)


def lowered(model):
    return finished(_lowering.to_formula(model._freeze(), 10**7))


def solutions(encoded):
    """Enumerate a formula with a solver that is not ours."""
    hard = clausify(normalise(encoded.form.take(encoded.form.hard)))
    size, found = encoded.form.num_variables, []
    with Solver("glucose4", [row.literals for row in hard.rows()] + [[size, -size]]) as solver:
        while solver.solve():
            values = solver.get_model()
            found.append(tuple(encoded.lift(np.array(values) > 0).tolist()))
            solver.add_clause([-values[v - 1] for v in encoded.deciding.tolist()])
    return sorted(found)


@pytest.mark.parametrize("name", CASES)
def test_the_formula_has_the_same_solutions(name, encoding):
    domains, build, holds = CASES[name]
    grid = list(itertools.product(*domains))
    ways = {True: build, False: lambda *x: ~build(*x)}
    for wanted, condition in ways.items():
        expected = [values for values in grid if bool(holds(*values)) == wanted]
        assert solutions(lowered(model_of(domains, condition))) == expected
    reified = model_of([*domains, (0, 1)], lambda *x: x[4] + 0 * x[0] == build(*x[:4]))
    assert solutions(lowered(reified)) == [(*x, int(bool(holds(*x)))) for x in grid]


@pytest.mark.parametrize("name", GLOBALS)
def test_the_checker_and_the_way_back_agree_with_python(name):
    domains, build, holds = CASES[name]
    model = model_of(domains, build, weight=3)
    frozen, encoded = model._freeze(), lowered(model)
    network = finished(lower(frozen))
    for values in itertools.product(*domains):
        cost, point = 0 if holds(*values) else 3, np.array(values)
        assert frozen.judge(point)[0] == cost
        assert network.form.cost(network.project(point)) == cost
        assert tuple(encoded.lift(encoded.project(point))) == values
        if "circuit" not in name and name not in ("regular", "nondeterministic", "mdd"):
            assert encoded.form.cost(encoded.project(point)) == cost


@pytest.mark.parametrize("name", GLOBALS)
def test_written_files_mean_the_same(name, tmp_path):
    domains, build, holds = CASES[name]
    maxcls.write(model_of(domains, build), tmp_path / "model.xml")
    frozen = maxcls.read(tmp_path / "model.xml")._freeze()
    for values in itertools.product(*domains):
        assert (frozen.judge(np.array(values))[0] == 0) == bool(holds(*values))


def test_the_boolean_engines_alone_prove_the_optimum(encoding):
    for seed in range(60):
        model, outcomes, best = random_model(seed)
        result = maxcls.solve(model, engine="sat", threads=1)
        assert result.status == (Status.OPTIMUM if outcomes else Status.UNSATISFIABLE)
        assert result.cost == best(outcomes.values(), default=None)


def test_arrays_take_variables_as_indices():
    model = csp.Model()
    x, i, j = model.int_array((2, 3), 0, 9), model.int_var(0, 1), model.int_var(0, 2)
    model.add(x == np.array([[3, 1, 4], [1, 5, 9]]))
    model.add((x[i, j] == 5) & (x[i][j] == 5) & (x[0, j] == 1) & (x[i, 2] == 9))
    assert maxcls.solve(model)[[i, j]] == [1, 1]


def test_wide_domains_are_solved_exactly():
    model = csp.Model()
    x, y = model.int_array(2, 2, 10**6)
    model.add((x * y == 1009 * 2003) & (x <= y))
    assert maxcls.solve(model, timeout=200)[[x, y]] == [1009, 2003]


def test_all_solutions_are_found_once():
    model = csp.Model()
    model.add(csp.circuit(model.int_array(5, 0, 4)))
    result = maxcls.solve(model, solutions=100)
    assert (len(result.solutions), result.stop_reason) == (math.factorial(4), "exhausted")


def test_a_model_too_large_to_lower_is_searched_as_it_is(monkeypatch):
    monkeypatch.setattr("maxcls.translate.finite._routes.BYTES_PER_LITERAL", 10**9)
    rng, model = random.Random(0), csp.Model()
    x = model.int_array(30, 0, 9)
    for a, b, c in (rng.sample(list(x), 3) for _ in range(20)):
        model.add((a < b) | (c == 3))
    assert maxcls.solve(model).history[-1].engine == "moves"
