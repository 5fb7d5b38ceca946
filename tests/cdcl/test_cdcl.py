import itertools

import numpy as np
import pytest
from pysat.solvers import Solver
from support.clauses import signed, unpacked
from support.random_problems import sample

import maxcls
from maxcls.cdcl import _state
from maxcls.cdcl._clauses import Clauses, literals_of
from maxcls.cdcl._elimination import Elimination
from maxcls.cdcl._encoding import encode
from maxcls.cdcl._solve import FOUND, GAVE_UP, IMPOSSIBLE, Request, solve
from maxcls.cdcl._solver import new_solver
from maxcls.native._steps import finished
from maxcls.presolve._presolve import presolve


def random_clauses(random, size, count, lengths):
    return [
        (2 * random.choice(size, length, replace=False) + random.integers(2, size=length)).tolist()
        for length in random.choice(lengths, count)
    ]


def packed(lists):
    starts = np.cumsum([0, *map(len, lists)])
    return Clauses(starts, np.array(list(itertools.chain(*lists)), np.int32))


def satisfies(model, lists):
    return all(any(model[x >> 1] == x for x in clause) for clause in lists)


@pytest.mark.parametrize("space", [1 << 21, 20_000])
def test_calls_under_assumptions_agree_with_a_peer(space, monkeypatch):
    monkeypatch.setattr(_state, "_LEARNED_SPACE", space)
    outcomes = set()
    for seed in range(12):
        random, size = np.random.default_rng(seed), 110
        lists = random_clauses(random, size, 430, [2] + [3] * 30 + [5])
        weights = random.integers(9, size=2 * size) * (random.random(2 * size) < 0.1)
        state = _state.new_state(packed(lists), weights, random.permutation(size))
        peer, model = Solver("glucose4", list(map(signed, lists))), state.phases.copy()
        for _ in range(25):
            assumptions = np.array(random_clauses(random, size, 1, [8])[0], np.int32)
            for _ in range(500):
                outcome, cost = solve(state, assumptions, Request(200, 3, save_phases=True), model)
                if outcome != GAVE_UP:
                    break
            assert (outcome == FOUND) == peer.solve(signed(assumptions[:3]))
            if outcome == FOUND:
                assert satisfies(model, lists + [[x] for x in assumptions[:3]])
                assert cost == weights[model ^ 1].sum()
            outcomes.add(outcome)
    assert outcomes == {FOUND, IMPOSSIBLE}


def test_elimination_keeps_what_the_frozen_variables_can_be():
    size, eliminated = 8, 0
    models = [literals_of(np.array(v)) for v in itertools.product((False, True), repeat=size)]
    for seed in range(60):
        random = np.random.default_rng(seed)
        lists = random_clauses(random, size, random.integers(25), [1, 2, 2, 2, 3, 3, 3, 3, 4])
        frozen = random.random(size) < 0.4
        elimination = Elimination(packed(lists), frozen)
        finished(elimination.run())
        left = unpacked(elimination.clauses)
        extended = [elimination.extended(model) for model in models if satisfies(model, left)]
        assert all(satisfies(model, lists) for model in extended)
        assert {model[frozen].tobytes() for model in extended} == {
            model[frozen].tobytes() for model in models if satisfies(model, lists)
        }
        eliminated += (~elimination.remaining).sum()
    assert eliminated > 100


@pytest.mark.parametrize("scale", [1, 2**52])
def test_models_and_cores_on_sums_match_enumeration(scale):
    cores = 0
    for seed in range(60):
        kinds = ("linear", "linear", "at_most", "exactly", "clause")
        case = sample(seed, kinds, size=9, count=3, hard=1, scale=scale, longest=9)
        formula = presolve(case.formula(), simplify=False).formula
        models = [literals_of(np.array(v)) for v in case.assignments() if case.cost(v) == 0]
        encoded = finished(encode(formula, formula.weights))
        solver = finished(new_solver(encoded, np.ones(len(encoded.weights) // 2, bool)))
        random = np.random.default_rng(seed)

        def can_hold(literals, models=models):
            return any((model[literals >> 1] == literals).all() for model in models)

        for restart in (0, 2) * 6:
            asked = np.array(random_clauses(random, 9, 1, [1, 3, 5])[0], np.int32)
            outcome, model = finished(
                solver.attempt(asked, Request(10**6, len(asked), restart=restart))
            )
            assert (outcome == FOUND) == can_hold(asked)
            if outcome == FOUND:
                assert can_hold(model.literals[:9]) and set(asked) <= set(model.literals)
            else:
                assert set(solver.core()) <= set(asked) and not can_hold(solver.core())
                cores += len(solver.core()) > 1
    assert cores > 10


def test_added_clauses_outlive_reduction_and_a_growing_arena(monkeypatch):
    monkeypatch.setattr(_state, "_LEARNED_SPACE", 500)
    random, size = np.random.default_rng(0), 90
    formula = presolve(maxcls.Problem(1)._freeze().formula(), simplify=False).formula
    solver = finished(
        new_solver(finished(encode(formula, formula.weights)), simplify=False, spare=size)
    )
    solver.new_variables(size - 1)
    lists, outcome = [], FOUND
    with Solver("glucose4") as peer:
        while outcome == FOUND:
            lists += (more := random_clauses(random, size, 20, [3]))
            solver.add(more)
            peer.append_formula(map(signed, more))
            outcome = GAVE_UP
            while outcome == GAVE_UP:
                request = Request(300, save_phases=True, restart=50)
                outcome, model = finished(solver.attempt(np.zeros(0, np.int32), request))
            assert (outcome == FOUND) == peer.solve()
            assert outcome != FOUND or satisfies(model.literals, lists)
