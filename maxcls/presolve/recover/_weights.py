"""Learns the weights of a sum from a circuit that only says whether a point fits.

The plane that separates the answers so far by the widest margin is near the true one. The next
points are drawn close to that plane, where answers say the most, so the error shrinks fast.
"""

import numpy as np

from ...native._arrays import Array
from ...native._steps import Steps
from ._circuits import LANES
from ._sampling import Probe

_MOST_TERMS = 600
_POINTS_PER_TERM, _FEWEST_POINTS = 8, 4 * LANES
_MOST_ROUNDS = 14
# Points are first drawn within this many deviations of how many terms fit. After that, it is this
# many times the distance of the points that the plane before had on the wrong side.
_FIRST_MARGIN, _MARGIN_PER_ERROR = 4.0, 1.5
_LEAST_MARGIN = 2.0
_RIDGE, _MOST_NEWTON_STEPS, _MOST_HALVINGS = 1e-6, 12, 20
# The circuit is no sum if the best plane has more than this part of the points on the wrong side.
_MOST_MISPLACED = 0.01
_LARGEST_WEIGHT, _MULTIPLES_AT_ONCE = 4_096, 256
_PRODUCTS_PER_ENTRY = 300


def learned_weights(probe: Probe, limits: Array) -> Steps[tuple[Array, int] | None]:
    """Return whole weights and their bound, if any agree with the circuit."""
    size = probe.num_terms
    if size > _MOST_TERMS:
        return None
    count = max(_POINTS_PER_TERM * size, _FEWEST_POINTS)
    weights, level = np.ones(size), float(limits.mean()) + 0.5
    margin, is_whole = _FIRST_MARGIN * (float(limits.std()) + 0.5), False
    # A row is a point and -1, negated if it fits. The plane is to be positive on every row.
    rows, plane = np.zeros((0, size + 1)), np.zeros(size + 1)
    for _ in range(_MOST_ROUNDS):
        points = probe.points_near(weights, level, margin, count)
        signs = np.where(probe.conflicts(points), 1.0, -1.0)
        errors = np.minimum(signs * (points @ weights - level), 0)
        if is_whole and not errors.any() and probe.agrees_with(weights, int(level)):
            return weights.astype(np.int64), int(level)
        rows = np.concatenate([rows, signs[:, None] * np.c_[points, -np.ones(count)]])
        plane, steps = _widest_plane(rows, plane)
        probe.sampler.work += steps * (rows.size + size**3 // 2) // _PRODUCTS_PER_ENTRY
        yield probe.sampler.take_work()
        if (rows @ plane <= 0).mean() > _MOST_MISPLACED or not plane[:-1].max() > 0:
            return None
        error = -errors.sum() / max(np.count_nonzero(errors), 1) / weights.mean()
        whole = _whole_weights(rows, plane)
        is_whole = whole is not None
        weights, level = whole or (np.maximum(plane[:-1], 0), float(plane[-1]))
        margin = max(_MARGIN_PER_ERROR * error * weights.mean(), _LEAST_MARGIN)
    return None


def _widest_plane(rows: Array, plane: Array) -> tuple[Array, int]:
    """Return a plane that is about 1 or more on each row, and the steps of Newton's method."""
    heights = rows @ plane
    for steps in range(1, _MOST_NEWTON_STEPS + 1):
        close = rows[heights < 1]
        target = np.linalg.solve(close.T @ close + _RIDGE * np.eye(len(plane)), close.sum(axis=0))
        ahead = rows @ target
        if ((ahead < 1) == (heights < 1)).all():
            return target, steps
        before = _loss(plane, heights)
        for _ in range(_MOST_HALVINGS):
            if _loss(target, ahead) < before:
                break
            target, ahead = (plane + target) / 2, (heights + ahead) / 2
        plane, heights = target, ahead
    return plane, _MOST_NEWTON_STEPS


def _loss(plane: Array, heights: Array) -> float:
    shortfalls = np.maximum(1 - heights, 0)
    return float(shortfalls @ shortfalls + _RIDGE * plane @ plane)


def _whole_weights(rows: Array, plane: Array) -> tuple[Array, float] | None:
    """Return the least multiple that still separates the points once it is rounded, and its level.

    The plane's own margin is two units wide, so whole weights need be no larger than twice its own.
    """
    weights = np.maximum(plane[:-1], 0)
    largest = min(int(2 * weights.max()) + 2, _LARGEST_WEIGHT)
    is_over, points = rows[:, -1] < 0, abs(rows[:, :-1])
    closest = np.argsort(rows @ plane)[: 2 * len(plane)]
    if is_over[closest].all() or not is_over[closest].any():
        return None
    for first in range(1, largest + 1, _MULTIPLES_AT_ONCE):
        tops = np.arange(first, min(first + _MULTIPLES_AT_ONCE, largest + 1))
        multiples = np.outer(tops, weights / weights.max()).round()
        for whole in multiples[_are_separated(multiples @ points[closest].T, is_over[closest])]:
            totals = points @ whole
            if _are_separated(totals, is_over):
                return whole, float(totals[~is_over].max()) + 0.5
    return None


def _are_separated(totals: Array, is_over: Array) -> Array:
    return totals[..., ~is_over].max(axis=-1) < totals[..., is_over].min(axis=-1)
