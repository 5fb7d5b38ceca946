"""Objectives in order, and editing a model, against enumeration."""

import io
import itertools
import pickle
import random
from decimal import Decimal

import pytest

import maxcls
from maxcls import csp

SIZE = 5


class Both:
    """Makes the same edits to a `Problem` and a `Model`, and keeps them in plain Python."""

    def __init__(self):
        self.problem, self.model = maxcls.Problem(SIZE), csp.Model()
        self.bits = self.model.bool_array(SIZE)
        self.objectives, self.clauses, self.count = {}, {}, 0

    def literal(self, x):
        return self.bits[x - 1] if x > 0 else ~self.bits[-x - 1]

    def edit(self, rng):
        literals = [rng.choice((1, -1)) * v for v in rng.sample(range(1, SIZE + 1), 3)]
        priority, weight = rng.choice([-1, 0, 0, 2]), rng.choice([None, 1, 4])
        kind = rng.choice(["objective", "clause", "clause", "remove", "reweigh"])
        if kind == "objective":
            factors = [rng.choice([-3, 0, 2, 5, Decimal("0.5")]) for _ in literals]
            sense = rng.choice(["minimize", "maximize"])
            terms = list(zip(factors, literals, strict=True))
            getattr(self.problem, sense)(terms, priority=priority)
            total = csp.total(map(self.literal, literals), factors)
            getattr(self.model, sense)(total, priority=priority)
            self.objectives[priority] = 1 if sense == "minimize" else -1, terms
        elif kind == "clause" or not self.clauses:
            priority, literals = priority if weight else 0, literals[: rng.randint(1, 2)]
            index = self.problem.add_clause(literals, weight, priority=priority)
            condition = csp.any_of(map(self.literal, literals))
            assert self.model.add(condition, weight, priority=priority) == index == self.count
            self.clauses[index], self.count = [literals, weight, priority], self.count + 1
        else:
            index = rng.choice(list(self.clauses))
            for built in (self.problem, self.model):
                built.remove(index) if kind == "remove" else built.set_weight(index, weight)
            self.clauses[index][1] = weight
            if kind == "remove":
                del self.clauses[index]

    def judge(self, values):
        """Return what is minimised at each priority and the violated clauses, or None."""

        def holds(x):
            return values[abs(x) - 1] == (x > 0)

        costs = dict.fromkeys([2, 0, -1], 0)
        for priority, (sign, terms) in self.objectives.items():
            costs[priority] += sign * sum(factor for factor, x in terms if holds(x))
        violated = [
            i for i, (literals, _, _) in self.clauses.items() if not any(map(holds, literals))
        ]
        for _, weight, priority in map(self.clauses.get, violated):
            if weight is None:
                return None
            costs[priority] += weight
        return tuple(costs.values()), violated


@pytest.mark.parametrize("seed", range(12))
def test_solvers_follow_every_edit_to_the_best_in_order(seed):
    rng, both = random.Random(seed), Both()
    solvers = [maxcls.Solver(built, timeout=200) for built in (both.problem, both.model)]
    for _ in range(14):
        both.edit(rng)
        judged = filter(None, map(both.judge, itertools.product([0, 1], repeat=SIZE)))
        best = min((costs for costs, _ in judged), default=None)
        results = [solver.solve() for solver in solvers] + [maxcls.solve(both.problem)]
        for result in results:
            if best is None:
                assert result.status == maxcls.Status.UNSATISFIABLE
                continue
            assert both.judge([x > 0 for x in result.model]) == (best, result.violated)
            for priority, cost in zip([2, 0, -1], best, strict=True):
                sign = both.objectives.get(priority, (1,))[0]
                assert result.level_costs.get(priority, 0) == sign * cost
    assert both.problem.num_constraints == both.model.num_constraints == both.count


def test_one_objective_is_the_cost_at_any_priority():
    problem, model = maxcls.Problem(), csp.Model()
    problem.add_at_most([1, 2, 3], 2)
    problem.maximize({1: 2.5, 2: 4, -3: -1}, priority=3)
    model.maximize(3 * model.int_var(2, 7) + 1, priority=3)
    assert [maxcls.solve(built).cost for built in (problem, model)] == [5.5, 22]


def test_an_objective_joins_that_of_a_file():
    problem = maxcls.read(io.StringIO("min: -3 x1 -2 x2 ;\n-1 x1 -1 x2 >= -1 ;\n"))
    problem.minimize([(2, 1)])
    assert maxcls.solve(problem).cost == -2


def test_objectives_whose_ranges_multiply_too_far_are_refused():
    model = csp.Model()
    for priority in range(3):
        model.minimize(model.int_var(0, 2**30), priority=priority)
    with pytest.raises(ValueError, match="solve for one at a time"):
        maxcls.solve(model)


def test_a_removed_condition_stays_removed():
    model = csp.Model()
    x = model.int_var(0, 3)
    index = model.add(x > 5, name="too high")
    model.remove(index)
    for own in (model, pickle.loads(pickle.dumps(model))):
        assert maxcls.solve(own).status == maxcls.Status.SATISFIABLE
        with pytest.raises(ValueError, match="too high has been removed"):
            own.set_weight(index, 2)
        with pytest.raises(IndexError):
            own.remove(1)


def ordered_model():
    model = csp.Model()
    x, y = model.int_var(0, 4, "x"), model.int_var(0, 4, "y")
    model.add(x + y <= 5, name="room")
    model.add(y <= 1, weight=2, priority=-1)
    model.remove(model.add(x == 0))
    model.maximize(x + 2 * y)
    model.minimize(y - x, priority=-2)
    return model


@pytest.mark.parametrize("suffix", ["xml", "lp"])
def test_writing_says_what_is_lost_and_keeps_the_best_answer(suffix, tmp_path):
    with pytest.warns(UserWarning, match="lacks the names of the constraints and the priorities"):
        maxcls.write(ordered_model(), tmp_path / f"a.{suffix}")
    result = maxcls.solve(maxcls.read(tmp_path / f"a.{suffix}"))
    assert (result["x"], result["y"], result.cost) == (1, 4, maxcls.solve(ordered_model()).cost)


@pytest.mark.filterwarnings("error")
def test_only_given_names_are_missed(tmp_path):
    problem = maxcls.Problem()
    problem.add_clause([problem.new_variable()])
    maxcls.write(problem, tmp_path / "a.wcnf")
    problem.new_variable("tea")
    maxcls.write(problem, tmp_path / "a.lp")
    with pytest.warns(UserWarning, match="written as wcnf, it lacks the names of the variables$"):
        maxcls.write(problem, tmp_path / "a.wcnf")


def test_a_pickle_keeps_names_and_priorities():
    problem = maxcls.Problem()
    tea = problem.new_variable("tea")
    problem.add_clause([~tea], weight=9, name="no tea")
    problem.maximize([(2, tea)], priority=1)
    result = maxcls.solve(pickle.loads(pickle.dumps(problem)))
    assert (result["tea"], result.violated_names) == (True, ["no tea"])
    assert result.level_costs == {1: 2, 0: 9}
    assert maxcls.solve(pickle.loads(pickle.dumps(ordered_model()))).level_costs == {
        0: 9,
        -1: 2,
        -2: 3,
    }


def test_an_explanation_prints_a_constraint_that_has_no_name():
    model = csp.Model()
    x = model.int_var(0, 9, "x")
    model.add(2 * x >= 15)
    model.add(x < 4, name="small")
    assert str(maxcls.explain(model)).splitlines()[1:] == ["  2 * x >= 15", "  small"]
    problem = maxcls.Problem()
    tea = problem.new_variable("tea")
    problem.add_clause([tea])
    problem.add_at_least([~tea, 2], 2, only_if=tea)
    explanation = maxcls.explain(problem)
    assert str(explanation).splitlines()[1:] == ["  tea", "  ~tea + x2 = 2, only if tea"]
    assert explanation.names == ["constraint 0", "constraint 1"]
