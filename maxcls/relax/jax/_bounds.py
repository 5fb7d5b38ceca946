"""Bounds on counts and sums, in buckets of one padded length, with their gradients by hand."""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from .._relaxation import BELL, LEAST_VARIANCE
from ._sums import gather, padded_sizes

# Frequencies that one turn of a loop takes. The loop over the literals is not unrolled: XLA then
# works parts of the product out again and again, which takes up to thirty times as long.
_UNROLLED = 32


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Bucket:
    """Arrays are [literal, constraint], and padding has sign 0: a literal that is never true."""

    kind: Kind = field(metadata={"static": True})
    variables: Any
    signs: Any
    table: Any
    """A count: weights as [real or imaginary, frequency, constraint]. LINEAR: the coefficients."""
    bounds: Any
    """[side, constraint]: half a step outside the bounds, and NaN where there is none."""


def buckets_of(formula: Formula, rows: Array) -> list[tuple[Array, Bucket]]:
    """Return the given rows in buckets."""
    keys = padded_sizes(formula.lengths[rows]) * len(Kind) + formula.kinds[rows]
    groups = [rows[keys == key] for key in np.unique(keys)]
    return [(group, _bucket(formula.take(group))) for group in groups]


def _bucket(part: Formula) -> Bucket:
    kind, length = Kind(part.kinds[0]), int(part.lengths.max())
    filled = np.arange(length) < part.lengths[:, None]

    def padded(values: Array, dtype: Any) -> Array:
        table = np.zeros(filled.shape, dtype)
        table[filled] = values
        return np.ascontiguousarray(table.T)

    lower, upper = part.bounds()
    coefficients = padded(part.all_coefficients(), float)
    totals = coefficients.sum(axis=0)
    sides = np.stack([lower.astype(float) - 0.5, upper.astype(float) + 0.5])
    sides[np.stack([lower <= 0, upper >= totals]).astype(bool)] = np.nan
    unit = part.lengths / totals
    if kind == Kind.LINEAR:
        table = coefficients * unit
    else:
        counts = np.arange(length + 1 | 1)[:, None]
        is_outside = ((counts < lower) | (counts > upper)).astype(float)
        spectrum = np.fft.rfft(is_outside, axis=0) / len(counts)
        # The upper half of the spectrum is the conjugate of the lower.
        spectrum[1:] *= 2
        table = np.stack([spectrum.real, spectrum.imag])
    variables = padded(np.abs(part.literals) - 1, np.int32)
    return Bucket(kind, variables, padded(np.sign(part.literals), float), table, sides * unit)


def violated(bucket: Bucket, corners: jax.Array) -> jax.Array:
    """At a corner it is enough to add up."""
    true = _chances_of_literals(bucket, corners)
    sums = (true * bucket.table[..., None] if bucket.kind == Kind.LINEAR else true).sum(axis=0)
    return (sums < bucket.bounds[0, :, None]) | (sums > bucket.bounds[1, :, None])


def _chances_of_literals(bucket: Bucket, points: jax.Array) -> jax.Array:
    signs = bucket.signs[..., None]
    return (abs(signs) - signs * gather(points, bucket.variables)) / 2


def evaluated(bucket: Bucket, weights: jax.Array, points: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the chances of violation `[constraint, lane]`, and each literal's weighted slopes."""
    true = _chances_of_literals(bucket, points)
    if bucket.kind == Kind.LINEAR:
        chances, slopes = _by_bell(true, bucket.table[..., None], bucket.bounds[..., None])
    else:
        chances, slopes = _by_transform(true, bucket.table[..., None])
    return chances, slopes * bucket.signs[..., None] * (weights[None] / -2)


def _by_transform(true: jax.Array, spectrum: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The product F of z = 1 + p (w - 1) is the transform of the count's distribution, at w.

    It never exceeds 1, where the papers' product of (w + x) reaches 2^k. Half the roots of unity w
    do, since the distribution is real. Their number is odd, so none is -1 and no z is 0. With
    w - 1 = a + b i and G = c F (w - 1) for the weight c, the slope by p is the real part of G / z:
    (Re G + p (a Re G + b Im G)) / (1 + 2 a p (1 - p)).

    Loops are the faster on a processor. On an accelerator each turn of one launches kernels.
    """
    return jax.lax.platform_dependent(true, spectrum, cpu=in_loops, default=over_axes)


def in_loops(true: jax.Array, spectrum: jax.Array) -> tuple[jax.Array, jax.Array]:
    a, b = _roots(spectrum)

    def times(product: Any, p: jax.Array) -> tuple[Any, None]:
        (real, imaginary), along, across = product, 1 + p[None] * a, p[None] * b
        return (real * along - imaginary * across, real * across + imaginary * along), None

    start = tuple(jnp.broadcast_to(part[1:], (len(a), *true.shape[1:])) for part in spectrum)
    (real, imaginary), _ = jax.lax.scan(times, start, true)
    variance = 2 * true * (1 - true)

    def plus(total: jax.Array, frequency: tuple[jax.Array, ...]) -> tuple[jax.Array, None]:
        constant, linear, bend = (part[None] for part in frequency)
        return total + (constant + true * linear) / (1 + bend * variance), None

    frequencies = (*_numerators(real, imaginary, a, b), a)
    slopes, _ = jax.lax.scan(plus, jnp.zeros_like(true), frequencies, unroll=_UNROLLED)
    return spectrum[0, 0] + real.sum(axis=0), slopes


def over_axes(true: jax.Array, spectrum: jax.Array) -> tuple[jax.Array, jax.Array]:
    """One product over the literals and one sum over the frequencies.

    XLA works out what is [literal, frequency, constraint, lane] inside those, and never stores it.
    """
    (a, b), p = _roots(spectrum), true[:, None]
    product = jax.lax.complex(1 + p * a[None], p * b[None]).prod(axis=0)
    weighted = product * jax.lax.complex(spectrum[0, 1:], spectrum[1, 1:])
    constant, linear = _numerators(weighted.real, weighted.imag, a, b)
    slopes = (constant[None] + p * linear[None]) / (1 + a[None] * (2 * p * (1 - p)))
    return spectrum[0, 0] + weighted.real.sum(axis=0), slopes.sum(axis=1)


def _roots(spectrum: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return a and b for each frequency but 0, as [frequency, 1, 1]."""
    count = spectrum.shape[1]
    roots = np.exp(2j * np.pi * np.arange(1, count) / (2 * count - 1))[:, None, None] - 1
    return jnp.asarray(roots.real, spectrum.dtype), jnp.asarray(roots.imag, spectrum.dtype)


def _numerators(
    real: jax.Array, imaginary: jax.Array, a: jax.Array, b: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Return Re G and a Re G + b Im G, from the parts of c F."""
    first = real * a - imaginary * b
    return first, a * first + b * (real * b + imaginary * a)


def _by_bell(
    true: jax.Array, coefficients: jax.Array, bounds: jax.Array
) -> tuple[jax.Array, jax.Array]:
    mean = (coefficients * true).sum(axis=0, keepdims=True)
    variance = (coefficients**2 * true * (1 - true)).sum(axis=0, keepdims=True)
    # Unlike `maximum`, this keeps the whole slope at a corner, where the variance is just 0.
    spread = BELL * (jnp.where(variance < 0, 0, variance) + LEAST_VARIANCE)
    limits = jnp.nan_to_num(bounds)
    gaps = jnp.concatenate([limits[:1] - mean, mean - limits[1:]])
    inverses = jnp.where(jnp.isnan(bounds), 0, jax.lax.rsqrt(gaps**2 + spread))
    by_gap = spread * inverses**3 / 2
    by_variance = -BELL * (gaps * inverses**3).sum(axis=0, keepdims=True) / 4
    slopes = coefficients * (by_gap[1:] - by_gap[:1] + by_variance * coefficients * (1 - 2 * true))
    return ((~jnp.isnan(bounds) + gaps * inverses) / 2).sum(axis=0), slopes
