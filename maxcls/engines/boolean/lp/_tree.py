"""Branch and bound. HiGHS only proposes multipliers, and each bound is worked out exactly."""

import heapq
from itertools import count

import numpy as np

from ....native._arrays import Array
from ....native._slices import Slice, Slices
from ....structure._lagrangian import Bound, Box
from ._linear import Linear
from ._simplex import Simplex

_MOST_OPEN_NODES = 200_000
_BYTES_PER_NODE = 300
# Branching prefers a column that leans a little upwards, where a dive gets further.
_MOST_UNDECIDED = 0.55
_MOST_SLACK = 2**62


def branch_and_bound(linear: Linear) -> Slices:
    program, lagrangian, shared = linear.program, linear.lagrangian, linear.context.shared
    simplex, order = Simplex(program), count(1)
    root = np.array(lagrangian.whole, np.min_scalar_type(int(program.uppers.max(initial=0))))
    most_nodes = min(_MOST_OPEN_NODES, linear.context.memory // (root.nbytes + _BYTES_PER_NODE))
    nodes = [(linear.context.form.offset, 0, root)]
    while nodes and len(nodes) < max(most_nodes, 2):
        inherited, number, stored = heapq.heappop(nodes)
        box = Box(*stored.astype(np.int64))
        point, multipliers, ray = yield from simplex.relax(box)
        if ray is None or not lagrangian.refutes(ray, box):
            bound = lagrangian.bound(multipliers, box)
            if not number:
                linear.guide(point, multipliers, bound)
            linear.offer(np.clip(np.rint(point).astype(np.int64), *box))
            least = max(program.constant + bound.rounded, inherited)
            if least < linear.cut_off and (box.lows < box.highs).any():
                for child in _split(
                    _narrowed(box, bound, linear.cut_off - program.constant), point
                ):
                    # Among equal bounds the newest node goes first, which dives towards solutions.
                    heapq.heappush(nodes, (least, -next(order), child.astype(root.dtype)))
        cut_off = linear.cut_off
        proved = min(nodes[0][0], cut_off) if nodes else cut_off
        if proved == linear.ceiling:
            shared.refute()
        else:
            shared.raise_lower_bound(proved)
        if proved == cut_off:
            return
        yield Slice(0.0, steps=1)


def _narrowed(box: Box, bound: Bound, cut_off: int) -> Array:
    """Return the part of the box in which the reduced costs leave the bound below `cut_off`."""
    (lows, highs), reduced = box, bound.reduced_costs
    slack = min((cut_off - 1) * bound.scale - bound.value, _MOST_SLACK)
    reach = np.minimum(slack // np.maximum(abs(reduced), 1), highs - lows)
    return np.where([reduced < 0, reduced > 0], [highs - reach, lows + reach], box)


def _split(box: Array, point: Array) -> list[Array]:
    lows, highs = box
    undecided = np.where(lows < highs, abs(point % 1 - _MOST_UNDECIDED), np.inf)
    if lows[column := int(np.argmin(undecided))] == highs[column]:
        return [box]
    below, above = box, box.copy()
    middle = min(max(int(point[column]), int(lows[column])), int(highs[column]) - 1)
    below[1, column], above[0, column] = middle, middle + 1
    return [below, above]
