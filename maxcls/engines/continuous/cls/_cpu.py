"""The `cls` engine on the CPU, in the cube of a Boolean formula."""

from collections.abc import Iterator

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._kernel import as_bool, kernel
from ....native._slices import Slices, preparation, preparing, slice_work
from ....native._vector import LANES
from ....relax._relaxation import build_diagrams
from ....relax.cpu._quadratic import Form, form_of
from ....relax.cpu._relaxation import CpuRelaxation, Terms, Weights, evaluate, judge
from ..._engine import Context
from ..._lanes import SLICE_WORK, Lanes, diagram_limit, offer_lanes
from . import _schedule
from ._fista import Batch, Descent, advance, new_descent, turn_over, wants_gradient
from ._fista_quadratic import descend_on_form
from ._rounds import rounds

_CUBE = np.zeros(0, np.int64)
# Starts are drawn in pieces, so that a huge problem needs no second copy of its points.
_ROWS_AT_ONCE = 1 << 16
# A descent's own passes over the points, in vector operations for each variable.
_WORK_PER_VARIABLE = 4


def search(context: Context[Formula]) -> Slices:
    formula, options = context.form, context.options
    diagrams = yield from preparing(
        build_diagrams(formula, diagram_limit(context), options.diagrams_only)
    )
    cube = _Cube(context, CpuRelaxation(formula, diagrams=diagrams))
    yield preparation(len(formula.literals))
    if (graph := _schedule.quadratic_graph(context, cube.settings)) is not None:
        yield preparation(len(formula.literals))
        cube.form = form_of(graph, context.memory // 2)
        yield preparation(len(formula.literals))
    yield from rounds(context, cube)


class _Cube:
    has_lane_weights = True

    def __init__(self, context: Context[Formula], relaxation: CpuRelaxation) -> None:
        self._context, self._terms = context, relaxation.terms
        self.settings, self.own_weights = _schedule.settings_of(context)
        self.size = context.form.num_variables
        slowdown = SLICE_WORK / slice_work(SLICE_WORK, LANES * self.size)
        self.work = int(slowdown * (relaxation.work + _WORK_PER_VARIABLE * self.size))
        self.form: Form | None = None
        self._descent: Descent | None = None
        self._masks = np.zeros(len(context.form), np.uint16)

    def fista(self, batch: Batch, weights: Weights) -> Iterator[float]:
        settings, form = self.settings, self.form
        descent = self._descent or new_descent(batch, _CUBE, settings.reach, settings.iterations)
        self._descent = descent
        if form is None:
            budget = max(1, SLICE_WORK // self.work)
            while gradients := _descend(self._terms, weights, batch, descent, budget):
                yield gradients
            return
        work, at_points = form.work + _WORK_PER_VARIABLE * self.size, np.zeros_like(descent.points)
        budget = max(1, SLICE_WORK // work)
        while products := descend_on_form(form, weights, batch, descent, at_points, budget):
            yield products * work / self.work

    def evaluate(self, weights: Weights, points: Array) -> tuple[Array, Array]:
        value, gradient = np.empty(LANES, np.float32), np.empty_like(points)
        evaluate(self._terms, weights, points, value, gradient, True)
        return value, gradient

    def project(self, points: Array) -> Array:
        return np.clip(points, -1, 1)

    def draw(self, points: Array) -> None:
        corner = _schedule.incumbent_corner(self._context)
        pulls = _schedule.seed_pulls(points.shape[1])
        for first in range(0, len(points), _ROWS_AT_ONCE):
            piece = points[first : first + _ROWS_AT_ONCE]
            fresh = 2 * self._context.random.random(piece.shape, np.float32) - 1
            piece[:] = _schedule.seeded(np, fresh, corner[first : first + len(piece)], pulls)

    def flip(self, points: Array) -> None:
        np.negative(points, out=points)

    def judge(self, points: Array) -> tuple[Array, Array]:
        broken, costs = np.empty((2, LANES), np.float32)
        judge(self._terms, self._context.form.search_weights, points, self._masks, broken, costs)
        width = points.shape[1]
        offer_lanes(self._context, Lanes(points, broken[:width], costs[:width]))
        return self._masks, broken[:width]


@kernel
def _descend(terms: Terms, weights: Weights, batch: Batch, descent: Descent, budget: int) -> float:
    """Spend about this many gradients, and return how many. That is 0 once the batch is done."""
    spent = 0.0
    while spent < budget and turn_over(descent, batch, weights):
        differentiate = as_bool(wants_gradient(descent))
        evaluate(terms, weights, descent.probe, descent.value, descent.gradient, differentiate)
        advance(descent, differentiate)
        spent += 1.0 if differentiate else 0.5
    return spent
