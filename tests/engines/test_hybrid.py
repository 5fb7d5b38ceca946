"""Pseudo-Boolean constraints, XORs, prefixes and several solutions."""

import io
import random

import jax
import numpy as np
import pytest
from conftest import run, tagged
from support.planted import planted
from support.random_problems import KINDS, sample

import maxcls
from maxcls import Status
from maxcls.evaluation.reproduce._gradient import methods
from maxcls.presolve._rewrite import normalise
from maxcls.relax._relaxation import count_nodes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_the_xor_engine_reaches_the_optimum():
    for seed in range(40):
        case = sample(seed, (*KINDS, "xor", "xor", "xor"), hard=0.2)
        if (optimum := case.optimum()) is not None:
            result = maxcls.solve(case.problem(), engine="xor", presolve=False, target_cost=optimum)
            assert result.cost == optimum


def test_elimination_solves_and_refutes_large_systems():
    rng, problem = random.Random(0), maxcls.Problem()
    hidden = [v * rng.choice((-1, 1)) for v in range(1, 301)]
    for _ in range(340):
        problem.add_xor(rng.sample(hidden, 101))
    assert maxcls.solve(problem).model == hidden
    problem.add_xor(hidden[:100])
    assert maxcls.solve(problem).status == Status.UNSATISFIABLE


def test_the_lp_bound_alone_proves_what_enumeration_finds(alone):
    alone("lp")
    for seed in range(40):
        case = sample(seed, [kind for kind in KINDS if kind != "xor"], longest=7, count=6)
        formula = normalise(case.formula())
        if len(formula) and not (formula.kinds == 1).any():
            result = maxcls.solve(case.problem(), presolve=False)
            assert result.status == (
                Status.UNSATISFIABLE if case.optimum() is None else Status.OPTIMUM
            )
            assert result.cost == case.optimum()


def test_sweeps_alone_reach_the_optimum(alone):
    alone("sweep")
    for seed in range(30):
        case = sample(seed, ("linear", "at_least", "at_most", "clause"), hard=0.15, count=12)
        if (optimum := case.optimum()) is not None:
            assert maxcls.solve(case.problem(), presolve=False, target_cost=optimum).cost == optimum


def test_bounds_over_ten_thousand_literals():
    problem = maxcls.Problem()
    problem.add_exactly_one(range(1, 10_001))
    problem.add_exactly(range(5_001, 15_001), 4_000)
    true = np.array(maxcls.solve(problem, timeout=200).model) > 0
    assert (true[:10_000].sum(), true[5_000:].sum()) == (1, 4_000)


@pytest.mark.parametrize(
    "options",
    [{"config": "gradsat"}, {"config": "fouriersat"}, {"config": "gradsat", "optimizer": "tnc"}],
    ids=str,
)
def test_the_papers_presets_solve_a_planted_formula(options):
    assert maxcls.solve(planted(20, 25), timeout=200, **options).cost == 0


def test_nodes_are_shared_between_constraints():
    problem = maxcls.Problem()
    problem.add_clause([1, 3, 4])
    problem.add_clause([2, 3, 4])
    problem.add_at_least([1, 2, 3, 4], 2)
    # Three nodes for each clause and six for the bound. All three end in "3 or 4", and the bound
    # holds the second clause as well.
    assert count_nodes(normalise(problem._freeze().formula())) == (12, 7, 0)


def test_every_row_of_the_gradient_benchmark_computes_the_same():
    formula = normalise(
        sample(
            4, ("clause", "xor", "at_least", "exactly"), count=20, hard=0, weights=(1, 1)
        ).formula()
    )
    formula = formula.take(formula.kinds != 4)
    points = np.random.default_rng(0).uniform(-1, 1, (7, 3)).astype(np.float32)
    with jax.enable_x64():
        found = {name: gradient(points) for name, (gradient, _) in methods(formula).items()}
    assert len(found) == 6
    for gradient in found.values():
        assert gradient == pytest.approx(found["cpu"], abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "cls", "warm_start": False},
        {"engine": "cls", "warm_start": False, "backend": "jax"},
    ],
    ids=str,
)
def test_the_answer_extends_a_prefix_and_is_not_called_optimal(options):
    problem = maxcls.Problem()
    for variable in range(1, 7):
        problem.add_clause([variable], variable)
    result = maxcls.solve(
        problem, prefixes=[[-6], [-1, -3], [-5, 2]], target_cost=4, timeout=200, **options
    )
    assert (result.status, result.model) == (Status.SATISFIABLE, [-1, 2, -3, 4, 5, 6])


def test_prefix_files_and_several_solutions(tmp_path):
    (tmp_path / "prefixes").write_text("# one a line\nv 1 -2 0\n-1 2 3\n")
    solved = run(
        "solve",
        "-",
        "--prefix",
        tmp_path / "prefixes",
        "--solutions",
        9,
        input="p cnf 3 1\n1 2 0\n",
    )
    assert sorted(tagged(solved.stdout, "v")) == ["-1 2 3 0", "1 -2 -3 0", "1 -2 3 0"]
    (tmp_path / "prefixes").write_text("1\n4\n")
    assert (
        "prefixes:2: "
        in run("solve", "-", "--prefix", tmp_path / "prefixes", input="p cnf 3 1\n1 2 0\n").stderr
    )


def test_all_solutions_are_found_and_distinct():
    for seed in range(8):
        case = sample(seed, size=5, count=2, hard=1)
        models = {
            tuple(x > 0 for x in model)
            for model in maxcls.solve(case.problem(), solutions=40).solutions
        }
        assert models == {values for values in case.assignments() if case.cost(values) == 0}


def test_a_maximised_objective_with_products():
    text = "max: +3 x1 x2 -2 x2 +4 ~x1 x3 ;\n+1 x1 +1 x3 = 1 ;\n"
    solved = run("solve", "-", input=text)
    assert (tagged(solved.stdout, "o")[-1], tagged(solved.stdout, "v")) == ("4", ["-x1 -x2 x3"])
    problem = maxcls.read(io.StringIO(text))
    problem.add_clause([problem.new_variable()])
    problem.add_clause([-4, -3])
    assert (result := maxcls.solve(problem)).model == [1, 2, -3, 4]
    assert result.objective == 1
