import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from support import medium_problems as medium
from support.clauses import signed, unpacked
from support.random_problems import sample

import maxcls
from maxcls.cdcl._encoding import encode
from maxcls.cdcl._search import FOUND
from maxcls.cdcl._solver import new_solver
from maxcls.engines._engine import Context, Solution
from maxcls.engines.boolean._crossover import crossed
from maxcls.engines.boolean.repair import _walk
from maxcls.engines.boolean.repair._moves import GLOBAL, GUIDED, REPERTOIRE, Move
from maxcls.engines.boolean.repair._penalties import penalise
from maxcls.engines.boolean.repair._search import search
from maxcls.engines.boolean.repair._streamliners import at_least_ones, streamliners
from maxcls.forms._clauses import literals_of
from maxcls.forms._formula import Kind
from maxcls.native._steps import finished
from maxcls.presolve._presolve import presolve
from maxcls.problem._foreign import freeze


def timetable(lessons, hours):
    problem = maxcls.Problem()
    grid = np.arange(1, lessons * hours + 1).reshape(lessons, hours)
    for row in grid.tolist():
        problem.add_clause(row)
    for column in grid.T.tolist():
        problem.add_at_most_one(column)
    return presolve(problem._freeze().formula(), simplify=False).formula


def streamliners_of(formula):
    instance = finished(encode(formula))
    solver, random = finished(new_solver(instance)), np.random.default_rng(0)
    return unpacked(finished(streamliners(at_least_ones(instance.sums), solver, random)))


def test_a_full_timetable_has_the_streamliner_of_filling_each_hour():
    assert sorted(sorted(signed(x)) for x in streamliners_of(timetable(7, 7))) == [
        list(range(hour, 50, 7)) for hour in range(1, 8)
    ]
    assert len(streamliners_of(timetable(2, 7))) < 7


def walk_on(formula, kind, monkeypatch):
    """Return a walk of one kind of move from a first model, or None if there is none."""
    monkeypatch.setattr(_walk, "REPERTOIRE", [kind._replace(excursion=kind.excursion and 0.02)])
    monkeypatch.setattr(_walk, "_TURN", 0.02)
    instance = finished(encode(formula))
    solver = finished(new_solver(instance))
    if finished(solver.solve()) != FOUND:
        return None
    model, walk = solver.model(), _walk.Walk(solver, instance, np.random.default_rng(0))
    walk.start_at(model)
    return walk


@pytest.mark.parametrize("kind", REPERTOIRE, ids=range(len(REPERTOIRE)))
def test_each_kind_of_move_goes_from_model_to_model(kind, monkeypatch):
    problems = [medium.clauses(seed, 120) for seed in range(6)]
    formulas = [freeze(problem).formula() for problem in problems]
    formulas += [
        sample(seed, size=30, count=40, hard=0.15, longest=9).formula() for seed in range(20)
    ]
    gains = 0
    for formula in (presolve(formula, simplify=False).formula for formula in formulas):
        if walk := walk_on(formula, kind, monkeypatch):
            first = walk.best_cost
            for _ in range(4):
                finished(walk.take_turn(1))
                assert formula.cost(walk._position.signs == 0) is not None
                assert formula.cost(walk.best_model()) is not None
                if formula.kinds_present == {Kind.CLAUSE}:
                    assert formula.cost(walk.best_model()) == walk.best_cost
            gains += walk.best_cost < first
    assert gains > 10


def test_the_work_of_a_local_move_does_not_grow_with_the_problem(monkeypatch):
    def work_of_a_move(size, kind):
        formula = presolve(freeze(medium.clauses(1, size)).formula(), simplify=False).formula
        walk = walk_on(
            formula.take(~formula.hard | (np.arange(len(formula)) % 2 == 0)), kind, monkeypatch
        )
        finished(walk.take_turn(1))
        before, moves = walk.solver.work, int(walk._tally["moves"])
        finished(walk._make(kind.move, walk.solver.slices + 0.2))
        return (walk.solver.work - before) / (walk._tally["moves"] - moves)

    for kind in (kind for kind in REPERTOIRE if isinstance(kind.move, Move)):
        ratio = work_of_a_move(10_000, kind) / work_of_a_move(500, kind)
        assert (ratio < 2) == (kind.move.order != GLOBAL)


def test_a_crossover_is_a_model_and_often_better_than_both_parents():
    better = 0
    for seed in range(60):
        problem = sample(seed, size=60, count=50, hard=0.3, longest=6)
        instance = finished(encode(presolve(problem.formula(), simplify=False).formula))
        solver, random, parents = finished(new_solver(instance)), np.random.default_rng(seed), []
        for signs in random.integers(2, size=(2, instance.num_variables)):
            solver.set_phases(signs)
            if finished(solver.solve()) == FOUND:
                parents.append(solver.model())
        if not parents:
            continue
        costs = np.zeros(2 * instance.num_variables, np.int64)
        costs[instance.softs] = instance.weights
        child = crossed(instance, costs, *parents)
        assert finished(solver.solve(literals_of(child))) == FOUND
        own, *others = (costs[literals_of(model) ^ 1].sum() for model in (child, *parents))
        assert own <= min(others)
        better += own < min(others)
    assert better > 10


class SharedState(SimpleNamespace):
    best = None

    def refute(self):
        assert self.best is None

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
        shared = SharedState(formula=formula)
        context = Context("repair", formula, None, shared, np.random.default_rng(seed), 0)
        for _ in itertools.islice(search(context), 12):
            if shared.best and shared.best.cost == optimum:
                break
        assert (shared.best and shared.best.cost) == optimum


def test_penalties_on_a_huge_weight_do_not_overflow(monkeypatch):
    problem = maxcls.Problem()
    problem.add_clauses([[-v] for v in range(1, 201)], [2**59] + [1] * 199)
    problem.add_clauses([[v] for v in range(1, 201)])
    position = walk_on(freeze(problem).formula(), REPERTOIRE[0], monkeypatch)._position
    penalties = [SimpleNamespace() for _ in range(99)]
    interpreted = position._replace(tally=position.tally.view(np.recarray), penalties=penalties)
    for _ in range(40):
        penalise(interpreted, GUIDED, 1)
    assert position.weights[1] == 5 * 2**59 and position.tally["cost"] == 5 * 2**59 + 199
