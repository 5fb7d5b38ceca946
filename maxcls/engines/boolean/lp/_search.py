"""The `lp` engine: proofs by counting, which a SAT solver is slow to find.

HiGHS only proposes multipliers for the rows. Each bound is worked out from them exactly, so no
proof rests on floating point.
"""

import heapq
from itertools import count

import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slice, Slices, gathered
from ....structure._program import FREE, program_of
from ..._engine import Context
from ._simplex import Simplex

_MOST_OPEN_NODES = 200_000
_BYTES_PER_NODE = 200
# Branching prefers a column that leans a little towards 1, where a dive gets further.
_MOST_UNDECIDED = 0.55


def search(context: Context[Formula]) -> Slices:
    return gathered(_branch_and_bound(context))


def _branch_and_bound(context: Context[Formula]) -> Slices:
    formula, shared = context.form, context.shared
    program, order = program_of(formula), count(1)
    simplex = Simplex(program)
    ceiling = formula.offset + formula.soft_weight + 1
    most_nodes = min(_MOST_OPEN_NODES, context.memory // (len(program.costs) + _BYTES_PER_NODE))
    nodes = [(formula.offset, 0, np.full(len(program.costs), FREE, np.int8))]
    while nodes and len(nodes) < most_nodes:
        inherited, _, fixed = heapq.heappop(nodes)
        bound, point, reduced_costs = yield from simplex.relax(fixed)
        is_free = fixed == FREE
        context.offer(np.where(is_free, point > 0.5, fixed == 1)[: formula.num_variables])
        cut_off = shared.best.cost if shared.best else ceiling
        if bound is not None and bound < cut_off and is_free.any():
            is_settled = is_free & (abs(reduced_costs) >= cut_off - bound)
            fixed[is_settled] = reduced_costs[is_settled] < 0
            undecided = np.where(fixed == FREE, abs(point - _MOST_UNDECIDED), np.inf)
            column = int(np.argmin(undecided))
            for value in (0, 1) if fixed[column] == FREE else (fixed[column],):
                child = fixed.copy()
                child[column] = value
                # Among equal bounds the newest node goes first, which dives towards solutions.
                heapq.heappush(nodes, (max(bound, inherited), -next(order), child))
        proved = min(nodes[0][0], cut_off) if nodes else cut_off
        if proved == ceiling:
            shared.refute()
        else:
            shared.raise_lower_bound(proved)
        if proved == cut_off:
            return
        yield Slice(0.0, steps=1, bound=proved)
