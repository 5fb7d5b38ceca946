from decimal import Decimal

import numpy as np
import pytest
from support.random_problems import sample

import maxcls
from maxcls.forms._threshold import hard_weight_for, threshold_of


@pytest.mark.parametrize("scale", [1, 2**70])
def test_checker_agrees_with_enumeration(scale):
    for seed in range(40):
        case = sample(seed, size=5, scale=scale, weights=(0, 2**63 - 1))
        formula = case.formula()
        for values in case.assignments():
            assert formula.cost(np.array(values)) == case.cost(values)


def test_threshold_reduction_separates_feasible_assignments():
    for seed in range(40):
        case = sample(seed, size=5, weights=(0, 2**62))
        formula = case.formula()
        soft = sum(c.weight or 0 for c in case.constraints)
        hard_weight, threshold = hard_weight_for(formula.soft_weight), threshold_of(formula)
        assert hard_weight == soft + 1
        for values in case.assignments():
            signed = [(-1 if c.holds(values) else 1, c.weight) for c in case.constraints]
            objective = sum(sign * (soft + 1 if w is None else w) for sign, w in signed)
            assert (objective <= threshold) == (case.cost(values) is not None)
            if objective <= threshold:
                assert objective == threshold - 2 * (soft - case.cost(values))


@pytest.mark.parametrize(
    ("add", "error", "advice"),
    [
        (lambda p: p.add_clause([1, 0]), ValueError, "closing 0"),
        (lambda p: p.add_clause([1], weight=-1), ValueError, "positive weight"),
        (lambda p: p.add_clause([1], weight=float("inf")), ValueError, "leave it out"),
        (lambda p: p.add_clause([1], weight="3"), TypeError, "an int, a float"),
        (lambda p: p.add_xor([1.5]), TypeError, "integers"),
        (lambda p: p.add_clause([10**12]), ValueError, "limit"),
        (lambda p: p.add_linear([(1, 1)], "!=", 1), ValueError, "use one of"),
    ],
)
def test_mistakes_fail_at_once_and_change_nothing(add, error, advice):
    problem = maxcls.Problem()
    with pytest.raises(error, match=advice):
        add(problem)
    assert (problem.num_variables, problem.num_constraints) == (0, 0)


def test_decimal_weights_are_exact():
    problem = maxcls.Problem()
    for weight in (3, Decimal("0.1"), Decimal("0.0000000000000000000002")):
        problem.add_clause([1], weight)
    instance = problem._freeze()
    assert instance.units.shown(instance.judge(np.array([False]))[0]) == Decimal(
        "3.1000000000000000000002"
    )


def test_constraints_are_read_back_changed_and_removed(tmp_path):
    problem = maxcls.Problem()
    problem.add_linear([(2, 1), (-3, 2)], ">=", 0, 1.5, name="load", only_if=[3, -4], priority=2)
    block = problem.add_clauses([[1], [-1, 2], [-2]], name="rule")
    problem.add_xor([1, 2], only_if=-3)
    assert vars(problem.constraints[0]) == {
        "kind": "linear",
        "literals": (1, -2),
        "coefficients": (2, 3),
        "bounds": (3, 5),
        "weight": 1.5,
        "priority": 2,
        "only_if": (3, -4),
        "name": "load",
    }
    problem.set_weight(2, 0.125)
    problem.set_weight(0, None)
    assert [(x.weight, x.priority) for x in problem.constraints[:3]] == [
        (None, 0),
        (None, 0),
        (0.125, 0),
    ]
    assert (problem.constraints[2].name, problem.constraints[-1].only_if) == ("rule[1]", (-3,))
    assert maxcls.solve(problem).level_costs[0] == 0.125
    problem.remove(block)
    assert [x and x.kind for x in problem.constraints] == ["linear", None, None, None, "xor"]
    assert maxcls.solve(problem, assumptions=[-1, 2]).violated == [] and "rule" not in str(problem)
    maxcls.write(problem, tmp_path / "left.wcnf")
    assert maxcls.solve(maxcls.read(tmp_path / "left.wcnf"), assumptions=[-1, -2, -3]).model is None
    assert maxcls.solve(maxcls.read(tmp_path / "left.wcnf"), assumptions=[-1, 2]).cost == 0


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda p: p.remove(3), IndexError, "no constraint 3 among 3"),
        (lambda p: p.remove(-1), IndexError, "no constraint -1"),
        (lambda p: p.remove(range(3)), ValueError, "gone has been removed"),
        (lambda p: p.set_weight(1, 5), ValueError, "gone has been removed"),
        (lambda p: p.set_weight("gone", 5), TypeError, "the index"),
        (lambda p: p.set_weight(0, -5), ValueError, "negative"),
        (lambda p: p.constraints[3], IndexError, "no constraint 3"),
    ],
)
def test_a_wrong_change_is_refused_and_changes_nothing(change, error, message):
    problem = maxcls.Problem()
    problem.add_clause([1], 2)
    problem.remove(problem.add_clause([2], name="gone"))
    problem.add_clause([3])
    before = list(problem.constraints)
    with pytest.raises(error, match=message):
        change(problem)
    assert list(problem.constraints) == before
