"""The relaxation of a whole formula in JAX, with the lanes as the last axis."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ...problem._arrays import Array
from ...problem._formula import Formula
from ...problem._steps import finished
from .._relaxation import DIAGRAM_LIMIT, build_diagrams
from . import _families, _messages


class Terms(NamedTuple):
    buckets: tuple[_families.Bucket, ...]
    messages: _messages.Messages | None
    rows: tuple[Any, ...]
    """The constraints of each bucket, and then those of the diagram."""


class JaxRelaxation:
    def __init__(
        self, formula: Formula, diagram_limit: int = DIAGRAM_LIMIT, diagrams_only: bool = False
    ) -> None:
        in_diagram, diagram = finished(build_diagrams(formula, diagram_limit, diagrams_only))
        pairs = _families.buckets_of(formula, np.setdiff1d(np.arange(len(formula)), in_diagram))
        rows, messages = [rows for rows, _ in pairs], None
        if len(in_diagram):
            rows.append(in_diagram)
            messages = _messages.messages_of(diagram, 2 * np.arange(formula.num_variables))
        terms = Terms(
            tuple(bucket for _, bucket in pairs), messages, tuple(r.astype(np.int32) for r in rows)
        )
        self.terms: Terms = replicated(terms)
        spectra = sum(
            b.table.size * len(b.signs) for b in terms.buckets if b.table.dtype.kind == "c"
        )
        self.work = (
            len(formula.literals) + 2 * spectra + len(diagram.children) + formula.num_variables
        )
        """Roughly the floats that one gradient of one lane passes through."""

    def value_and_gradient(self, points: Array, weights: Array) -> tuple[Array, Array]:
        column = np.asarray(weights, np.float32)[:, None]
        value, gradient = _compiled(self.terms, column, np.asarray(points, np.float32))
        return np.asarray(value), np.asarray(gradient)


def _placed(tree: Any, *axes: str | None) -> Any:
    return jax.device_put(
        tree, NamedSharding(Mesh(np.array(jax.local_devices()), ("lanes",)), PartitionSpec(*axes))
    )


def replicated(tree: Any) -> Any:
    """Put a copy on every device."""
    return _placed(tree)


def sharded(array: Any) -> jax.Array:
    """Spread the last axis, the lanes, over all devices."""
    return _placed(array, *[None] * (array.ndim - 1), "lanes")


def whole_shards(lanes: int) -> int:
    """Round a number of lanes up, so that every device gets as many."""
    return lanes + -lanes % jax.local_device_count()


def _violations(terms: Terms, points: jax.Array) -> list[jax.Array]:
    parts = [_families.violation(bucket, points) for bucket in terms.buckets]
    if terms.messages is not None:
        probabilities = jnp.stack([1 + points, 1 - points], axis=1).reshape(-1, points.shape[1]) / 2
        parts.append(_messages.violation(terms.messages, probabilities))
    return parts


def value(terms: Terms, weights: jax.Array, points: jax.Array) -> jax.Array:
    """Map `weights[constraint, lane or 1]` and `points[variable, lane]` to `[lane]`."""
    pairs = zip(terms.rows, _violations(terms, points), strict=True)
    return sum(
        ((weights[rows] * part).sum(axis=0) for rows, part in pairs), jnp.zeros_like(points[0])
    )


def value_and_gradient(
    terms: Terms, weights: jax.Array, points: jax.Array
) -> tuple[jax.Array, jax.Array]:
    values, pull_back = jax.vjp(lambda points: value(terms, weights, points), points)
    return values, pull_back(jnp.ones_like(values))[0]


def violated(terms: Terms, points: jax.Array) -> jax.Array:
    """Return which constraints each lane violates once it is rounded by sign."""
    corners = jnp.where(points < 0, -1, 1).astype(points.dtype)
    chances = jnp.concatenate(_violations(terms, corners))
    return jnp.zeros(chances.shape, bool).at[jnp.concatenate(terms.rows)].set(chances > 0.5)


_compiled = jax.jit(value_and_gradient)
