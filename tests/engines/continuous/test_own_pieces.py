"""The user's own optimiser, rules and starting points in the published loop."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from support.planted import planted

import maxcls
from maxcls import csp

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STILL = optax.set_to_zero()


def torn():
    """No assignment is free of cost, so a run goes on for all its rounds."""
    problem = maxcls.Problem(5)
    problem.add_clause([1, -1], 3)
    problem.add_xor([1, 2], 2, only_if=3)
    problem.add_clause([1], 4)
    problem.add_exactly([1, 2, 4], 2, 2, only_if=3)
    problem.add_clause([-1], 1)
    problem.add_clause([2, 3], 0)
    return problem


def solve(problem, **options):
    settings = {"engine": "cls", "timeout": 200, "threads": 1, "lanes": 2, "iterations": 2}
    return maxcls.solve(problem, **settings | options)


def test_own_rules_see_the_users_variables_and_constraints():
    starts, seen = np.array([[-0.5, -0.5, -0.5, -0.5, 0.25], [0.5, -0.5, -1, 0.5, 1]]), []

    def rephase(key, points, number):
        seen.append((number, np.asarray(points).tolist()))
        assert jax.random.uniform(key) < 1
        return -points if number % 2 else points / 2

    def weighting(weights, violated):
        seen.append((np.asarray(weights), np.asarray(violated).tolist()))
        return weights + jnp.arange(6)

    result = solve(
        torn(), initial=starts, optimizer=STILL, rephase=rephase, weighting=weighting, max_rounds=3
    )
    assert seen[1::2] == [
        (1, starts.tolist()),
        (2, (-starts).tolist()),
        (3, (-starts / 2).tolist()),
    ]
    assert seen[0][1][2:] == [0.5, 1, 0.5, 0] and seen[0][1][0] == 0
    assert seen[2][0] - seen[0][0] == pytest.approx(np.arange(6))
    assert seen[0][0][2] == pytest.approx(4 * seen[0][0][4])
    assert maxcls.Result.from_json(result.to_json()).cost == result.cost == 1


def test_own_weights_steer_the_descent():
    problem, ends = maxcls.Problem(), []
    problem.add_clauses([[1], [-1]], [9, 1])
    rules = {
        "weighting": lambda weights, violated: jnp.array([0.0, 1.0]),
        "rephase": lambda key, points, number: ends.append(points[:, 0].tolist()) or 0 * points,
    }
    solve(problem, **rules, max_rounds=2, iterations=20)
    assert ends == [[-1, -1], [1, 1]]


@pytest.mark.parametrize("backend", ["auto", "cpu"])
def test_any_optax_transformation_descends(backend):
    rule = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adam(optax.linear_schedule(0.3, 0.1, 50))
    )
    result = maxcls.solve(
        planted(), config="cardinality", optimizer=rule, backend=backend, max_rounds=30, timeout=200
    )
    assert (result.cost, result.history[-1].engine) == (0, "cls")


def test_fractional_points_start_the_first_descents():
    hidden = maxcls.solve(planted(), timeout=200).model
    settings = {"config": "cardinality", "optimizer": STILL, "max_rounds": 1}
    assert solve(planted(), initial=-0.1 * np.sign(hidden), **settings).model == hidden
    assert solve(planted(), **settings).model is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"rephase": lambda key, points, number: points[0]},
            r"rephase=<lambda> .* shape \(5,\).*\(2, 5\)",
        ),
        (
            {"weighting": lambda weights, violated: None},
            r"weighting=<lambda> returned None.*\(6,\)",
        ),
        ({"weighting": lambda weights, violated: weights * jnp.nan}, "weighting returned NaN"),
        ({"optimizer": optax.stateless(lambda slopes, _: slopes[:1])}, "optimizer=.* the shape"),
        ({"optimizer": optax.adam}, "an Optax transformation"),
        ({"rephase": 3}, "rephase must be text or a function"),
        ({"rephase": print, "backend": "cpu"}, "need the jax back end"),
        ({"initial": np.full(5, 1.5)}, "between -1"),
        ({"initial": np.full((2, 4), 0.5)}, r"shape \(lanes, 5\)"),
        ({"initial": np.full((3, 5), 0.5)}, "only 2 lanes"),
    ],
)
def test_a_wrong_piece_gets_an_error_that_names_it(options, message):
    with pytest.raises(ValueError, match=message):
        solve(torn(), **{"optimizer": STILL} | options, max_rounds=1)


def test_an_error_in_a_rule_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(torn(), optimizer=STILL, rephase=lambda *_: 1 / 0, max_rounds=1)


def test_zeros_and_ones_in_floats_are_still_a_model():
    assert (
        maxcls.solve(torn(), initial=[1.0, 0.0, 0.0, 0.0, 1.0], max_rounds=0).history[0].cost == 1
    )


def test_rules_are_refused_on_finite_domains():
    with pytest.raises(ValueError, match="Boolean problem"):
        maxcls.solve(csp.Model(), rephase=print)
