"""Projected FISTA with backtracking, on one tile. Each lane has its own step."""

import math
from typing import NamedTuple

from ...native._kernel import as_bool, inline, kernel
from ...native._vector import (
    LANES,
    Vector,
    aligned_zeros,
    clip,
    lanes_less,
    load,
    splat,
    store,
    where_less,
)
from ...problem._arrays import Array
from ...relax.cpu._relaxation import Terms, Weights, evaluate
from ._schedule import LONGEST_STEP, MOST_HALVINGS, ROUNDING, SETTLED


class Descent(NamedTuple):
    """A descent under way. Arrays of points are [variable, lane]."""

    ahead: Array
    trial: Array
    gradient: Array
    steps: Array
    value: Array
    momentum: Array
    reach: float


def new_descent(size: int, lanes: int, reach: float) -> Descent:
    ahead, trial, gradient = (aligned_zeros(size, lanes) for _ in range(3))
    steps, value = aligned_zeros(LANES), aligned_zeros(LANES)
    return Descent(ahead, trial, gradient, steps, value, aligned_zeros(1), reach)


def begin(descent: Descent, points: Array) -> None:
    descent.ahead[:], descent.steps[:], descent.momentum[:] = points, 1, 1


@inline
def _project(point: Vector, pins: Array, variable: int) -> Vector:
    if len(pins):
        pin = load(pins, variable)
        point = where_less(0.0, pin * pin, pin, point)
    return clip(point, -1.0, 1.0)


@kernel
def descend(
    terms: Terms,
    weights: Weights,
    pins: Array,
    points: Array,
    descent: Descent,
    budget: int,
    most: int,
) -> tuple[int, int, bool]:
    """Iterate at most `most` times, or until `budget` evaluations are spent.

    Return the iterations, the evaluations, and whether every lane has converged.
    """
    ahead, trial, gradient = descent.ahead, descent.trial, descent.gradient
    in_use, evaluations = (1 << points.shape[1]) - 1, 0
    for iteration in range(1, most + 1):
        evaluate(terms, weights, ahead, descent.value, gradient, as_bool(True))
        value, step, moved = load(descent.value, 0), load(descent.steps, 0), splat(0.0)
        evaluations += 2
        for halvings in range(MOST_HALVINGS + 1):
            slope, moved = splat(0.0), splat(0.0)
            for v in range(len(points)):
                point = _project(load(ahead, v) - step * load(gradient, v), pins, v)
                store(trial, v, point)
                slope += (point - load(ahead, v)) * load(gradient, v)
                moved += (point - load(ahead, v)) * (point - load(ahead, v))
            evaluate(terms, weights, trial, descent.value, gradient, as_bool(False))
            evaluations += 1
            promised = value * (1.0 + ROUNDING) + ROUNDING + slope + moved / (2.0 * step)
            if (
                halvings == MOST_HALVINGS
                or not lanes_less(promised, load(descent.value, 0)) & in_use
            ):
                break
            step = where_less(promised, load(descent.value, 0), 0.5 * step, step)
        store(descent.steps, 0, clip(2.0 * step, 0.0, LONGEST_STEP))
        momentum = (1.0 + math.sqrt(1.0 + 4.0 * descent.momentum[0] ** 2)) / 2.0
        inertia, descent.momentum[0] = (descent.momentum[0] - 1.0) / momentum, momentum
        for v in range(len(points)):
            store(
                ahead,
                v,
                clip(
                    load(trial, v) + inertia * (load(trial, v) - load(points, v)),
                    -descent.reach,
                    descent.reach,
                ),
            )
            store(points, v, load(trial, v))
        converged = iteration > 1 and not lanes_less(SETTLED * clip(step, 0.0, 1.0), moved) & in_use
        if converged or evaluations >= budget:
            return iteration, evaluations, converged
    return most, evaluations, False
