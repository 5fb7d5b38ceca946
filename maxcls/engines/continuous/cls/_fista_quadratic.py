"""FISTA on a quadratic form, with one product for each iteration.

The gradient is linear, so the product of the matrix with a move gives the gradient anywhere along
it, and the curvature too. A move that was too long is cut to the length that the curvature allows,
with no new evaluation. Here the probe is that move, and a fresh start is a move from the centre.
"""

from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._vector import clip, flush_denormals, load, splat, store, where_bit
from ....relax._fista import AHEAD, FIRST_MOVE, FRESH, IDLE, LEAST_GRADIENT
from ....relax.cpu._quadratic import Form, multiply
from ....relax.cpu._relaxation import Weights
from ._fista import Batch, Descent, end_iteration, lanes_in, measure_largest, pinned, turn_over


@kernel
def descend_on_form(
    form: Form, weights: Weights, batch: Batch, descent: Descent, at_points: Array, products: int
) -> int:
    """Take at most this many products, and return how many. `at_points` keeps the gradients."""
    flushing, taken = flush_denormals(True), 0
    while taken < products and turn_over(descent, batch, weights):
        multiply(form, descent.probe, descent.gradient)
        _advance(form, descent, at_points)
        taken += 1
    flush_denormals(flushing)
    return taken


@inline
def _advance(form: Form, descent: Descent, at_points: Array) -> None:
    fresh, bend, moved = lanes_in(descent, FRESH), splat(0.0), splat(0.0)
    for row in range(len(at_points)):
        bend += load(descent.probe, row) * load(descent.gradient, row)
        moved += load(descent.probe, row) * load(descent.probe, row)
    store(descent.moved, 0, moved)
    store(descent.value, 0, bend)
    parts = descent.promised
    for index in range(len(descent.lanes)):
        parts[index], descent.inertia[index] = 1.0, 0.0
        if descent.lanes[index].phase == AHEAD:
            excess = descent.steps[index] * descent.value[index]
            if excess > descent.moved[index]:
                parts[index] = descent.moved[index] / excess
            descent.steps[index] *= parts[index]
            end_iteration(descent, index, parts[index] < 1)

    part, inertia = load(parts, 0), load(descent.inertia, 0)
    for row in range(len(at_points)):
        point = where_bit(fresh, splat(0.0), load(descent.ahead, row))
        slope = where_bit(fresh, splat(form.fields[row]), load(descent.slopes, row))
        point += part * load(descent.probe, row)
        slope += part * load(descent.gradient, row)
        store(descent.ahead, row, point + inertia * (point - load(descent.points, row)))
        store(descent.slopes, row, slope + inertia * (slope - load(at_points, row)))
        store(descent.points, row, point)
        store(at_points, row, slope)
    if fresh:
        measure_largest(descent, at_points)
    for index in range(len(descent.lanes)):
        if fresh >> index & 1:
            largest = descent.largest[index]
            descent.lanes[index].phase = AHEAD if largest >= LEAST_GRADIENT else IDLE
            descent.steps[index] = FIRST_MOVE / max(largest, LEAST_GRADIENT)

    steps = load(descent.steps, 0)
    for row in range(len(at_points)):
        ahead = load(descent.ahead, row)
        trial = clip(ahead - steps * load(descent.slopes, row), -1.0, 1.0)
        store(descent.probe, row, pinned(descent, row, trial) - ahead)
