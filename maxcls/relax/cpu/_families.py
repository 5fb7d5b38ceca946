"""Each constraint family's probability of violation, on a tile of lanes.

Every function returns that probability. If `differentiate` is set, it also adds `weight` times
the derivative to `gradient[variable, lane]`. `scratch` is a flat array of vectors.
"""

import math

import numpy as np

from ...native._arrays import Array
from ...native._kernel import inline
from ...native._vector import Vector, clip, load, splat, sqrt, store
from .._relaxation import BELL, LEAST_VARIANCE

# Vectors of a count table that fit the second-level cache.
_WHOLE_TABLE = 16_384


@inline
def _accumulate(gradient: Array, literal: int, amount: Vector) -> None:
    store(gradient, abs(literal) - 1, load(gradient, abs(literal) - 1) + amount)


@inline
def _signed(literal: int, size: float) -> np.float32:
    return np.float32(math.copysign(np.float32(size), np.float32(literal)))


@inline
def product(
    literals: Array,
    slope: float,
    points: Array,
    weight: Vector,
    gradient: Array,
    scratch: Array,
    differentiate: bool,
) -> Vector:
    """The product of `1/2 + slope * x` over the literals, by prefixes and suffixes."""
    prefix = splat(1.0)
    for i in range(len(literals)):
        factor = 0.5 + slope * _signed(literals[i], 1.0) * load(points, abs(literals[i]) - 1)
        store(scratch, 2 * i, prefix)
        store(scratch, 2 * i + 1, factor)
        prefix *= factor
    if differentiate:
        suffix = weight * slope
        for i in range(len(literals) - 1, -1, -1):
            _accumulate(
                gradient, literals[i], load(scratch, 2 * i) * suffix * _signed(literals[i], 1.0)
            )
            suffix *= load(scratch, 2 * i + 1)
    return prefix


@inline
def xor(
    literals: Array,
    points: Array,
    weight: Vector,
    gradient: Array,
    scratch: Array,
    differentiate: bool,
) -> Vector:
    """Less the constant 1/2. The signs multiply out, which leaves a product of the points."""
    prefix, signs = splat(1.0), 0
    for i in range(len(literals)):
        store(scratch, i, prefix)
        prefix *= load(points, abs(literals[i]) - 1)
        signs ^= literals[i]
    half = _signed(signs, 0.5)
    if differentiate:
        suffix = weight * half
        for i in range(len(literals) - 1, -1, -1):
            _accumulate(gradient, literals[i], load(scratch, i) * suffix)
            suffix *= load(points, abs(literals[i]) - 1)
    return half * prefix


@inline
def three_literal_clause(
    literals: Array, points: Array, weight: Vector, gradient: Array, differentiate: bool
) -> Vector:
    """The commonest product, with its factors in registers."""
    first = _signed(literals[0], 0.5)
    second = _signed(literals[1], 0.5)
    third = _signed(literals[2], 0.5)
    a = 0.5 + first * load(points, abs(literals[0]) - 1)
    b = 0.5 + second * load(points, abs(literals[1]) - 1)
    c = 0.5 + third * load(points, abs(literals[2]) - 1)
    if differentiate:
        _accumulate(gradient, literals[0], weight * c * b * first)
        _accumulate(gradient, literals[1], weight * c * a * second)
        _accumulate(gradient, literals[2], a * b * weight * third)
    return a * b * c


def count_scratch(length: int, cut_off: int) -> int:
    """Return how many vectors `count` needs."""
    whole = length * (cut_off + 2) <= _WHOLE_TABLE
    return (length + 3 if whole else 2 * math.isqrt(length) + 6) * (cut_off + 2)


@inline
def _advance(
    scratch: Array, source: int, target: int, chance: Vector, first: int, last: int, seen: int
) -> None:
    """Add a literal to the distribution over `seen` others, at counts `first` to `last`."""
    here = load(scratch, source + last) if last <= seen else splat(0.0)
    for j in range(last, max(first, 1) - 1, -1):
        below = load(scratch, source + j - 1)
        store(scratch, target + j, here + chance * (below - here))
        here = below
    if first <= 0:
        store(scratch, target, here - chance * here)


@inline
def count(
    literals: Array,
    lower: int,
    upper: int,
    points: Array,
    weight: Vector,
    gradient: Array,
    scratch: Array,
    differentiate: bool,
) -> Vector:
    """Bounds on the count, by a recurrence over the counts that can still change the outcome.

    Going backward, `outcome[j]` is the chance of violation given j true literals so far, less
    that of a count beyond the cut-off. The derivative also needs the forward distributions. A
    long constraint keeps only one in every square root of its length, and recomputes the rest.
    """
    length, slope = len(literals), -0.5
    if (upper if upper < length else lower - 1) > (
        length - lower if lower > 0 else length - upper - 1
    ):
        lower, upper, slope = length - upper, length - lower, 0.5
    beyond = 1.0 if upper < length else 0.0
    cut_off = upper if upper < length else lower - 1
    edge, width = lower - 1 if lower > 0 else upper, cut_off + 2
    stride = length if length * width <= _WHOLE_TABLE else int(math.sqrt(length)) + 1
    segments = (length + stride - 1) // stride
    saved, table = width, width * (1 + segments)

    for j in range(width):
        store(
            scratch,
            j,
            splat((1.0 if j < lower or j > upper else 0.0) - beyond if j <= cut_off else 0.0),
        )
    store(scratch, saved, splat(1.0))
    if differentiate:
        for i in range((segments - 1) * stride):
            chance = 0.5 + slope * _signed(literals[i], 1.0) * load(points, abs(literals[i]) - 1)
            target = saved + (i // stride + 1) * width
            source = target - width if i % stride == 0 else target
            _advance(scratch, source, target, chance, edge - length + i + 2, min(i + 1, cut_off), i)

    for segment in range(segments - 1, -1, -1):
        first, last = segment * stride, min(length, segment * stride + stride)
        for i in range(first, last - 1 if differentiate else first):
            chance = 0.5 + slope * _signed(literals[i], 1.0) * load(points, abs(literals[i]) - 1)
            target = table + (i + 1 - first) * width
            source = saved + segment * width if i == first else target - width
            _advance(scratch, source, target, chance, edge - length + i + 2, min(i + 1, cut_off), i)
        for i in range(last - 1, first - 1, -1):
            direction = slope * _signed(literals[i], 1.0)
            chance = 0.5 + direction * load(points, abs(literals[i]) - 1)
            row = saved + segment * width if i == first else table + (i - first) * width
            lowest = max(0, edge - length + i + 1)
            here, derivative = load(scratch, lowest), splat(0.0)
            for j in range(lowest, min(i, cut_off) + 1):
                above = load(scratch, j + 1)
                store(scratch, j, here + chance * (above - here))
                if differentiate:
                    derivative += load(scratch, row + j) * (above - here)
                here = above
            if differentiate:
                _accumulate(gradient, literals[i], weight * direction * derivative)
    return beyond + load(scratch, 0)


@inline
def bell(
    literals: Array,
    coefficients: Array,
    lower: int,
    upper: int,
    points: Array,
    weight: Vector,
    gradient: Array,
    differentiate: bool,
) -> Vector:
    """Bounds on a weighted sum, approximated from the sum's mean and variance."""
    total, mean, variance = 0.0, splat(0.0), splat(0.0)
    for i in range(len(literals)):
        total += coefficients[i]
    # Sums are taken in units of the mean coefficient, to stay within float32.
    unit = len(literals) / total
    for i in range(len(literals)):
        x, half = load(points, abs(literals[i]) - 1), 0.5 * unit * coefficients[i]
        mean += half - _signed(literals[i], half) * x
        variance += half * half * (1.0 - x * x)
    spread = BELL * (clip(variance, 0.0, np.inf) + LEAST_VARIANCE)
    violated, by_mean, by_spread = splat(0.0), splat(0.0), splat(0.0)
    for side in (1.0, -1.0):
        if lower > 0 if side > 0 else upper < total:
            gap = side * (unit * (lower - 0.5 if side > 0 else upper + 0.5) - mean)
            inverse = 1.0 / sqrt(gap * gap + spread)
            violated += 0.5 + 0.5 * gap * inverse
            cube = inverse * inverse * inverse
            by_mean -= 0.5 * side * spread * cube
            by_spread -= 0.25 * gap * cube
    if differentiate:
        for i in range(len(literals)):
            x, half = load(points, abs(literals[i]) - 1), 0.5 * unit * coefficients[i]
            change = by_mean * _signed(literals[i], half) + by_spread * x * (
                2.0 * BELL * half * half
            )
            _accumulate(gradient, literals[i], 0.0 - weight * change)
    return violated
