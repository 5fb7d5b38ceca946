"""Bounds from the linear relaxation, against exact optima."""

import itertools
import random
from collections import Counter

import jax
import numpy as np
import pytest
from conftest import run
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from support import medium_problems as medium
from support.models import DOMAINS, PAIRS, small_model

import maxcls
from maxcls import Status, csp
from maxcls.engines._device import Placement
from maxcls.engines.boolean.cover import _search as cover
from maxcls.engines.boolean.lp import _search, _spec
from maxcls.engines.boolean.lp._pdhg import Pdhg
from maxcls.engines.boolean.lp._pdhg_jax import on_jax
from maxcls.forms._program import Program
from maxcls.native._steps import finished
from maxcls.structure._lagrangian import Box, Lagrangian
from maxcls.translate.finite._linearisation import to_relaxation

pytestmark = pytest.mark.filterwarnings("error")


def random_program(seed, rows, columns, scale=1):
    """Some point is in it, and its rows have one side, two, or are equations."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-9 * scale, 9 * scale, (rows, columns)) * (
        rng.random((rows, columns)) < 0.4
    )
    matrix[:, 0] |= 1
    uppers, sparse = rng.integers(1, 4, columns), csr_array(matrix)
    sums = matrix @ rng.integers(0, uppers + 1)
    floors, ceilings = sums + scale * rng.choice([0, 3, 99], (2, rows)) * [[-1], [1]]
    costs = rng.integers(-9 * scale, 9 * scale, columns)
    arrays = sparse.indptr.astype(np.int64), sparse.indices.astype(np.int32), sparse.data
    return Program(*arrays, floors, ceilings, costs, uppers, 0), matrix


@pytest.mark.parametrize("scale", [1, 2**30, 2**53])
def test_any_multipliers_give_a_true_bound_in_any_box(scale):
    rng, refuted = np.random.default_rng(0), 0
    for seed in range(800):
        program, matrix = random_program(seed, 3, 4, scale)
        box = Box(*np.sort(rng.integers(0, program.uppers + 1, (2, 4)), axis=0))
        multipliers = rng.normal(size=3) * 10.0 ** rng.integers(-20, 20)
        multipliers[0] = rng.choice(
            [multipliers[0], np.nan, np.inf, 1e308], p=[0.85, 0.05, 0.05, 0.05]
        )
        lagrangian = Lagrangian(program)
        bound, is_refuted = lagrangian.bound(multipliers, box), lagrangian.refutes(multipliers, box)
        refuted += is_refuted
        for point in itertools.product(*(range(a, b + 1) for a, b in zip(*box, strict=True))):
            sums = matrix.astype(object) @ point
            if (program.floors <= sums).all() and (sums <= program.ceilings).all():
                assert not is_refuted and bound.rounded <= program.costs.astype(object) @ point
    assert refuted > 3


def in_jax(scaled):
    return on_jax(None, Placement(jax.local_devices()), scaled)


@pytest.mark.parametrize("on", [None, in_jax], ids=["cpu", "jax"])
def test_first_order_steps_reach_the_optimum_of_the_relaxation(on):
    for seed in range(2 if on else 8):
        program, matrix = random_program(seed, 20, 40)
        rows = LinearConstraint(matrix, program.floors, program.ceilings)
        optimum = milp(program.costs, constraints=rows, bounds=Bounds(0, program.uppers)).fun
        method = Pdhg(program, on)
        for _ in range(150):
            method.advance(20)
            method.restart_if_due()
        bound = Lagrangian(program).bound(method.multipliers)
        assert optimum - 0.1 < bound.value / bound.scale <= optimum + 1e-9
        assert program.costs @ method.point == pytest.approx(optimum, abs=0.1)


def test_a_large_program_gets_a_bound_and_guides_the_cover(monkeypatch):
    monkeypatch.setattr(_spec, "_MOST_SIMPLEX_ROWS", 0)
    monkeypatch.setattr(_search, "_LEAST_FIRST_ORDER_ENTRIES", 0)
    guided, walks = [], cover.guided_walks
    monkeypatch.setattr(cover, "guided_walks", lambda *x: guided.append(1) or walks(*x))
    formula = medium.cover(1, 120, rows=160)
    others = "auto,-cores,-repair,-sat,-enumeration,-flip,-lns,-cls,-anneal,-sweep"
    result = maxcls.solve(formula, engine=others, max_rounds=40, threads=1, timeout=None)
    assert 0.8 * result.cost < result.lower_bound <= medium.optimum(formula) == result.cost
    assert guided or result.status == Status.OPTIMUM


def test_every_solution_of_a_model_is_a_point_of_its_relaxation():
    seen = Counter()
    for seed in range(150):
        (model, x), rng = small_model(), random.Random(seed)
        (hard, _), (soft, _), (counted, _) = rng.choices(PAIRS, k=3)
        model.add(hard(*x))
        model.add(soft(*x), weight=3)
        model.maximize(x[0] - 2 * x[1] + 4 * counted(*x))
        frozen = model._freeze()
        linear = finished(to_relaxation(frozen, 10**6))
        program = linear.form.program
        shape = len(program.floors), len(program.costs)
        matrix = csr_array((program.entries, program.columns, program.starts), shape)
        rows = [LinearConstraint(matrix, program.floors, program.ceilings)] * bool(shape[0])
        for values in rng.sample(list(itertools.product(*DOMAINS)), 3):
            lows, highs = np.zeros(shape[1]), program.uppers.copy()
            lows[: len(x)] = highs[: len(x)] = linear.project(np.array(values))
            found = milp(
                program.costs, constraints=rows, bounds=Bounds(lows, highs), integrality=1
            ).fun
            least, cost = (
                found if found is None else round(found) + program.constant,
                frozen.judge(np.array(values))[0],
            )
            assert least == cost if linear.form.is_exact else cost is None or least <= cost
            seen[linear.form.is_exact, cost is None] += 1
    assert len(seen) == 4 and min(seen.values()) > 5


@pytest.mark.parametrize("scale", [1, 10**13])
def test_a_knapsack_goes_to_branch_and_bound_at_once(scale):
    for seed in range(5):
        rng, model = random.Random(seed), csp.Model()
        items = [
            (rng.randint(10, 99), scale * rng.randint(10, 99) + rng.randrange(scale))
            for _ in range(25)
        ]
        x = model.int_array(25, -1, 2)
        model.add(csp.total(x, [size for size, _ in items]) <= 300)
        model.maximize(csp.total(x, [value for _, value in items]))
        best = {0: 0}
        for size, value in items:
            reached = [
                (used + size * n, gain + value * n)
                for used, gain in best.items()
                for n in range(-1, 3)
            ]
            best = dict(sorted(reached))
        result = maxcls.solve(model, timeout=200, threads=1)
        assert (result.status, result.cost) == (
            Status.OPTIMUM,
            max(x for used, x in best.items() if used <= 300),
        )
        assert [engine.name for engine in result.engines] == ["lp"]


def test_a_run_stops_at_a_gap(endless):
    model, rng = csp.Model(), random.Random(0)
    x = model.int_array(3_000, 0, 1)
    for _ in range(3):
        model.add(csp.total(x, [rng.randint(1, 999) for _ in x]) <= 500_000)
    model.maximize(csp.total(x, [rng.randint(1, 999) for _ in x]))
    result = maxcls.solve(model, gap=0.2, timeout=200)
    assert result.stop_reason == "gap" and f"gap {result.gap:.2%}" in str(result)
    assert (
        0 < result.gap == pytest.approx(1 - result.cost / result.lower_bound) and result.gap <= 0.2
    )
    assert maxcls.Result.from_json(result.to_json()).gap == result.gap
    log = run("solve", endless, "--gap", "1").stdout
    assert ": gap\n" in log and "c gap " in log


def ward(as_model):
    """20 staff can work 320 shifts, and there are 336."""
    if as_model:
        problem = csp.Model()
        x = problem.bool_array((20, 28, 3))
        at_most = lambda own, bound: problem.add(own.sum() <= bound)  # noqa: E731
    else:
        problem, x = maxcls.Problem(), np.arange(1, 20 * 28 * 3 + 1).reshape(20, 28, 3)
        at_most = problem.add_at_most
    for day in x.reshape(-1, 3):
        at_most(day, 1)
    loads = [at_most(own.ravel(), 16) for own in x]
    free = 1 - x if as_model else -x
    return problem, loads, [at_most(shift, 16) for shift in free.reshape(20, -1).T]


@pytest.mark.parametrize("as_model", [False, True])
def test_a_counting_conflict_is_explained_by_its_multipliers(as_model):
    problem, loads, covers = ward(as_model)
    found = maxcls.explain(problem, timeout=200)
    assert (
        found.minimal
        and found[:20] == loads
        and len(found) == 20 + 81
        and set(found[20:]) < set(covers)
    )
