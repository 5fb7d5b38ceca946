"""Update rules from other libraries, for the CPU back end."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from ...problem._arrays import Array
from ._schedule import Settings

Oracle = Callable[[Array], tuple[Array, Array]]
"""The value [lane] and gradient of a tile of points [variable, lane]."""

SCIPY_METHODS = {"lbfgsb": "L-BFGS-B", "slsqp": "SLSQP", "tnc": "TNC"}
# SLSQP solves a dense subproblem in every iteration.
_MOST_DENSE_VARIABLES = 1_000


def optax_rule(name: str, step_size: float) -> Any:
    import optax

    if name == "momentum":
        return optax.sgd(step_size, momentum=0.9)
    return getattr(optax, name)(step_size)


@cache
def _compiled_rule(name: str, step_size: float) -> tuple[Any, Any]:
    import jax

    rule = optax_rule(name, step_size)
    return rule.init, jax.jit(rule.update)


def descend_by_optax(
    settings: Settings, oracle: Oracle, points: Array, low: Array, high: Array
) -> Iterator[int]:
    """Move `points` in place, yielding the evaluations of each step."""
    init, update = _compiled_rule(settings.optimizer, settings.step_size)
    state = init(points)
    for _ in range(settings.iterations):
        change, state = update(oracle(points)[1].copy(), state, points.copy())
        np.clip(points + np.asarray(change), low, high, out=points)
        yield 2


def descend_by_scipy(
    name: str, iterations: int, oracle: Oracle, points: Array, low: Array, high: Array
) -> Iterator[int]:
    """Move `points` in place, a lane at a time, yielding the evaluations of each."""
    from scipy.optimize import Bounds, minimize

    def objective(point: Array, lane: int) -> tuple[float, Array]:
        points[:, lane] = point
        value, gradient = oracle(points)
        return float(value[lane]), gradient[:, lane].astype(float)

    if name == "slsqp" and len(points) > _MOST_DENSE_VARIABLES:
        name = "lbfgsb"
    for lane in range(points.shape[1]):
        found = minimize(
            objective,
            points[:, lane].astype(float),
            args=(lane,),
            method=SCIPY_METHODS[name],
            jac=True,
            bounds=Bounds(low[:, lane], high[:, lane]),
            options={"maxfun" if name == "tnc" else "maxiter": iterations},
        )
        points[:, lane] = found.x
        yield 2 * found.nfev
