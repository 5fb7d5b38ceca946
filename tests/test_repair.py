import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from pysat.solvers import Solver
from random_problems import sample

import maxcls
from maxcls.engines._engine import Context, Solution
from maxcls.engines.repair import _state
from maxcls.engines.repair._clauses import Clauses, encode, literals_of
from maxcls.engines.repair._elimination import Elimination
from maxcls.engines.repair._habits import at_least_ones, habits
from maxcls.engines.repair._search import search
from maxcls.engines.repair._solve import FOUND, GAVE_UP, IMPOSSIBLE, Request, solve
from maxcls.presolve._presolve import presolve
from maxcls.problem._steps import finished


def random_clauses(random, size, count, lengths):
    return [
        (2 * random.choice(size, length, replace=False) + random.integers(2, size=length)).tolist()
        for length in random.choice(lengths, count)
    ]


def packed(lists):
    starts = np.cumsum([0, *map(len, lists)])
    return Clauses(starts, np.array(list(itertools.chain(*lists)), np.int32))


def unpacked(clauses):
    return [clauses.literals[a:b].tolist() for a, b in itertools.pairwise(clauses.starts)]


def signed(literals):
    return [int(-(x // 2 + 1) if x & 1 else x // 2 + 1) for x in literals]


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
        solver = _state.new_solver(packed(lists), weights, random.permutation(size))
        peer, model = Solver("glucose4", list(map(signed, lists))), solver.phases.copy()
        for _ in range(25):
            assumptions = np.array(random_clauses(random, size, 1, [8])[0], np.int32)
            for _ in range(500):
                outcome, loss = solve(solver, assumptions, Request(200, 3, save_phases=True), model)
                if outcome != GAVE_UP:
                    break
            assert (outcome == FOUND) == peer.solve(signed(assumptions[:3]))
            if outcome == FOUND:
                assert satisfies(model, lists + [[x] for x in assumptions[:3]])
                assert loss == weights[model ^ 1].sum()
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


def timetable(lessons, hours):
    problem = maxcls.Problem()
    grid = np.arange(1, lessons * hours + 1).reshape(lessons, hours)
    for row in grid.tolist():
        problem.add_clause(row)
    for column in grid.T.tolist():
        problem.add_at_most_one(column)
    return presolve(problem._freeze().formula(), simplify=False).formula


def habits_of(formula):
    clauses, weights = encode(formula)
    steps = habits(at_least_ones(formula), clauses, len(weights) // 2, np.random.default_rng(0))
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return unpacked(end.value)


def test_a_full_timetable_has_the_habit_of_filling_each_hour():
    assert sorted(map(signed, habits_of(timetable(7, 7)))) == [
        list(range(hour, 50, 7)) for hour in range(1, 8)
    ]
    assert len(habits_of(timetable(2, 7))) < 7


class Board(SimpleNamespace):
    best = None

    def offer(self, assignment, engine):
        cost = self.formula.cost(assignment)
        assert cost is not None
        if self.best is None or cost < self.best.cost:
            self.best = Solution(cost, assignment, engine)


@pytest.mark.parametrize("weights", [(0, 9), (2**62, 2**63 - 1)])
def test_alone_it_finds_the_optimum_of_small_problems(weights):
    for seed in range(40):
        problem = sample(seed, weights=weights)
        formula, optimum = presolve(problem.formula(), simplify=False).formula, problem.optimum()
        board = Board(formula=formula)
        context = Context("repair", formula, None, board, np.random.default_rng(seed), 0)
        for _ in itertools.islice(search(context), 12):
            if board.best and board.best.cost == optimum:
                break
        assert (board.best and board.best.cost) == optimum
