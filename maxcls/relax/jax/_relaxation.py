"""The relaxation of a whole formula in JAX, with the lanes as the last axis."""

from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from ...native._steps import finished
from .._relaxation import DIAGRAM_LIMIT, build_diagrams, xor_constants
from . import _bounds, _messages, _products
from ._sums import Owners, gather, owners_of, summed

Tree = TypeVar("Tree")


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
    constants: Any
    """[constraint, 1]: the part of its chance that the *varying* functions leave out."""


def terms_of(formula: Formula, limit: int = DIAGRAM_LIMIT, diagrams_only: bool = False) -> Terms:
    """The formula is in normal form. The arrays are NumPy's, and the floats have 64 bits."""
    in_diagram, diagram = finished(build_diagrams(formula, limit, diagrams_only))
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
    constants = np.zeros((len(formula), 1))
    constants[xor_constants(formula, in_diagram)] = 0.5
    return Terms(
        products,
        tuple(buckets),
        messages,
        tuple(own.astype(np.int32) for own in rows),
        np.argsort(np.concatenate([[], *rows])).astype(np.int32),
        owners_of(variables[filled], filled, formula.num_variables, blank=len(variables)),
        constants,
    )


def work_of(terms: Terms) -> int:
    """Return roughly the floats that one gradient of one lane passes through."""
    tables = terms.products.tables if terms.products else ()
    literals = sum(table.size for table in tables) + sum(b.signs.size for b in terms.buckets)
    spectra = sum(b.signs.size * len(b.table[0]) for b in terms.buckets if b.kind != Kind.LINEAR)
    edges = terms.messages.parents.size if terms.messages else 0
    return int(literals + spectra + edges + len(terms.variables.order))


def floats_stored(terms: Terms) -> int:
    """Return roughly the floats that a gradient of one lane holds at a time, as XLA fuses it."""
    literals = sum(bucket.signs.size for bucket in terms.buckets)
    spectra = sum(bucket.table.size for bucket in terms.buckets if bucket.kind != Kind.LINEAR)
    diagram = terms.messages.parents.size + len(terms.messages.blank) if terms.messages else 0
    return int(3 * literals + 2 * spectra + 2 * diagram + len(terms.order))


def approximated(terms: Terms) -> Array:
    """Return the sums that are taken as bell-shaped."""
    pairs = zip(terms.buckets, terms.rows, strict=False)
    return np.concatenate([terms.order[:0], *(rows for b, rows in pairs if b.kind == Kind.LINEAR)])


def with_floats(tree: Tree, dtype: Any) -> Tree:
    """Return the arrays with their floats in this type."""
    return jax.tree.map(lambda x: x.astype(dtype) if x.dtype.kind == "f" else x, tree)


class JaxRelaxation:
    """Has the interface of `CpuRelaxation`, so that the two can be compared."""

    def __init__(
        self, formula: Formula, diagram_limit: int = DIAGRAM_LIMIT, diagrams_only: bool = False
    ) -> None:
        terms = with_floats(terms_of(formula, diagram_limit, diagrams_only), np.float32)
        self._terms, self._constants = jax.device_put(terms), terms.constants

    def value_and_gradient(self, points: Array, weights: Array) -> tuple[Array, Array]:
        column = np.asarray(weights, np.float32)[:, None]
        value, gradient = _compiled(self._terms, column, np.asarray(points, np.float32))
        return np.asarray(value) + (column * self._constants).sum(), np.asarray(gradient)


def _probabilities(points: jax.Array) -> jax.Array:
    return jnp.stack([1 + points, 1 - points], axis=1).reshape(-1, points.shape[1]) / 2


def varying_value_and_gradient(
    terms: Terms, weights: jax.Array, points: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Take `weights[constraint, lane or 1]` and `points[variable, lane]`.

    It is written by hand for speed, and is not to be differentiated: see `_derivatives.py`.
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
    if (messages := terms.messages) is not None:
        own = jnp.broadcast_to(gather(weights, terms.rows[-1]), (len(terms.rows[-1]), len(values)))
        chances, pull_back = jax.vjp(
            lambda points: _messages.violation(messages, _probabilities(points)), points
        )
        values, gradient = values + (own * chances).sum(axis=0), gradient + pull_back(own)[0]
    return values, gradient


def varying_chances(terms: Terms, points: jax.Array) -> jax.Array:
    """Return `[constraint, lane]`. JAX can differentiate this to any order, also at corners."""
    parts = [
        _bounds.evaluated(bucket, jnp.ones_like(points[:1]), points)[0] for bucket in terms.buckets
    ]
    if terms.products is not None:
        parts.append(_products.chances(terms.products, points))
    if terms.messages is not None:
        parts.append(_messages.violation(terms.messages, _probabilities(points)))
    return gather(jnp.concatenate(parts), terms.order) if parts else points[:0]


def corners_of(points: jax.Array) -> jax.Array:
    return jnp.where(points < 0, -1, 1).astype(points.dtype)


def violated(terms: Terms, corners: jax.Array) -> jax.Array:
    parts = [_bounds.violated(bucket, corners) for bucket in terms.buckets]
    if terms.products is not None:
        parts.append(_products.chances(terms.products, corners) > 0)
    if terms.messages is not None:
        parts.append(_messages.violation(terms.messages, _probabilities(corners)) > 0.5)
    return gather(jnp.concatenate(parts), terms.order)


_compiled = jax.jit(varying_value_and_gradient)
