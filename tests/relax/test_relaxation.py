import numpy as np
import pytest
from scipy.stats import poisson_binom
from support.random_problems import sample

import maxcls
from maxcls.presolve._rewrite import normalise
from maxcls.relax.cpu._relaxation import CpuRelaxation
from maxcls.relax.jax._relaxation import JaxRelaxation

BACK_ENDS = pytest.mark.parametrize("back_end", [CpuRelaxation, JaxRelaxation])


def formula_of(problem):
    return normalise(problem._freeze().formula())


def enumerated(case, point):
    values = np.array(list(case.assignments()))
    chances = np.where(values, 1 - point, 1 + point).prod(axis=1) / 2**case.size
    return chances @ [case.cost(row) for row in values.tolist()]


@BACK_ENDS
@pytest.mark.parametrize("diagrams_only", [False, True])
def test_value_and_gradient_match_enumeration(back_end, diagrams_only):
    for seed in range(20 if back_end is CpuRelaxation else 2):
        case = sample(seed, size=6, count=25, hard=0, longest=8)
        formula = formula_of(case.problem())
        points = np.random.default_rng(seed).uniform(-1, 1, (6, 19))
        points[:3, 18] = -1, 1, 1
        relaxation = back_end(formula, diagrams_only=diagrams_only)
        values, gradients = relaxation.value_and_gradient(points, formula.weights)
        point = points[:, 18]
        assert values[18] + formula.offset == pytest.approx(enumerated(case, point), abs=1e-3)
        for variable, axis in enumerate(np.eye(6) > 0):
            high, low = (enumerated(case, np.where(axis, end, point)) for end in (1, -1))
            assert gradients[variable, 18] == pytest.approx((high - low) / 2, abs=1e-3)


@BACK_ENDS
def test_worked_value_of_at_least_two_of_four(back_end):
    problem = maxcls.Problem()
    problem.add_at_least([1, 2, 3, 4], 2)
    point = np.array([[0.5], [0.5], [-0.5], [-0.5]])
    value, gradient = back_end(formula_of(problem)).value_and_gradient(point, np.ones(1))
    assert 1 - value[0] == pytest.approx(187 / 256, abs=1e-6)
    assert 2 * value[0] - 1 == pytest.approx(-59 / 128, abs=1e-6)
    assert 2 * gradient[:, 0] == pytest.approx(np.array([19, 19, 33, 33]) / 64, abs=1e-6)


@BACK_ENDS
@pytest.mark.parametrize(
    ("method", "bound", "lower", "upper"),
    [
        ("at_most", 1, 0, 1),
        ("exactly", 1, 1, 1),
        ("at_least", 500, 500, 1000),
        ("exactly", 700, 700, 700),
    ],
)
def test_float32_error_at_a_thousand_literals(back_end, method, bound, lower, upper):
    problem = maxcls.Problem()
    getattr(problem, f"add_{method}")(range(1, 1001), bound)
    rng = np.random.default_rng(0)
    chances = np.stack(
        [rng.uniform(0.6, 1.4, 1000) * bound / 1000, np.arange(1000) < bound], axis=1
    )
    points = (1 - 2 * chances).astype(np.float32)
    values, gradients = back_end(formula_of(problem)).value_and_gradient(points, np.ones(1))
    for lane, exact in enumerate((1 - points.astype(float).T) / 2):
        inside = poisson_binom(exact).pmf(np.arange(lower, upper + 1)).sum()
        assert values[lane] == pytest.approx(1 - inside, abs=1e-4)
        for variable in (0, 517, 999):
            others = poisson_binom(np.delete(exact, variable))
            slope = (others.pmf(lower - 1) - others.pmf(upper)) / 2
            assert gradients[variable, lane] == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize("diagram_limit", [0, 2000])
def test_back_ends_agree(diagram_limit):
    formula = formula_of(sample(1, size=40, count=40, hard=0, longest=12).problem())
    points = np.random.default_rng(1).uniform(-1, 1, (40, 32))
    cpu, jax = (
        back_end(formula, diagram_limit).value_and_gradient(points, formula.weights)
        for back_end in (CpuRelaxation, JaxRelaxation)
    )
    assert cpu[0] == pytest.approx(jax[0], abs=1e-3)
    assert cpu[1] == pytest.approx(jax[1], abs=1e-3)


def test_approximation_is_near_the_exact_diagram():
    rng, problem = np.random.default_rng(2), maxcls.Problem()
    coefficients = rng.integers(1, 50, 40)
    problem.add_linear(zip(coefficients, range(1, 41), strict=True), "<=", coefficients.sum() // 2)
    points = rng.uniform(-1, 1, (40, 64))
    exact, rough = (
        CpuRelaxation(formula_of(problem), limit).value_and_gradient(points, np.ones(1))
        for limit in (10**6, 0)
    )
    assert 0 < abs(exact[0] - rough[0]).max() < 0.07
    assert np.corrcoef(exact[1].ravel(), rough[1].ravel())[0, 1] > 0.9
