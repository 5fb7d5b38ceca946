"""Constraints in buckets of one method and one padded length, and their chances of violation."""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...problem._arrays import Array
from ...problem._formula import Formula, Kind
from .._relaxation import BELL, LEAST_VARIANCE

# Complex factors for each lane that the transform may hold at once.
_MOST_FACTORS = 1 << 21


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Bucket:
    """Arrays are [literal, constraint], and padding has sign 0: a literal that is never true."""

    kind: Kind = field(metadata={"static": True})
    variables: Any
    signs: Any
    table: Any
    """COUNT: the weights of [frequency, constraint]. LINEAR: coefficients, in mean coefficients."""
    bounds: Any
    """LINEAR: [side, constraint], half a step outside the bounds, and NaN where there is none."""


def buckets_of(formula: Formula, rows: Array) -> list[tuple[Array, Bucket]]:
    """Return the given rows in buckets, whose lengths are 1, 2, 3, 4, 6, 8, 12, 16, ..."""
    sizes = np.unique([[2**e, 3 * 2**e] for e in range(30)])
    keys = sizes[np.searchsorted(sizes, formula.lengths[rows])] * len(Kind) + formula.kinds[rows]
    groups = [rows[keys == key] for key in np.unique(keys)]
    return [(group, _bucket(formula.take(group))) for group in groups]


def _bucket(part: Formula) -> Bucket:
    kind, length = Kind(part.kinds[0]), int(part.lengths.max())
    filled = np.arange(length) < part.lengths[:, None]

    def padded(values: Array, dtype: Any) -> Array:
        table = np.zeros(filled.shape, dtype)
        table[filled] = values
        return table.T

    table = bounds = np.zeros(0, np.float32)
    lower, upper = part.bounds()
    if kind == Kind.COUNT:
        counts = np.arange(length + 1)[:, None]
        spectrum = np.fft.rfft((counts < lower) | (counts > upper), axis=0) / (length + 1)
        # The upper half of the spectrum is the conjugate of the lower.
        spectrum[1 : (length + 2) // 2] *= 2
        table = spectrum.astype(np.complex64)
    elif kind == Kind.LINEAR:
        coefficients = padded(part.coefficients, np.float64)
        totals = coefficients.sum(axis=0)
        sides = (
            np.where(lower > 0, lower - 0.5, np.nan),
            np.where(upper < totals, upper + 0.5, np.nan),
        )
        unit = part.lengths / totals
        table, bounds = (coefficients * unit).astype(np.float32), (sides * unit).astype(np.float32)
    variables, signs = (
        padded(np.abs(part.literals) - 1, np.int32),
        padded(np.sign(part.literals), np.float32),
    )
    return Bucket(kind, variables, signs, table, bounds)


def violation(bucket: Bucket, points: jax.Array) -> jax.Array:
    """Map `points[variable, lane]` to the chances of violation `[constraint, lane]`."""
    signs = bucket.signs[..., None]
    true = (abs(signs) - signs * points[bucket.variables]) / 2
    match bucket.kind:
        case Kind.CLAUSE:
            return (1 - true).prod(axis=0)
        case Kind.XOR:
            return (1 + (1 - 2 * true).prod(axis=0)) / 2
        case Kind.NOT_ALL_EQUAL:
            return (1 - true).prod(axis=0) + (true + 1 - abs(signs)).prod(axis=0)
        case Kind.COUNT:
            return _by_transform(true, bucket.table)
    return _by_bell(true, bucket.table[..., None], bucket.bounds[..., None])


def _by_transform(true: jax.Array, spectrum: jax.Array) -> jax.Array:
    """The product of (1 - p + p w^j) is the transform of the count's distribution.

    It never exceeds 1, where the papers' product of (w^j + x) reaches 2^k.
    """
    length, constraints, _ = true.shape
    steps = np.exp(2j * np.pi * np.arange(len(spectrum)) / (length + 1)) - 1

    def at_frequency(pair: tuple[jax.Array, jax.Array]) -> jax.Array:
        step, weight = pair
        return (weight[:, None] * (1 + true * step).prod(axis=0)).real

    frequencies = jnp.asarray(steps, jnp.complex64), spectrum
    at_once = max(1, _MOST_FACTORS // (length * constraints))
    if at_once >= len(spectrum):
        return jax.vmap(at_frequency)(frequencies).sum(axis=0)
    return jax.lax.map(jax.checkpoint(at_frequency), frequencies, batch_size=at_once).sum(axis=0)


def _by_bell(true: jax.Array, coefficients: jax.Array, bounds: jax.Array) -> jax.Array:
    mean = (coefficients * true).sum(axis=0)
    spread = BELL * (
        jnp.maximum((coefficients**2 * true * (1 - true)).sum(axis=0), 0) + LEAST_VARIANCE
    )
    limits = jnp.nan_to_num(bounds)
    gaps = jnp.stack([limits[0] - mean, mean - limits[1]])
    return jnp.where(jnp.isnan(bounds), 0, (1 + gaps / jnp.sqrt(gaps**2 + spread)) / 2).sum(axis=0)
