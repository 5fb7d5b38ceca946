"""`Solver`: each answer after any sequence of changes is that of a solver which starts afresh."""

import itertools
import random
import threading
from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support.models import DOMAINS, PAIRS, small_model

import maxcls
from maxcls import Problem, Solver, Status
from maxcls.cdcl.oll._objective import Objective
from maxcls.search import _plan
from maxcls.search.incremental import _oracle

pytestmark = pytest.mark.filterwarnings("error")

SIZE = 9
LITERALS = st.integers(1, SIZE).flatmap(lambda v: st.sampled_from((v, -v)))
WEIGHTS = st.sampled_from((None, 0, 1, 1, 2, 3, 7, 2**70))
HOLDS = {
    "add_clause": lambda count, length: count > 0,
    "add_xor": lambda count, length: count % 2 == 1,
    "add_at_most_one": lambda count, length: count <= 1,
    "add_not_all_equal": lambda count, length: 0 < count < length,
}


def forbidding(method, literals, only_if):
    """Return a clause for each assignment of its variables that violates a constraint."""
    variables = sorted({abs(x) for x in literals})
    points = itertools.product(*((v, -v) for v in variables))
    return [
        [-x for x in (*point, *only_if)]
        for point in points
        if not HOLDS[method](sum(x in point for x in literals), len(literals))
    ]


def optimum_by_rc2(constraints, assumed=()):
    """`constraints` are (clauses, weight). At most one clause of each is ever violated."""
    formula = WCNF()
    formula.extend([[SIZE + 1], *([x] for x in assumed)])
    for clauses, weight in constraints:
        for clause in clauses if weight != 0 else ():
            formula.append(clause, weight)
    with RC2(formula) as peer:
        return None if peer.compute() is None else peer.cost


@pytest.fixture
def events(monkeypatch):
    """Counts how often a solver is loaded, and how often a known core serves again."""
    counts, new_encoding, restart = Counter(), _oracle._new_encoding, Objective.restart

    def counting_load(*arguments):
        counts["loads"] += 1
        return new_encoding(*arguments)

    def counting_restart(objective, *arguments):
        restart(objective, *arguments)
        for core in objective._cores:
            counts["conditional" if core.conditions else "plain", core.weight > 0] += 1

    monkeypatch.setattr(_oracle, "_new_encoding", counting_load)
    monkeypatch.setattr(Objective, "restart", counting_restart)
    return counts


CALLS = Counter()
"""By whether there was no solution, and those that were left unfinished."""


class Changes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.problem, self.rows = Problem(SIZE), {}
        rng = random.Random(0)
        for variable in range(1, SIZE + 1):
            self.add("add_clause", [-variable], rng.randint(1, 4), [])
            self.add("add_clause", rng.sample(range(1, SIZE + 1), 3), None, [])
        self.solver = Solver(self.problem, threads=1)

    @rule(
        method=st.sampled_from(["add_clause", *HOLDS]),
        literals=st.lists(LITERALS, min_size=1, max_size=4),
        weight=WEIGHTS,
        only_if=st.lists(LITERALS, max_size=1),
    )
    def add(self, method, literals, weight, only_if):
        index = getattr(self.problem, method)(literals, weight, only_if=only_if)
        self.rows[index] = forbidding(method, literals, only_if), weight
        self.check_sometimes()

    @precondition(lambda self: self.rows)
    @rule(place=st.integers(0, 99), weight=WEIGHTS)
    def reweigh(self, place, weight):
        index = list(self.rows)[-1 - place % len(self.rows)]
        self.problem.set_weight(index, weight)
        self.rows[index] = self.rows[index][0], weight
        self.check_sometimes()

    @precondition(lambda self: self.rows)
    @rule(place=st.integers(0, 99))
    def remove(self, place):
        index = list(self.rows)[-1 - place % len(self.rows)]
        self.problem.remove(index)
        del self.rows[index]
        self.check_sometimes()

    def check_sometimes(self):
        if hasattr(self, "solver") and len(self.rows) % 3:
            self.solve([])

    @rule(assumed=st.lists(LITERALS, max_size=4))
    def solve(self, assumed):
        result, rows = self.solver.solve(assumptions=assumed), self.rows.values()
        optimum = optimum_by_rc2(rows, assumed)
        CALLS[optimum is None] += 1
        assert result.cost == result.lower_bound == optimum
        if optimum is None:
            assert set(result.core) <= set(assumed)
            self.check_minimal([([[x]], None) for x in result.core], rows)
        else:
            assert set(assumed) <= set(result.model) and set(result.violated) <= set(self.rows)
            assert optimum_by_rc2(rows, result.model) == optimum

    @rule(assumed=st.lists(LITERALS, max_size=2), steps=st.integers(0, 6))
    def time_out(self, assumed, steps):
        """Leave a call after some of its slices, as the deadline does."""
        oracle = self.solver._ahead.oracle
        search = oracle.optimum(self.solver._current(), assumed, lambda _: None)
        CALLS["left"] += len(list(itertools.islice(search, steps))) == steps
        optimum = optimum_by_rc2(self.rows.values(), assumed)
        assert optimum is None or oracle.bound <= optimum
        assert self.solver.solve(timeout=0).stop_reason == "timeout"

    @rule(assumed=st.lists(LITERALS, max_size=3))
    def explain(self, assumed):
        found, given = self.solver.explain(assumptions=assumed), [([[x] for x in assumed], None)]
        if optimum_by_rc2(self.rows.values(), assumed) is None:
            assert found.minimal and all(self.rows[index][1] is None for index in found)
            self.check_minimal([self.rows[index] for index in found], given)
        else:
            assert (found, found.status) == ([], Status.SATISFIABLE)

    def check_minimal(self, conflict, given):
        assert optimum_by_rc2([*conflict, *given]) is None
        for place in range(len(conflict)):
            assert optimum_by_rc2([*conflict[:place], *conflict[place + 1 :], *given]) is not None


def test_no_answer_is_stale(events):
    limits = settings(
        max_examples=80, stateful_step_count=40, deadline=None, derandomize=True, database=None
    )
    run_state_machine_as_test(Changes, settings=limits)
    assert min(CALLS[outcome] for outcome in (False, True, "left")) > 5
    assert events["loads"] < CALLS.total() / 2
    assert all(events[kind, is_used] > 5 for kind in ("plain", "conditional") for is_used in (0, 1))


def cover(seed, size=60, sets=80):
    rng, problem = random.Random(seed), Problem()
    problem.add_clauses(
        [[-v] for v in range(1, size + 1)], [rng.randint(1, 9) for _ in range(size)]
    )
    problem.add_clauses([rng.sample(range(1, size + 1), 3) for _ in range(sets)])
    return problem


def by_rc2(problem, assumed=()):
    formula = WCNF()
    formula.extend([[x] for x in assumed])
    for own in filter(None, problem.constraints):
        formula.append(list(map(int, own.literals)), own.weight)
    with RC2(formula) as peer:
        return None if peer.compute() is None else peer.cost


def test_many_calls_stay_right_and_the_solver_stays_small(events, monkeypatch):
    monkeypatch.setattr(_oracle, "_FREE_GROWTH", 100)
    problem, rng, sizes = cover(1), random.Random(1), []
    with Solver(problem, threads=1) as solver:
        for step in range(300):
            problem.set_weight(rng.randrange(60), rng.randint(1, 30))
            assumed = [rng.choice((-1, 1)) * v for v in rng.sample(range(1, 61), 3)]
            cost = solver.solve(assumptions=assumed).cost
            assert step % 10 or cost == by_rc2(problem, assumed)
            sizes.append(solver._ahead.oracle._encoding.solver.num_variables)
    assert 1 < events["loads"] < 100 and max(sizes[150:]) < 2 * max(sizes[:150])


def test_added_constraints_are_taken_back_without_starting_afresh_each_time(events):
    problem, rng = cover(2), random.Random(2)
    solver = Solver(problem, threads=1)
    least = solver.solve().cost
    for _ in range(20):
        index = problem.add_clause([-rng.randint(1, 60)])
        assert solver.solve().cost == by_rc2(problem)
        problem.remove(index)
        assert solver.solve().cost == least
    assert events["loads"] == 2


def test_a_call_that_takes_long_goes_on_beside_the_engines(monkeypatch):
    monkeypatch.setattr(_plan, "HEAD_START_SLICES", 0)
    problem = cover(3, 4_000, 3_000)
    with Solver(problem, threads=2) as solver:
        for assumed in ([1], [-1, 2]):
            result = solver.solve(assumptions=assumed, max_rounds=8)
            assert set(assumed) <= set(result.model) and problem.cost(result) == result.cost
            assert [engine.name for engine in result.engines].count("cores") == 1


def test_finite_domains_follow_additions_and_assumptions(events):
    grid, calls = list(itertools.product(*DOMAINS)), 0
    for seed in range(25):
        (model, variables), rng, rules = small_model(), random.Random(seed), []
        model.minimize(variables[0] - 2 * variables[1])
        solver = Solver(model, threads=1)
        for _ in range(3):
            for build, holds in rng.choices(PAIRS, k=2):
                result, calls = solver.solve(assumptions=[build(*variables)]), calls + 1
                points = [x for x in grid if all(rule(*x) for rule in (*rules, holds))]
                assert result.cost == min((x[0] - 2 * x[1] for x in points), default=None)
            model.add(build(*variables))
            rules.append(holds)
        model.maximize(variables[0])
        points = [x for x in grid if all(rule(*x) for rule in rules)]
        assert solver.solve().cost == max((x[0] for x in points), default=None)
    assert events["loads"] < calls / 2


def test_priorities_decimals_sums_and_new_variables():
    problem = Problem()
    a, b = problem.new_variable("a"), problem.new_variable("b")
    wish = problem.add_clause([a], weight=1, priority=1)
    problem.add_clause([b], weight=50)
    solver = Solver(problem)
    assert solver.solve().level_costs == {1: 0, 0: 0}
    c = problem.new_variable("c")
    problem.add_linear([(2, a), (3, b), (1, c)], "<=", 4)
    problem.add_clause([c], weight=Decimal("0.25"))
    assert solver.solve().level_costs == {1: 0, 0: 50}
    problem.set_weight(wish, 0)
    assert solver.solve().level_costs == {1: 0, 0: 0}
    assert solver.solve(assumptions={"c": False}).level_costs == {1: 0, 0: Decimal("0.25")}


def test_ranked_takes_assumptions_and_is_not_disturbed_by_later_calls():
    problem = Problem()
    problem.add_clauses([[-1], [-2], [-3]], [1, 2, 4])
    solver = Solver(problem)
    ranking = solver.ranked(assumptions=[2])
    assert next(ranking).cost == 2
    problem.add_clause([3])
    assert solver.solve().cost == 4
    assert [result.cost for result in ranking] == [3, 6, 7]
    assert [result.cost for result in maxcls.ranked(problem, assumptions=[-1])] == [4, 6]
    assert maxcls.explain(problem, assumptions=[-3]) == [3]
    assert "by themselves" in str(maxcls.explain(problem, assumptions=[1, -1]))


def test_it_is_usable_after_ctrl_c_at_any_point(monkeypatch):
    problem, charge = cover(4), Objective._charge
    solver = Solver(problem, threads=1)
    for last in (1, 5, 20):
        calls = itertools.count(1)

        def interrupted(objective, core, calls=calls, last=last):
            if next(calls) == last:
                objective.bound += 1_000
                raise KeyboardInterrupt
            charge(objective, core)

        monkeypatch.setattr(Objective, "_charge", interrupted)
        assert solver.solve(assumptions=[last]).stop_reason == "interrupted"
        assert solver.solve().cost == by_rc2(problem)


def test_a_second_thread_gets_an_error():
    solver, errors = Solver(cover(5)), []

    def intrude():
        with pytest.raises(RuntimeError, match="another call") as caught:
            solver.explain()
        errors.append(caught.value)

    def in_the_middle(_):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()

    assert solver.solve(on_improvement=in_the_middle).status == Status.OPTIMUM
    assert errors and solver.solve().status == Status.OPTIMUM


def test_a_formula_of_pysat_is_read_again_at_each_call():
    formula = WCNF()
    formula.append([-1], 2)
    solver = Solver(formula)
    assert solver.solve().cost == 0
    formula.append([1])
    assert solver.solve().cost == 2


def test_a_callback_reads_values():
    problem, seen = Problem(), []
    late = problem.new_variable("late")
    problem.add_clause([late])
    result = Solver(problem).solve(on_improvement=lambda x: seen.append((x[~late], x["late"])))
    assert seen == [(False, True)]
    with pytest.raises(KeyError, match="callback"):
        result.history[0][late]
