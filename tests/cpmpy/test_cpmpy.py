"""The CPMpy solver against CP-SAT, through CPMpy's own interface to both."""

import random

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.expressions import globalconstraints as g

import maxcls.cpmpy  # noqa: F401

ROWS = [[0, 1, 2], [1, 1, 3], [3, 0, 2], [2, 2, 2]]
STEPS = [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a"), ("b", 3, "b"), ("a", 3, "a")]
CONSTRAINTS = {
    "AllDifferent": lambda x, b: cp.AllDifferent(x),
    "AllDifferentExcept0": lambda x, b: cp.AllDifferentExcept0(x),
    "AllEqual": lambda x, b: cp.AllEqual(x[:3]),
    "AllEqualExceptN": lambda x, b: cp.AllEqualExceptN(x, 1),
    "Circuit": lambda x, b: cp.Circuit(x),
    "Inverse": lambda x, b: cp.Inverse(x[:2], x[2:]),
    "Table": lambda x, b: cp.Table(x[:3], ROWS),
    "ShortTable": lambda x, b: cp.ShortTable(x[:2], [[1, "*"], ["*", 3]]),
    "NegativeTable": lambda x, b: cp.NegativeTable(x[1:], ROWS),
    "Regular": lambda x, b: g.Regular(x, STEPS, "a", ["b"]),
    "IfThenElse": lambda x, b: cp.IfThenElse(b[0], x[0] > 1, x[1] == 0),
    "InDomain": lambda x, b: cp.InDomain(x[0] + x[1], [1, 4]),
    "Xor": lambda x, b: cp.Xor([b[0], ~b[1], x[0] > 1]),
    "Cumulative": lambda x, b: cp.Cumulative(x[:3], [2, 1, 2], demand=[2, 1, 1], capacity=2),
    "Cumulative ends": lambda x, b: cp.Cumulative(x[:2], [1, 2], x[2:], [1, 1], 1),
    "NoOverlap": lambda x, b: cp.NoOverlap(x[:3], [1, 2, 1]),
    "Precedence": lambda x, b: cp.Precedence(x, [2, 0, 1]),
    "GlobalCardinalityCount": lambda x, b: cp.GlobalCardinalityCount(x[:3], [0, 2], [1, x[3]]),
    "Increasing": lambda x, b: cp.Increasing(x),
    "DecreasingStrict": lambda x, b: cp.DecreasingStrict(x[:3]),
    "LexLess": lambda x, b: cp.LexLess(x[:2], x[2:]),
    "LexChainLessEq": lambda x, b: cp.LexChainLessEq([x[:2], x[1:3], x[2:]]),
    "Minimum": lambda x, b: cp.min(x[:3]) + cp.max(x[1:]) == 3,
    "Abs": lambda x, b: abs(x[0] - x[1]) >= x[2] * x[3],
    "Division": lambda x, b: (x[0] - 3) // x[1] == (x[2] - 2) % x[3] - 1,
    "Power": lambda x, b: x[0] ** 2 - x[1] == 3,
    "Element": lambda x, b: x[x[0] + 1] > cp.cpm_array([2, 0, 1, 1])[x[1]],
    "Element in two axes": lambda x, b: cp.cpm_array(np.array(ROWS))[x[0], x[1]] == x[2],
    "Count": lambda x, b: cp.Count(x, x[0]) == cp.Among(x, [1, 2]),
    "NValue": lambda x, b: cp.NValue(x) == cp.NValueExcept(x[:3], 0) + 2,
    "logic": lambda x, b: (b[0] | (x[0] != x[1])).implies(cp.all(b) & (cp.sum(b) < x[2])),
}


def variables():
    return cp.intvar(0, 3, shape=4, name="x"), cp.boolvar(shape=2, name="b")


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_optima_are_those_of_cp_sat(name):
    rng, (x, b) = random.Random(name), variables()
    constraint = CONSTRAINTS[name](x, b)
    for posted in (constraint, ~constraint, b[1] == constraint):
        model = cp.Model(posted, CONSTRAINTS[rng.choice(list(CONSTRAINTS))](x, b) | b[0])
        objective = cp.sum([rng.randint(-9, 9) * variable for variable in [*x, *b]]) + cp.max(x)
        rng.choice((model.minimize, model.maximize))(objective)
        theirs = model.solve(solver="ortools", num_workers=1), model.objective_value()
        status = model.status().exitstatus
        assert (model.solve(solver="maxcls", threads=1), model.objective_value()) == theirs
        assert model.status().exitstatus == status
        assert not theirs[0] or all(own.value() for own in model.constraints)


def test_all_solutions_cores_and_hints():
    x, b = variables()
    assert cp.Model(cp.Circuit(x)).solveAll(solver="maxcls") == 6
    solver = cp.SolverLookup.get("maxcls", cp.Model(b[0].implies(x[0] > 2), b[1] | (x[0] < 1)))
    spare = cp.boolvar()
    assert not solver.solve(assumptions=[spare, b[0], ~b[1]])
    assert list(map(str, solver.get_core())) == ["b[0]", "~b[1]"]
    solver.solution_hint([x[0], *b], [3, True, True])
    assert solver.solve() and [x[0].value(), *b.value()] == [3, True, True]


@pytest.mark.parametrize("factors", [[0.1, -2.5, 0.75], [1 / 3, -(2**0.5), 1e-7]])
def test_a_float_sum_is_optimised(factors):
    x, b = cp.intvar(-3, 4, shape=2), cp.boolvar()
    values = []
    for name in ("maxcls", "ortools"):
        solver = cp.SolverLookup.get(name, cp.Model(x[0] + 2 * x[1] + b >= 1, x[0] != x[1]))
        solver.maximize(objective := cp.FloatSum(factors, [x[0], x[1], ~b], 0.5))
        assert solver.solve()
        values.append(objective.value())
    assert values[0] == pytest.approx(values[1], abs=1e-6)


def test_a_hint_may_be_negated_or_outside_the_domain():
    x, b = cp.intvar(2, 9), cp.boolvar(shape=2)
    solver = cp.SolverLookup.get("maxcls", cp.Model(x + cp.sum(b) >= 3))
    solver.solution_hint([x, ~b[0], ~b[1]], [40, False, True])
    assert solver.solve()
    assert (x.value(), b.value().tolist()) == (9, [True, False])


def test_solve_all_lists_the_optimal_solutions_and_says_whether_that_was_all():
    x, seen = cp.intvar(1, 4, shape=3), []
    solver = cp.SolverLookup.get("maxcls", cp.Model(cp.AllDifferent(x), maximize=x[0] + x[1]))
    assert solver.solveAll(display=lambda: seen.append(tuple(x.value()))) == 4
    assert sorted(seen) == [(3, 4, 1), (3, 4, 2), (4, 3, 1), (4, 3, 2)]
    assert (solver.objective_value(), solver.status().exitstatus.name) == (7, "OPTIMAL")
    assert (solver.solveAll(solution_limit=3), solver.status().exitstatus.name) == (3, "FEASIBLE")
    solver += x[2] > 4
    assert (solver.solveAll(), solver.status().exitstatus.name) == (0, "UNSATISFIABLE")


@pytest.mark.parametrize("has_ends", [False, True])
@pytest.mark.parametrize("name", ["NoOverlap", "NoOverlapOptional", "CumulativeOptional"])
def test_optional_tasks_have_the_solutions_of_ortools(name, has_ends):
    starts, present = cp.intvar(0, 2, shape=2), cp.boolvar(shape=2)
    ends = {"end": cp.intvar(1, 3, shape=2)} if has_ends else {}
    more = {"is_present": present} if "Optional" in name else {}
    more |= {"demand": [2, 1], "capacity": 2} if "Cumulative" in name else {}
    constraint = getattr(cp, name)(starts, [2, cp.intvar(1, 2)], **ends, **more)
    counts = [cp.Model(constraint).solveAll(solver=x) for x in ("maxcls", "ortools")]
    assert counts[0] == counts[1] > 0
