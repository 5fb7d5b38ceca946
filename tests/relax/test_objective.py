"""The public objective against enumeration, which shares no code with it."""

import io
import itertools
import random
from collections import Counter
from decimal import Decimal

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from support.planted import planted
from support.random_problems import sample

import maxcls
from maxcls import csp, relax
from maxcls.forms import _matrix

SIZE = 6
CORNERS = np.array(list(itertools.product((False, True), repeat=SIZE)))


def guarded_case(seed, with_guards):
    """Return a problem of every kind of constraint, and its violations [corner, constraint]."""
    rng, problem, columns = random.Random(seed), maxcls.Problem(SIZE), []
    for constraint in sample(seed, size=SIZE, count=24, longest=7).constraints:
        count = rng.choice((0, 0, 1, 2)) * with_guards
        guards = [rng.choice((-1, 1)) * rng.randint(1, SIZE) for _ in range(count)]
        constraint.add_to(problem, only_if=guards)
        holds = [all(x[abs(g) - 1] == (g > 0) for g in guards) for x in CORNERS]
        columns.append(
            [on and not constraint.holds(x) for on, x in zip(holds, CORNERS.tolist(), strict=True)]
        )
    problem.remove(3)
    columns[3] = [False] * len(CORNERS)
    return problem, np.array(columns, float).T


def expectation(table, x, *by):
    """Return the derivative of the expected rows of `table` by some distinct variables."""
    factors = np.where(CORNERS, 1 - x, 1 + x) / 2
    factors[:, by] = np.where(CORNERS[:, by], -0.5, 0.5)
    return factors.prod(axis=1) @ table


def points(seed):
    rng = np.random.default_rng(seed)
    inside, corner = rng.uniform(-1, 1, SIZE), rng.choice((-1.0, 1.0), SIZE)
    return np.stack([inside, corner, -corner, np.zeros(SIZE), rng.choice((-1, 0, 0.3, 1), SIZE)])


@jax.jit
def derivatives(objective, x, weights):
    def of_point(x):
        def value(x, weights):
            return objective(x, weights)

        return (
            *jax.value_and_grad(value, (0, 1))(x, weights),
            jax.hessian(value)(x, weights),
            jax.jacfwd(objective.violations)(x),
        )

    return jax.vmap(of_point)(x)


@pytest.mark.parametrize(
    ("seed", "with_guards", "dtype"),
    [(0, 0, "float32"), (1, 1, "float32"), (2, 0, "float64"), (3, 1, "float64")],
)
def test_values_gradients_and_hessians_match_enumeration(seed, with_guards, dtype):
    problem, table = guarded_case(seed, with_guards)
    weights, close = (
        np.linspace(0.5, 2, table.shape[1]),
        {"abs": 1e-4 if dtype == "float32" else 1e-11},
    )
    with jax.enable_x64(dtype == "float64"):
        objective = relax.Objective(problem)
        found = derivatives(objective, points(seed).astype(dtype), weights)
        violations = objective.violations(points(seed).astype(dtype))
    terms = objective._parts.constraints.terms
    assert terms.products and terms.buckets and terms.messages and not len(objective.approximated)
    assert Counter(x.dtype.name for x in jax.tree.leaves((found, violations))) == {dtype: 6}
    values, (gradients, by_weights), hessians, jacobians = jax.device_get(found)
    for lane, x in enumerate(points(seed)):
        chances, jacobian = (
            expectation(table, x),
            np.stack([expectation(table, x, v) for v in range(SIZE)]),
        )
        pairs = itertools.product(range(SIZE), repeat=2)
        hessian = [expectation(table, x, u, v) @ weights * (u != v) for u, v in pairs]
        assert np.asarray(violations)[lane] == pytest.approx(chances, **close) == by_weights[lane]
        assert values[lane] == pytest.approx(chances @ weights, **close)
        assert gradients[lane] == pytest.approx(jacobian @ weights, **close)
        assert jacobians[lane] == pytest.approx(jacobian.T, **close)
        assert hessians[lane].ravel() == pytest.approx(hessian, **close)


def test_shapes_and_weights_for_each_point():
    problem, table = guarded_case(4, False)
    objective, rng = relax.Objective(problem), np.random.default_rng(4)
    x, weights = rng.uniform(-1, 1, (2, 3, SIZE)), rng.uniform(0, 2, (3, table.shape[1]))
    expected = [[expectation(table, x[i, j]) @ weights[j] for j in range(3)] for i in range(2)]
    assert np.asarray(objective(x, weights)) == pytest.approx(np.array(expected), abs=1e-4)
    mapped = jax.vmap(jax.vmap(objective), (0, None))(x, weights)
    assert np.asarray(mapped) == pytest.approx(np.array(expected), abs=1e-4)
    with pytest.raises(ValueError, match=r"x has the shape \(5,\), and needs \(..., 6\)"):
        objective(np.zeros(5))
    with pytest.raises(ValueError, match="one number for each constraint"):
        objective(x, np.ones(2))


def costs_at_corners(problem):
    corners = np.array(list(itertools.product((-1, 1), repeat=problem.num_variables)))
    return np.asarray(relax.Objective(problem)(corners)), [problem.cost(x < 0) for x in corners]


def test_weights_follow_priorities_decimals_and_the_threshold():
    problem = maxcls.Problem()
    problem.add_xor([1, 2], Decimal("0.5"))
    problem.add_clause([1], 2, priority=1, only_if=2)
    problem.add_clause([-1, -2])
    assert np.asarray(relax.Objective(problem).weights) == pytest.approx([0.5, 12, 13.5])
    values, costs = costs_at_corners(problem)
    assert values == pytest.approx([14, *map(float, costs[1:])], abs=1e-5) and costs[0] is None


@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_qubo_keeps_its_objective_at_corners(sign, is_dense, monkeypatch):
    monkeypatch.setattr(_matrix, "_LEAST_ENTRIES", 1 if is_dense else 99)
    matrix = np.random.default_rng(0).integers(-9, 9, (4, 4)) / 2
    problem = maxcls.Problem.from_qubo(matrix, 3, maximize=sign < 0)
    values, costs = costs_at_corners(problem)
    assert bool(problem._freeze().matrix) == is_dense
    assert values == pytest.approx(sign * np.array(costs), abs=1e-4)


def test_products_of_literals():
    problem = maxcls.read(io.StringIO("min: +3 x1 x2 -2 x2 +4 ~x1 x3 ;\n+1 x1 x3 +1 x2 >= 0 ;\n"))
    objective = relax.Objective(problem)
    assert float(objective(np.zeros(3))) == pytest.approx(3 / 4 - 1 + 1)
    assert [problem.constraints[x].weight for x in objective.approximated.tolist()] == [None]


def test_an_approximated_sum_is_named():
    problem = maxcls.Problem()
    problem.add_clause([1, -1])
    problem.add_linear([(3, 1), (5, 2), (7, 3)], ">=", 8)
    problem.add_linear([(2**70, 1), (2**70 + 1, 2), (2**69, 3)], ">=", 2**70 + 2)
    assert relax.Objective(problem).approximated.tolist() == [2]
    rough = relax.Objective(problem, diagram_limit=0)
    assert rough.approximated.tolist() == [1, 2]
    x, step = np.array([1, -0.5, 0.2]), 1e-2 * np.eye(3)[1]
    slope = (rough(x + step) - rough(x - step)) / 2e-2
    assert jax.grad(rough)(x)[1] == pytest.approx(float(slope), abs=1e-3)
    assert jax.grad(rough)(x) == pytest.approx(
        np.sum(jax.jacfwd(rough.violations)(x).tolist(), 0), abs=1e-4
    )


def test_an_empty_problem_and_a_finite_domain_model():
    assert relax.Objective(maxcls.Problem(2))(np.zeros((3, 2))).tolist() == [0, 0, 0]
    with pytest.raises(TypeError, match="not a finite-domain model"):
        relax.Objective(csp.Model())


@pytest.mark.parametrize(
    "optimizer", [None, optax.adam(0.1), optax.lbfgs()], ids=["fista", "adam", "lbfgs"]
)
def test_descend_lowers_the_cost_inside_the_cube(optimizer):
    objective = relax.Objective(planted())
    x = np.random.default_rng(0).uniform(-1, 1, (2, 4, objective.num_variables))
    ends = jax.jit(lambda own, x: relax.descend(own, x, optimizer=optimizer, steps=60))(
        objective, x
    )
    assert ends.shape == x.shape and abs(ends).max() <= 1
    assert objective(ends).mean() < 0.4 * objective(x).mean()


def test_descend_takes_the_steps_of_plain_projected_gradients():
    objective = relax.Objective(guarded_case(5, True)[0])
    x = expected = jnp.asarray(points(5)[0])
    for _ in range(3):
        expected = jnp.clip(expected - 0.01 * jax.grad(objective)(expected), -1, 1)
    ends = relax.descend(objective, x, optimizer=optax.sgd(0.01), steps=3)
    assert ends == pytest.approx(np.asarray(expected), abs=1e-5)
