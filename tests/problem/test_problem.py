from decimal import Decimal

import numpy as np
import pytest
from support.random_problems import sample

import maxcls
from maxcls.forms._threshold import threshold_reduction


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
        hard_weight, threshold = threshold_reduction(formula)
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
