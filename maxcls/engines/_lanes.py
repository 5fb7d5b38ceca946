"""What the continuous engines share: their weights, their batch size, and offering a lane."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array
from ._engine import Context

_MOST_IN_DIAGRAMS = 5_000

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


def offer_best_lane(
    context: Context[Formula], points: Array, broken: Array, costs: Array, suggest: bool = True
) -> None:
    """Round the best lane of `points[variable, lane]`; `costs` are in search weights."""
    lane, best, formula = np.lexsort((costs, broken))[0], context.shared.best, context.form
    assignment = np.asarray(points[:, lane]) < 0
    # Float32 sums only screen out the lanes that are clearly not worth an exact check.
    to_exact = formula.soft_weight // max(1, int(formula.search_weights.sum()))
    if not broken[lane] and (
        best is None or round(0.9999 * float(costs[lane])) * to_exact < best.cost - formula.offset
    ):
        context.offer(assignment)
    if suggest:
        context.shared.suggest(assignment)
    for other in np.flatnonzero(broken == 0)[: context.options.solutions - 1]:
        context.offer(np.asarray(points[:, other]) < 0)


def diagram_limit(context: Context[Formula]) -> int:
    """Return the most nodes for a sum: none in `auto`, if building them would take seconds."""
    formula, options = context.form, context.options
    in_sums = formula.lengths @ (formula.kinds == Kind.LINEAR) if len(formula.coefficients) else 0
    return 0 if options.selection.is_auto and in_sums > _MOST_IN_DIAGRAMS else options.diagram_limit
