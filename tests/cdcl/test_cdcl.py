import itertools

import numpy as np
import pytest
from pysat.solvers import Solver
from support.clauses import random_clauses, satisfies, signed, unpacked
from support.random_problems import sample
from support.unit_propagation import Checker

from maxcls.cdcl import _room
from maxcls.cdcl._encoding import EncodedInstance, encode
from maxcls.cdcl._search import FOUND, IMPOSSIBLE, UNLIMITED
from maxcls.cdcl._solver import new_solver
from maxcls.cdcl._totalizer import more_than, totalizers
from maxcls.forms._clauses import literals_of, packed
from maxcls.native._steps import finished
from maxcls.presolve._presolve import presolve


@pytest.fixture(params=["roomy", "cramped"])
def room(request, monkeypatch):
    """Without spare room, a solver has to pause and grow all the time."""
    if request.param == "cramped":
        monkeypatch.setattr(_room, "_SPARE_ENTRIES", 0)


def solver_for(clauses, size):
    return finished(new_solver(EncodedInstance(size, packed(clauses))))


def solved(solver, assumptions=()):
    return finished(solver.solve(np.array(assumptions, np.int32)))


def assert_agrees(solver, peer, clauses, asked):
    outcome = solved(solver, asked)
    assert (outcome == FOUND) == peer.solve(signed(asked))
    if outcome == FOUND:
        assert satisfies(solver.model(), clauses + [[x] for x in asked])
    else:
        assert set(solver.core()) <= set(asked)
        assert not peer.solve(signed(solver.core()))
    return outcome


def test_calls_under_assumptions_agree_with_a_peer(room):
    outcomes, reductions = set(), 0
    for seed in range(8):
        random, size = np.random.default_rng(seed), 150
        clauses = random_clauses(random, size, 590, [2] + [3] * 50 + [5])
        solver, peer = solver_for(clauses, size), Solver("glucose4", map(signed, clauses))
        asked = []
        for (literal,) in random_clauses(random, size, 60, [1]):
            asked = list(dict.fromkeys([*asked[: random.integers(7)], literal]))
            outcomes.add(assert_agrees(solver, peer, clauses, asked))
        reductions += solver.counters["reductions"]
    assert outcomes == {FOUND, IMPOSSIBLE}
    assert reductions > 8


def test_hundreds_of_assumptions_give_true_cores(room):
    """A jump stops short of undoing them all."""
    outcomes = set()
    for seed in range(10):
        random, size, count = np.random.default_rng(seed), 80, 350
        rows = random_clauses(random, size, count, [3])
        clauses = [[*row, 2 * (size + number) + 1] for number, row in enumerate(rows)]
        solver, peer = solver_for(clauses, size + count), Solver("glucose4", map(signed, clauses))
        for _ in range(6):
            asked = 2 * (size + random.permutation(count)[: random.integers(310, count)])
            outcomes.add(assert_agrees(solver, peer, clauses, asked.tolist()))
    assert outcomes == {FOUND, IMPOSSIBLE}


def test_all_that_it_learns_follows_by_unit_propagation(room):
    totals = dict.fromkeys(["reductions", "switches", "rephases", "vivified_at"], 0)
    for seed in range(2):
        clauses = random_clauses(np.random.default_rng(seed), 170, 820, [3])
        solver, checker = solver_for(clauses, 170), Checker(map(signed, clauses))
        solver.export(UNLIMITED, UNLIMITED)
        assert solved(solver) == IMPOSSIBLE
        assert not checker.follows([1])
        log = unpacked(solver.take_exports())
        assert len(log) > solver.conflicts, "vivified clauses are in the log too"
        for clause in map(signed, log):
            assert checker.follows(clause)
            checker.add(clause)
        assert checker.is_refuted
        totals = {name: total + solver.counters[name] for name, total in totals.items()}
    assert all(totals.values())


def test_a_call_keeps_the_trail_that_it_shares_with_the_one_before():
    size = 20_000
    solver = solver_for([[2 * v + 1, 2 * v + 2] for v in range(size - 3)], size)
    solver.slice_work, works = UNLIMITED // 2, []
    for asked in ([0, 2 * size - 2], [0, 2 * size - 1], [2 * size - 1, 0]):
        before = solver.work
        assert solved(solver, asked) == FOUND
        works.append(solver.work - before)
    assert 5 * works[1] < min(works[0], works[2])


@pytest.mark.parametrize("scale", [1, 2**52])
def test_models_and_cores_on_sums_match_enumeration(scale):
    cores = 0
    for seed in range(60):
        kinds = ("linear", "linear", "at_most", "exactly", "clause")
        case = sample(seed, kinds, size=9, count=3, hard=1, scale=scale, longest=9)
        formula = presolve(case.formula(), simplify=False).formula
        models = [literals_of(np.array(v)) for v in case.assignments() if case.cost(v) == 0]
        solver = finished(new_solver(finished(encode(formula))))

        def can_hold(literals, models=models):
            return any((model[literals >> 1] == literals).all() for model in models)

        for asked in map(np.array, random_clauses(np.random.default_rng(seed), 9, 12, [1, 3, 5])):
            outcome = solved(solver, asked)
            assert (outcome == FOUND) == can_hold(asked)
            if outcome == FOUND:
                model = literals_of(solver.model())
                assert can_hold(model[:9]) and set(asked) <= set(model)
            else:
                assert set(solver.core()) <= set(asked) and not can_hold(solver.core())
                cores += len(solver.core()) > 1
    assert cores > 10


def test_variables_and_clauses_can_be_added_at_any_time(room):
    random, solver, clauses = np.random.default_rng(0), solver_for([], 0), []
    with Solver("glucose4") as peer:
        while not solver.is_refuted:
            solver.new_variables(50 * (solver.num_variables < 200))
            clauses += (more := random_clauses(random, solver.num_variables, 25, [3]))
            solver.add(packed(more))
            peer.append_formula(map(signed, more))
            assert_agrees(solver, peer, clauses, [])
    assert solver.num_variables == 200
    assert solver.counters["reductions"]


def test_totalizers_count_and_share_their_common_inputs():
    inputs = [[0, 2, 4, 6, 9], [0, 2, 4, 6, 10, 12]]
    solver, trees = solver_for([], 7), totalizers(inputs)
    assert set(trees[0].children) & set(trees[1].children)
    for tree, literals in zip(trees, inputs, strict=True):
        for count in range(len(literals)):
            output = more_than(solver, tree, count)
            for values in itertools.product((False, True), repeat=7):
                fixed = literals_of(np.array(values)).tolist()
                is_within = len(set(fixed) & set(literals)) <= count
                assert (solved(solver, [*fixed, output ^ 1]) == FOUND) == is_within
