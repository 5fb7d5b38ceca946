"""Weights on several scales. A *level* starts at a weight that outweighs all lighter ones together.

How far it outweighs them makes no difference to the optimum. But local search steers by sums and
means in floating point, in which a wide gap leaves nothing of the light weights.
"""

from dataclasses import replace

import numpy as np

from ..forms._formula import Formula
from ..native._arrays import integers, largest_size

# No level starts below this, so that rounding hardly changes the ratios of its weights.
_LEAST_START = 2**14
_NARROWEST_GAP = 4
# A few stray weights below a gap are not worth rounding all others for.
_LEAST_LIGHT_PART = 0.1


def levelled(formula: Formula) -> Formula | None:
    """Return it with each level just above the lighter ones, or None if it is nearly so already."""
    if largest_size(formula.weights) <= _NARROWEST_GAP * _LEAST_START:
        return None
    soft = np.flatnonzero(formula.weights)
    distinct, places, counts = np.unique(
        formula.weights[soft], return_inverse=True, return_counts=True
    )
    scaled, lighter_total, lighter_count = [], 0, 0
    old_start = new_start = 1
    for weight, count in zip(distinct.tolist(), counts.tolist(), strict=True):
        own, start = _rescaled(weight, old_start, new_start), max(lighter_total + 1, _LEAST_START)
        if own > _NARROWEST_GAP * start and lighter_count >= _LEAST_LIGHT_PART * len(soft):
            old_start, new_start, own = weight, start, start
        scaled.append(own)
        lighter_total += own * count
        lighter_count += count
    if old_start == 1:
        return None
    new_weights = integers(scaled)
    weights = np.zeros(len(formula), new_weights.dtype)
    weights[soft] = new_weights[places]
    return replace(formula, weights=weights)


def _rescaled(weight: int, old_start: int, new_start: int) -> int:
    """A weight that is a multiple of the start and a little more keeps that little."""
    multiple = (weight + old_start // 2) // old_start
    rest = weight - multiple * old_start
    if 2 * abs(rest) < new_start:
        return multiple * new_start + rest
    return weight * new_start // old_start
