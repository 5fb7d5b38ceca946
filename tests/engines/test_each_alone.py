"""Each engine alone, on problems that neither the cheap answers nor presolve settle."""

import itertools
import random
import re
import warnings

import pytest
from conftest import run
from pysat.formula import WCNF
from pysat.solvers import Solver
from support import medium_problems as medium

import maxcls
from maxcls import Status, csp
from maxcls.options._engines import FAMILIES
from maxcls.options._options import make_options

pytestmark = pytest.mark.filterwarnings("error")

ON_FORMULAS = {
    "enumeration": lambda seed: medium.parities(seed, 55),
    "xor": medium.parities,
    "cover": medium.cover,
    "flip": medium.clauses,
    "values": medium.colouring,
    "repair": medium.clauses,
    "cores": lambda seed: medium.clauses(seed, 200),
    "bifurcation": medium.pairs,
    "spins": medium.pairs,
    "sweep": medium.clauses,
    "lp": lambda seed: medium.cover(seed, 55, rows=55),
    "lns": medium.clauses,
    "cls": lambda seed: medium.pairs(seed, 55),
    "tabu": medium.pairs,
    "chain": medium.pairs,
}
PROVERS = {"enumeration", "cores", "lp"}


def assert_reaches(engine, problem, optimum):
    target = None if engine in PROVERS else optimum
    result = maxcls.solve(
        problem, engine=engine, target_cost=target, max_rounds=2_000, threads=1, timeout=None
    )
    assert (result.cost, result.history[-1].engine) == (optimum, engine)
    assert result.status == Status.OPTIMUM or engine not in PROVERS


@pytest.mark.parametrize("engine", ON_FORMULAS)
def test_on_a_formula_it_reaches_the_optimum_of_rc2(engine):
    for seed in range(3):
        formula = ON_FORMULAS[engine](seed)
        assert_reaches(engine, formula, medium.optimum(formula))


@pytest.mark.parametrize("engine", [*ON_FORMULAS, "auto"])
def test_weights_of_400_digits_stop_no_engine(engine):
    formula = ON_FORMULAS.get(engine, medium.clauses)(0)
    optimum = medium.optimum(formula)
    problem = maxcls.Problem(formula.nv)
    problem.add_clauses(formula.hard)
    problem.add_clauses(formula.soft, [weight * 10**400 for weight in formula.wght])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* does not apply")
        result = maxcls.solve(problem, engine=engine, max_rounds=12, threads=1, timeout=None)
    assert result.lower_bound <= optimum * 10**400
    assert result.cost is None or result.cost == problem.cost(result.model) >= optimum * 10**400


def test_repair_reaches_the_optimum_of_rc2_among_long_clauses():
    rng, formula = random.Random(0), WCNF()
    formula.extend([rng.sample(range(1, 2001), rng.choice((64, 65, 150))) for _ in range(25)])
    formula.extend([[-v] for v in range(1, 2001)], [rng.randint(1, 99) for _ in range(2000)])
    assert_reaches("repair", formula, medium.optimum(formula))


def test_sat_decides_as_glucose_does():
    verdicts = set()
    for seed in range(8):
        formula = medium.clauses(seed, 120)
        rng = random.Random(seed)
        formula.extend(
            [medium.signed(rng, rng.sample(range(1, 121), 3)) for _ in range(40 * seed + 120)]
        )
        result = maxcls.solve(formula, engine="sat,-repair,-cores", threads=1, timeout=None)
        assert (result.model is not None) == Solver("glucose4", formula.hard).solve()
        assert [engine.name for engine in result.engines] == ["sat"]
        verdicts.add(result.status)
    assert verdicts == {Status.SATISFIABLE, Status.UNSATISFIABLE}


def path_model(seed, free=60, has_parities=False):
    """Return 60 variables with costs between neighbours, and the optimum by dynamic programming."""
    rng, model = random.Random(seed), csp.Model()
    domains = [range(4) if place < free else range(1) for place in range(60)]
    x = [model.int_var(0, len(domain) - 1) for domain in domains]
    lowest = dict.fromkeys(domains[0], 0)
    for place in range(1, 60):
        rules = [(rng.randint(-2, 2), rng.randint(1, 9)) for _ in range(2)]
        # Short stretches keep the optimum within reach of local search.
        rules = rules if place % 4 else []
        for step, weight in rules:
            model.add(x[place] - x[place - 1] == step, weight=weight)
        if is_odd := has_parities and place <= free:
            model.add((x[place] + x[place - 1]) % 2 == 1)
        lowest = {
            value: min(
                cost + sum(weight for step, weight in rules if value - before != step)
                for before, cost in lowest.items()
                if not is_odd or (value + before) % 2
            )
            for value in domains[place]
        }
    return model, min(lowest.values())


ON_MODELS = {
    "min_conflicts": lambda seed: path_model(seed, free=20),
    "moves": path_model,
    "parities": lambda seed: path_model(seed, free=20, has_parities=True),
}


@pytest.mark.parametrize("engine", ON_MODELS)
def test_on_a_model_it_reaches_the_optimum_of_a_dynamic_program(engine):
    for seed in range(3):
        assert_reaches(engine, *ON_MODELS[engine](seed))


def test_schedule_reaches_the_optimum_of_smiths_rule():
    """On one machine, weighted starts are least in the order of length over weight."""
    rng, model = random.Random(0), csp.Model()
    tasks = [(rng.randint(1, 3), rng.randint(1, 3)) for _ in range(55)]
    starts = model.int_array(len(tasks), 0, 200)
    model.add(csp.cumulative(starts, [length for length, _ in tasks], 1, 1))
    model.minimize(csp.total(weight * x for x, (_, weight) in zip(starts, tasks, strict=True)))
    tasks.sort(key=lambda task: task[0] / task[1])
    times = itertools.accumulate((length for length, _ in tasks), initial=0)
    assert_reaches("schedule", model, sum(t * w for t, (_, w) in zip(times, tasks, strict=False)))


def test_every_engine_is_tested_here():
    assert {*ON_FORMULAS, *ON_MODELS, "sat", "schedule"} == set(FAMILIES)


def names(problem, engine, **options):
    result = maxcls.solve(problem, engine=engine, max_rounds=3, threads=1, **options)
    return {summary.name for summary in result.engines}


def test_engines_are_chosen_by_list_and_by_leaving_out(endless, tmp_path):
    problem = maxcls.read(endless)
    assert names(problem, "flip,repair") == names(problem, ["flip", "repair"]) == {"flip", "repair"}
    everything = names(problem, "auto")
    assert names(problem, "auto,-cores,-anneal") == everything - {"cores", "anneal"} != everything
    (tmp_path / "own.toml").write_text('engine = ["sweep", "flip"]')
    result = maxcls.solve(problem, config=tmp_path / "own.toml", max_rounds=5)
    assert {summary.name for summary in result.engines} == {"sweep", "flip"}


def test_single_engines_and_passes_can_be_left_out(endless):
    problem = maxcls.read(endless)
    everything = names(problem, "auto")
    assert names(problem, "auto", leave_out="repair") == everything - {"repair"} != everything
    assert names(problem, "sat", leave_out=["sat", "cores"]) == {"repair"}
    with pytest.raises(ValueError, match=r"leave_out must list some of .*, not 'anneal'"):
        names(problem, "auto", leave_out="units,anneal")


def test_leaving_out_a_pass_keeps_cores_beside_sat_for_several_solutions():
    options = {"engine": "sat,-repair,-cores", "solutions": 2}
    assert make_options(options | {"leave_out": "units"}).selection.named == {"sat", "cores"}
    assert make_options(options | {"leave_out": "cores"}).selection.named == {"sat"}


def test_results_use_a_groups_name_unless_the_engines_own_was_given():
    assert names(medium.pairs(0), "anneal") == {"anneal"}
    assert names(medium.pairs(0), "spins") == {"spins"}
    assert names(path_model(0)[0], "flip") == {"flip"}


@pytest.mark.parametrize(
    ("engine", "reason"),
    [
        ("tabu,flip", "tabu engine does not apply: .* two literals"),
        ("moves", "searches a dataflow"),
    ],
)
def test_an_engine_that_does_not_apply_says_why(engine, reason):
    with pytest.warns(UserWarning, match=reason):
        names(medium.clauses(0), engine)


@pytest.mark.parametrize(
    ("text", "cause"), [("flip,repiar", "'repair'"), ("flip,-flip", "no engine")]
)
def test_a_wrong_choice_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        maxcls.solve(maxcls.Problem(1), engine=text)


def test_info_lists_the_engines_that_a_run_reports(endless):
    (listed,) = re.findall("^engines +(.*)", run("info", endless).stdout, re.MULTILINE)
    log = run("solve", endless, "--engine", "auto,-cls", "--max-rounds", 1).stdout
    ran = re.findall(r"^c (\w+).* improvements", log, re.MULTILINE)
    assert sorted({*ran, "cls"}) == listed.split(", ")
