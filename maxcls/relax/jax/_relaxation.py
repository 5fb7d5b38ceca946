"""The relaxation of a whole formula in JAX, with the lanes as the last axis."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from ...native._steps import finished
from .._relaxation import DIAGRAM_LIMIT, build_diagrams, xor_constants
from . import _bounds, _messages, _products
from ._devices import replicated
from ._sums import Owners, gather, owners_of, summed


class Terms(NamedTuple):
    products: _products.Products | None
    buckets: tuple[_bounds.Bucket, ...]
    messages: _messages.Messages | None
    rows: tuple[Any, ...]
    """The constraints of each bucket, then those of any products, then those of any diagram."""
    order: Any
    """[constraint]: where it stands among those."""
    variables: Owners
    """Where each variable stands among the literals of all buckets."""


class JaxRelaxation:
    def __init__(
        self, formula: Formula, diagram_limit: int = DIAGRAM_LIMIT, diagrams_only: bool = False
    ) -> None:
        in_diagram, diagram = finished(build_diagrams(formula, diagram_limit, diagrams_only))
        rest = np.setdiff1d(np.arange(len(formula)), in_diagram, assume_unique=True)
        is_product = formula.kinds[rest] <= Kind.XOR
        pairs = _bounds.buckets_of(formula, rest[~is_product])
        rows, buckets = [rows for rows, _ in pairs], [bucket for _, bucket in pairs]
        products = messages = None
        if is_product.any():
            in_products, products = _products.products_of(formula, rest[is_product])
            rows.append(in_products)
        if len(in_diagram):
            rows.append(in_diagram)
            messages = _messages.messages_of(diagram, 2 * np.arange(formula.num_variables))
        variables = np.concatenate([[], *(bucket.variables.ravel() for bucket in buckets)])
        filled = np.flatnonzero(np.concatenate([[], *(bucket.signs.ravel() for bucket in buckets)]))
        self.terms: Terms = replicated(
            Terms(
                products,
                tuple(buckets),
                messages,
                tuple(own.astype(np.int32) for own in rows),
                np.argsort(np.concatenate([[], *rows])).astype(np.int32),
                owners_of(variables[filled], filled, formula.num_variables, blank=len(variables)),
            )
        )
        self._constants = xor_constants(formula, in_diagram)
        spectra = sum(b.signs.size * len(b.table[0]) for b in buckets if b.kind != Kind.LINEAR)
        self.work = len(formula.literals) + spectra + len(diagram.children) + formula.num_variables
        """Roughly the floats that one gradient of one lane passes through."""

    def value_and_gradient(self, points: Array, weights: Array) -> tuple[Array, Array]:
        column = np.asarray(weights, np.float32)[:, None]
        value, gradient = _compiled(self.terms, column, np.asarray(points, np.float32))
        return np.asarray(value) + column[self._constants].sum() / 2, np.asarray(gradient)


def _probabilities(points: jax.Array) -> jax.Array:
    return jnp.stack([1 + points, 1 - points], axis=1).reshape(-1, points.shape[1]) / 2


def varying_value_and_gradient(
    terms: Terms, weights: jax.Array, points: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Take `weights[constraint, lane or 1]` and `points[variable, lane]`.

    The values `[lane]` lack the constants that `xor_constants` describes.
    """
    values, gradient, slopes = jnp.zeros_like(points[0]), jnp.zeros_like(points), []
    for bucket, rows in zip(terms.buckets, terms.rows, strict=False):
        own = gather(weights, rows)
        chances, by_literal = _bounds.evaluated(bucket, own, points)
        values += (own * chances).sum(axis=0)
        slopes.append(by_literal.reshape(-1, points.shape[1]))
    if slopes:
        gradient = summed(terms.variables, jnp.concatenate([*slopes, jnp.zeros_like(points[:1])]))
    if terms.products is not None:
        own = gather(weights, terms.rows[len(terms.buckets)])
        more_values, more_gradient = _products.value_and_gradient(terms.products, own, points)
        values, gradient = values + more_values, gradient + more_gradient
    if terms.messages is not None:
        own = jnp.broadcast_to(gather(weights, terms.rows[-1]), (len(terms.rows[-1]), len(values)))
        chances, pull_back = jax.vjp(
            lambda points: _messages.violation(terms.messages, _probabilities(points)), points
        )
        values, gradient = values + (own * chances).sum(axis=0), gradient + pull_back(own)[0]
    return values, gradient


def violated(terms: Terms, points: jax.Array) -> jax.Array:
    """Return which constraints each lane violates once it is rounded by sign."""
    corners = jnp.where(points < 0, -1, 1).astype(points.dtype)
    parts = [_bounds.evaluated(bucket, 1, corners)[0] > 0.5 for bucket in terms.buckets]
    if terms.products is not None:
        parts.append(_products.violated(terms.products, corners))
    if terms.messages is not None:
        parts.append(_messages.violation(terms.messages, _probabilities(corners)) > 0.5)
    return gather(jnp.concatenate(parts), terms.order)


_compiled = jax.jit(varying_value_and_gradient)
