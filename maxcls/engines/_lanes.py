"""What the continuous engines share: their weights, their batch size, and offering a lane."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array
from ._engine import Context
from ._polishing import MOST_BROKEN

_MOST_IN_DIAGRAMS = 5_000
# A lane that costs this many times the incumbent is not worth polishing.
_HOPELESS = 2

TILE = 16
SLICE_WORK = 12_000_000
"""Vector operations in a slice."""


@cache
def cache_bytes() -> int:
    """Return the size of one core's second-level cache."""
    with suppress(OSError, ValueError):
        size = Path("/sys/devices/system/cpu/cpu0/cache/index2/size").read_text()
        return int(size.strip().removesuffix("K")) << 10
    return 1 << 20


def choose_lanes(context: Context[Any], lane_bytes: int, most: int = 64) -> int:
    """Take as many lanes as stay in the cache, at least a tile, and fewer where memory is short."""
    cached = cache_bytes() // lane_bytes // TILE * TILE
    lanes = context.options.lanes or max(min(max(cached, TILE), most), len(context.prefixes))
    fitting = context.memory // lane_bytes
    if not fitting:
        raise MemoryError(f"one lane needs {lane_bytes >> 20} MB")
    return min(lanes, fitting if fitting < TILE else fitting // TILE * TILE)


def descent_weights(formula: Formula) -> Array:
    """Return float32 weights: 1 for a hard constraint, and 1 on average for the soft ones."""
    soft = len(formula) - formula.num_hard
    unit = int(formula.search_weights.sum()) / soft if soft else 1.0
    weights = formula.search_weights.astype(np.float32)
    weights /= unit
    weights[formula.hard] = 1
    return weights


class Lanes(NamedTuple):
    """Points, with what their corners break and cost. The costs are in search weights."""

    points: Any  # [variable, lane]
    broken: Any
    costs: Any


def offer_lanes(context: Context[Any], lanes: Lanes, polished: int = 1) -> None:
    """Offer the best lane, and suggest so many of the best for polishing, if they have a chance."""
    points, broken, costs = lanes
    order = np.lexsort((costs, broken))
    # Float32 sums only screen out the lanes that are clearly not worth an exact check.
    if not broken[order[0]] and _is_below_best(context, 0.9999 * float(costs[order[0]])):
        context.offer(points[:, order[0]] < 0)
    assignments = [
        points[:, lane] < 0
        for lane in order[:polished]
        if broken[lane] <= MOST_BROKEN and _is_below_best(context, float(costs[lane]) / _HOPELESS)
    ]
    if assignments:
        context.shared.suggest(*{x.tobytes(): x for x in assignments}.values())
    for other in np.flatnonzero(broken == 0)[: context.options.solutions - 1]:
        context.offer(points[:, other] < 0)


def _is_below_best(context: Context[Any], cost: float) -> bool:
    """`cost` is in search weights, and infinite for a lane that has no point to show."""
    if math.isinf(cost):
        return False
    best, formula = context.shared.best, context.form
    if best is None or not isinstance(formula, Formula):
        return True
    to_exact = formula.soft_weight // max(1, int(formula.search_weights.sum()))
    return round(cost) * to_exact < best.cost - formula.offset


def diagram_limit(context: Context[Formula]) -> int:
    """Return the most nodes for a sum: none in `auto`, if building them would take seconds."""
    formula, options = context.form, context.options
    in_sums = formula.lengths @ (formula.kinds == Kind.LINEAR) if len(formula.coefficients) else 0
    return 0 if options.selection.is_auto and in_sums > _MOST_IN_DIAGRAMS else options.diagram_limit
