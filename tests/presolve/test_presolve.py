import itertools

import numpy as np
import pytest
from pysat.solvers import Solver
from support.random_problems import KINDS, sample

import maxcls
from maxcls.encode import _clausify
from maxcls.encode._encodings import Limits
from maxcls.forms._formula import Kind
from maxcls.options._engines import PASSES
from maxcls.presolve._guesses import guesses
from maxcls.presolve._presolve import normalised, presolve, simplified
from maxcls.presolve._rewrite import normalise


@pytest.mark.parametrize("scale", [1, 2**70])
def test_normal_form_keeps_every_cost(scale):
    for seed in range(120):
        case = sample(seed, size=4, count=5, scale=scale)
        formula = normalise(case.formula())
        for row in formula.rows():
            assert len({abs(x) for x in row.literals}) == len(row.literals)
        for values in case.assignments():
            assert formula.cost(np.array(values)) == case.cost(values)


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"kinds": ("clause", "xor"), "longest": 2, "count": 12, "hard": 0.5},
        {
            "kinds": ("clause",),
            "longest": 3,
            "size": 4,
            "count": 30,
            "hard": 0.1,
            "weights": (1, 2),
        },
        {"kinds": ("clause",), "longest": 2, "size": 4, "count": 20, "weights": (2**62, 2**63 - 1)},
    ],
)
def test_passes_keep_the_optimum_and_lift_exactly(shape):
    for seed in range(80):
        case = sample(seed, **{"size": 6, **shape})
        reduction = presolve(case.formula())
        costs = []
        for values in itertools.product((False, True), repeat=reduction.formula.num_variables):
            cost = reduction.formula.cost(np.array(values, bool))
            if cost is not None:
                assert case.cost(reduction.lift(np.array(values, bool)).tolist()) == cost
                costs.append(cost)
        assert min(costs, default=None) == case.optimum()
        for values in case.assignments():
            if (cost := case.cost(values)) is not None:
                assert reduction.formula.cost(reduction.project(np.array(values))) <= cost


def presolved(clauses, weight=None):
    problem = maxcls.Problem()
    for clause in clauses:
        problem.add_clause(clause, weight)
    problem.add_exactly(range(1, problem.num_variables + 1), 1, weight=1)
    return presolve(problem._freeze().formula())


@pytest.mark.parametrize("length", [2, 3, 5])
def test_xors_are_recovered_from_clauses(length):
    signs = [s for s in itertools.product((1, -1), repeat=length) if s.count(-1) % 2]
    reduction = presolved([[s * v for v, s in enumerate(row, 1)] for row in signs], weight=3)
    assert "xors" in reduction.passes
    assert Kind.CLAUSE not in reduction.formula.kinds_present


def test_cliques_become_at_most_one():
    formula = presolved([[-a, -b] for a, b in itertools.combinations(range(1, 9), 2)]).formula
    assert formula.num_hard == 1
    assert formula.kinds_present == {Kind.COUNT}


def test_a_cycle_of_implications_leaves_one_variable():
    reduction = presolved([[-1, 2], [-2, -3], [3, 1]])
    assert "equivalent_literals" in reduction.passes
    assert reduction.formula.num_variables <= 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"_LARGEST_DIAGRAM": 0, "_LIMITS": Limits(0, 0, longest_sorted=0)},
        {"_LARGEST_DIAGRAM": 3, "_LIMITS": Limits(0, 0, longest_sorted=99), "_PIECE_LITERALS": 9},
    ],
)
def test_encodings_allow_exactly_the_models(kind, limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(_clausify, name, value)
    for seed in range(25):
        case = sample(seed, (kind,), size=7, count=1, hard=1, longest=24)
        with Solver("glucose4") as solver:
            for row in _clausify.clausify(normalise(case.formula())).rows():
                solver.add_clause(row.literals)
            for values in case.assignments():
                assumptions = [v if true else -v for v, true in enumerate(values, 1)]
                assert solver.solve(assumptions) == (case.cost(values) is not None)


@pytest.mark.parametrize("length", [6, 7, 11])
def test_a_sorting_network_allows_exactly_the_counts(length, monkeypatch):
    monkeypatch.setattr(_clausify, "_LIMITS", Limits(0, 0, longest_sorted=99))
    for bound in range(length + 1):
        problem = maxcls.Problem()
        problem.add_exactly(range(1, length + 1), bound)
        clauses = _clausify.clausify(normalise(problem._freeze().formula())).rows()
        with Solver("glucose4", [row.literals for row in clauses]) as solver:
            for signs in itertools.product((1, -1), repeat=length):
                assumptions = [sign * v for v, sign in enumerate(signs, 1)]
                assert solver.solve(assumptions) == (signs.count(1) == bound)


def test_cliques_that_overlap_keep_every_conflict():
    rng = np.random.default_rng(0)
    for _ in range(20):
        signed = np.arange(1, 11) * rng.choice((-1, 1), 10)
        groups = [rng.choice(signed, rng.integers(2, 8), replace=False) for _ in range(4)]
        pairs = [pair for group in groups for pair in itertools.combinations(group.tolist(), 2)]
        problem = maxcls.Problem(10)
        for pair in pairs:
            problem.add_clause(pair)
        formula = presolve(problem._freeze().formula(), keep_models=True).formula
        for values in itertools.product((False, True), repeat=10):
            holds = all(any(values[abs(x) - 1] == (x > 0) for x in pair) for pair in pairs)
            assert (formula.cost(np.array(values)) == 0) == holds


def test_the_greedy_answer_propagates_through_sums_and_xors():
    problem = maxcls.Problem()
    for variable, weight in enumerate([9, 7, 5, 3], 1):
        problem.add_clause([variable], weight)
    problem.add_linear([(4, 1), (3, 2), (2, 3), (1, 4)], "<=", 6)
    problem.add_xor([1, 3, 5])
    cheaper, greedy = guesses(normalise(problem._freeze().formula()))
    assert cheaper.tolist() == [True, True, True, True, False]
    assert greedy.tolist() == [True, False, True, False, True]


@pytest.mark.parametrize("name", [name for name in PASSES if name != "recovery"])
def test_any_pass_can_be_left_out(name):
    shapes = [
        {"kinds": ("clause", "xor"), "longest": 2, "count": 8, "hard": 0.4},
        {"kinds": ("clause",), "longest": 2, "size": 3, "count": 14, "hard": 0, "weights": (1, 2)},
        {"kinds": ("clause",), "longest": 2, "size": 4, "count": 9, "hard": 0, "weights": (1, 40)},
    ]
    cases = [sample(seed, **{"size": 6, **shape}) for shape in shapes for seed in range(30)]
    pairs = [[-a, -b] for a, b in itertools.combinations(range(1, 6), 2)]
    optima = [(case.formula(), case.optimum()) for case in cases]
    for weight in (None, 5):
        problem = maxcls.Problem()
        problem.add_clauses(pairs, weight and [weight] * len(pairs))
        problem.add_clauses([[x] for x in range(1, 6)], [2] * 5)
        optima.append((problem._freeze().formula(), 8))
    applied = 0
    for formula, optimum in optima:
        *_, whole = simplified(normalised(formula), False)
        *_, reduction = simplified(normalised(formula), False, {name})
        values = itertools.product((False, True), repeat=reduction.formula.num_variables)
        costs = {reduction.formula.cost(np.array(row, bool)) for row in values} - {None}
        assert min(costs, default=None) == optimum and name not in reduction.passes
        applied += name in whole.passes
    assert applied
