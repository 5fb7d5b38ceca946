"""`descend`: the engines' descent on an `Objective`."""

import operator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from ._objective import Objective, Parts, as_lanes
from .jax import _descent
from .jax._relaxation import with_floats

# A step of FISTA takes a gradient, and a value to test the step with.
_TICKS_PER_STEP = 2


def descend(
    objective: Objective, x: Any, *, optimizer: Any = None, steps: int = 200, weights: Any = None
) -> jax.Array:
    """Descend from each point of `x`, which is (..., variables), and return where each ends.

    The points stay in the cube, and each has an optimiser's state of its own. `optimizer` is an
    Optax transformation. The default is FISTA with backtracking, which needs no step size and rests
    once it has converged. `weights` take the place of the objective's.
    """
    if not isinstance(objective, Objective):
        raise TypeError(f"descend takes an Objective(problem), not a {type(objective).__name__}")
    if optimizer is not None and not all(hasattr(optimizer, x) for x in ("init", "update")):
        raise TypeError(
            f"optimizer is an Optax transformation, such as optax.adam(0.1), not {optimizer!r}"
        )
    if operator.index(steps) < 0:
        raise ValueError(f"steps must be at least 0, not {steps}")
    rule = _descent.Rule(optimizer, steps, objective._reach)
    return _descended(rule, objective._parts, *objective._checked(x, weights))


@partial(jax.jit, static_argnums=0)
def _descended(rule: _descent.Rule, parts: Parts, x: jax.Array, weights: jax.Array) -> jax.Array:
    parts, (points, weights, shape) = with_floats(parts, x.dtype), as_lanes(x, weights)

    def evaluate(weights: jax.Array, points: jax.Array) -> tuple[jax.Array, jax.Array]:
        values, pull_back = jax.vjp(partial(parts.varying_cost, weights), points)
        return values, pull_back(jnp.ones_like(values))[0]

    terrain = _descent.Terrain(evaluate, weights, lambda x, reach: jnp.clip(x, -reach, reach))
    ticks = rule.iterations * (1 if rule.optimizer else _TICKS_PER_STEP)
    state, _ = _descent.descend(rule, terrain, _descent.begin(rule, jnp.clip(points, -1, 1)), ticks)
    return state.points.T.reshape(*shape, len(points))
