"""Learns the weights of a sum from a circuit that only says whether a point fits.

A least-squares fit to the answers gives a plane near the true one. The next points are drawn close
to that plane, where answers say the most, and so the error shrinks by a factor in each round.
"""

import numpy as np

from ...native._arrays import Array
from ...native._steps import Steps
from ._circuits import LANES
from ._sampling import Probe

_MOST_TERMS = 600
_POINTS_PER_TERM, _FEWEST_POINTS = 10, 8 * LANES
_MOST_ROUNDS = 24
# The next margin is this many times the mean distance of the points on the wrong side.
_MARGIN_PER_ERROR = 4.0
_FASTEST_SHRINKING = 0.4
# The circuit is no sum if so many rounds in a row leave the margin above this part of its best.
_MOST_STALLS, _PROGRESS = 3, 0.85
_SPREADS_AT_FIRST = 4.0
_STEPS_PER_MARGIN, _LARGEST_WEIGHT = 8, 4_096
_RIDGE = 1e-6


def learned_weights(probe: Probe, limits: Array) -> Steps[tuple[Array, int] | None]:
    """Return whole weights and their bound, if any agree with the circuit."""
    size = probe.num_terms
    if size > _MOST_TERMS:
        return None
    count = max(_POINTS_PER_TERM * size, _FEWEST_POINTS)
    weights, level = np.ones(size), float(limits.mean()) + 0.5
    margin = narrowest = _SPREADS_AT_FIRST * (float(limits.std()) + 0.5)
    stalls = 0
    for _ in range(_MOST_ROUNDS):
        points = probe.points_near(weights, level, margin, count)
        is_over = probe.conflicts(points)
        yield probe.sampler.take_work()
        if (plane := _fitted(points, is_over)) is None:
            return None
        distances = points @ weights - level
        errors = abs(distances[(distances > 0) != is_over])
        error = float(errors.mean()) if len(errors) else 0.0
        margin = max(_MARGIN_PER_ERROR * error, _FASTEST_SHRINKING * margin)
        weights, level = plane
        whole = _rounded(weights, margin)
        totals = points @ whole
        bound = int(totals[~is_over].max())
        if bound < totals[is_over].min() and probe.agrees_with(whole, bound):
            return whole, bound
        stalls = 0 if margin < _PROGRESS * narrowest else stalls + 1
        narrowest = min(narrowest, margin)
        if stalls == _MOST_STALLS:
            break
    return None


def _fitted(points: Array, is_over: Array) -> tuple[Array, float] | None:
    """Return weights with a mean of 1, and the level at which a conflict is as likely as not."""
    if is_over.all() or not is_over.any():
        return None
    centre, rate = points.mean(axis=0), is_over.mean()
    centred = points - centre
    spread = centred.T @ centred + _RIDGE * np.eye(len(centre))
    slopes = np.maximum(np.linalg.solve(spread, (is_over - rate) @ centred), 0)
    if not slopes.any():
        return None
    weights = slopes / slopes.mean()
    return weights, float(np.quantile(points @ weights, 1 - rate))


def _rounded(weights: Array, margin: float) -> Array:
    """Return the multiple that is nearest to whole numbers, of those that the margin resolves."""
    largest = min(int(_STEPS_PER_MARGIN * weights.max() / margin) + 1, _LARGEST_WEIGHT)
    multiples = np.outer(np.arange(1, largest + 1), weights / weights.max())
    nearest = np.maximum(multiples.round(), 1)
    return nearest[((multiples - nearest) ** 2).sum(axis=1).argmin()].astype(np.int64)
