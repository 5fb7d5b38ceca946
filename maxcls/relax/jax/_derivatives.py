"""The engines' value and gradient as a function that JAX can transform.

The gradient by hand divides by each factor, so its own derivative is wrong where one is 0. First
derivatives by the points therefore come from it, and all others from the plain chances.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_batching import custom_vmap
from jax.custom_derivatives import SymbolicZero

from ._relaxation import Terms, varying_chances, varying_value_and_gradient


def _plain_value(terms: Terms, weights: jax.Array, points: jax.Array) -> jax.Array:
    return (weights * varying_chances(terms, points)).sum(axis=0)


@jax.custom_jvp
def varying_value(terms: Terms, weights: jax.Array, points: jax.Array) -> jax.Array:
    """Map `weights[constraint, lane or 1]` and `points[variable, lane]` to `[lane]`."""
    return _in_lanes(terms, weights, points)[0]


@partial(varying_value.defjvp, symbolic_zeros=True)
def _first_derivatives(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    (terms, _, points), (_, of_weights, of_points) = primals, tangents
    values, gradient = _value_and_gradient(*primals)
    change = jnp.zeros_like(values)
    if not isinstance(of_points, SymbolicZero):
        change += (gradient * of_points).sum(axis=0)
    if not isinstance(of_weights, SymbolicZero):
        change += _plain_value(terms, of_weights, points)
    return values, change


@jax.custom_jvp
def _value_and_gradient(terms: Terms, weights: jax.Array, points: jax.Array) -> Any:
    return _in_lanes(terms, weights, points)


@_value_and_gradient.defjvp
def _further_derivatives(primals: Any, tangents: Any) -> Any:
    def plain(weights: jax.Array, points: jax.Array) -> tuple[jax.Array, jax.Array]:
        values, pull_back = jax.vjp(partial(_plain_value, primals[0], weights), points)
        return values, pull_back(jnp.ones_like(values))[0]

    return jax.jvp(plain, primals[1:], tangents[1:])


# `custom_vmap` cannot map a function's constants, so `jit` keeps them inside.
_in_lanes = custom_vmap(jax.jit(varying_value_and_gradient))


@_in_lanes.def_vmap
def _as_more_lanes(size: int, is_mapped: Any, terms: Terms, weights: Any, points: Any) -> Any:
    """A mapped axis joins the lanes, so that a gather still reads whole rows."""
    if any(jax.tree.leaves(is_mapped[0])):
        axes = jax.tree.map(lambda mapped: 0 if mapped else None, tuple(is_mapped))
        return jax.vmap(varying_value_and_gradient, axes)(terms, weights, points), (True, True)
    lanes = points.shape[-1]

    def joined(rows: jax.Array) -> jax.Array:
        whole = jnp.broadcast_to(rows, (size, rows.shape[-2], lanes))
        return whole.swapaxes(0, 1).reshape(rows.shape[-2], size * lanes)

    is_shared = not is_mapped[1] and weights.shape[-1] == 1
    values, gradient = _in_lanes(terms, weights if is_shared else joined(weights), joined(points))
    gradient = gradient.reshape(len(gradient), size, lanes).swapaxes(0, 1)
    return (values.reshape(size, lanes), gradient), (True, True)
