"""No bound or proof may be wrong: each engine that proves, against enumeration and peers."""

import itertools
import random

import numpy as np
import pytest
from ortools.sat.python import cp_model
from pysat.examples.rc2 import RC2
from support.random_problems import KINDS, random_wcnf, sample

import maxcls
from maxcls import Status
from maxcls.evaluation.peers._cpsat import cpsat_model
from maxcls.forms._program import columns_for, program_of
from maxcls.presolve._rewrite import normalise
from maxcls.structure._lagrangian import Box, Lagrangian

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINEAR_KINDS = [kind for kind in KINDS if kind != "xor"]


def assert_proved(problem, optimum, **options):
    result = maxcls.solve(problem, timeout=200, threads=1, **options)
    assert result.status == (Status.UNSATISFIABLE if optimum is None else Status.OPTIMUM)
    assert result.cost == result.lower_bound == optimum


@pytest.mark.parametrize(
    "shape",
    [{}, {"weights": (2**62, 2**63 - 1)}, {"scale": 2**53}, {"scale": 2**57, "weights": (1, 2)}],
    ids=str,
)
def test_cores_alone_match_enumeration(shape, alone):
    alone("cores")
    for seed in range(60):
        case = sample(seed, size=8, count=14, hard=0.15, longest=8, **shape)
        assert_proved(case.problem(), case.optimum(), presolve=bool(seed % 2))


@pytest.mark.parametrize("heaviest", [1, 9, 2**56])
def test_cores_with_cliques_and_counters_match_rc2(heaviest, alone):
    alone("cores")
    for seed in range(12):
        rng, formula = random.Random(seed), random_wcnf(seed, 40, 90, hard=30, heaviest=heaviest)
        for _ in range(4):
            members = rng.sample(range(1, 41), rng.randint(3, 7))
            formula.extend([[-a, -b] for a, b in itertools.combinations(members, 2)])
            formula.extend([[v] for v in members], [rng.randint(1, heaviest) for _ in members])
        with RC2(formula.copy(), adapt=True, minz=True) as peer:
            assert_proved(formula, peer.compute() and peer.cost, presolve=bool(seed % 2))


def knapsacks(seed):
    rng = random.Random(seed)
    problem, size = maxcls.Problem(), rng.randint(30, 45)
    for variable in range(1, size + 1):
        problem.add_clause([rng.choice((-1, 1)) * variable], rng.randint(1, 9))
    for number in range(14):
        terms = [(rng.randint(-9, 20), v) for v in rng.sample(range(1, size + 1), 8)]
        bound = sum(value for value, _ in terms if rng.random() < 0.5)
        relation = rng.choice(["<=", ">=", "<=", ">=", "="])
        problem.add_linear(terms, relation, bound, rng.randint(1, 20) if number % 4 == 0 else None)
    return problem


@pytest.mark.parametrize("engine", ["cores", "lp", None])
def test_proofs_on_sums_match_cp_sat(engine, alone):
    if engine:
        alone(engine)
    for seed in range(8):
        instance, solver = knapsacks(seed)._freeze(), cp_model.CpSolver()
        model, variables, decode = cpsat_model(instance)
        solver.parameters.num_workers, optimum = 1, None
        if solver.solve(model) == cp_model.OPTIMAL:
            optimum = instance.judge(decode(np.array(list(map(solver.value, variables)))))[0]
        assert_proved(knapsacks(seed), optimum)


@pytest.mark.parametrize("scale", [1, 2**53])
def test_any_multipliers_give_a_true_bound(scale):
    random = np.random.default_rng(0)
    for seed in range(60):
        case = sample(seed, LINEAR_KINDS, size=6, count=6, hard=0.2, scale=scale, longest=6)
        formula = normalise(case.formula())
        if (formula.kinds == 1).any() or not formula.lengths.all():
            continue
        program = program_of(formula)
        box = Box(*random.choice([(0, 0), (1, 1), *[(0, 1)] * 3], len(program.costs)).T.copy())
        multipliers = random.normal(size=len(program.floors)) * 10.0 ** random.integers(-18, 18)
        value, _, unit = Lagrangian(program).bound(multipliers, box)
        for values in case.assignments():
            columns = columns_for(formula, np.array(values))
            if (cost := case.cost(values)) is not None:
                assert int(program.costs @ columns) + program.constant == cost
                is_inside = ((box.lows <= columns) & (columns <= box.highs)).all()
                assert not is_inside or value <= (cost - program.constant) * unit


def test_counting_refutes_pigeons_in_too_few_holes():
    problem, grid = maxcls.Problem(), np.arange(1, 31 * 30 + 1).reshape(31, 30)
    for pigeon in grid:
        problem.add_clause(pigeon)
    for hole in grid.T:
        problem.add_at_most_one(hole)
    assert_proved(problem, None)
