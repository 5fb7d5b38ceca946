"""Short walks from the optimum of the linear relaxation, crossed with the best cover.

On a large sparse problem, one long walk spoils as many regions as it mends. Each short one is best
in a few regions, and crossing keeps those.
"""

import numpy as np

from ....cdcl._encoding import EncodedInstance, Sums
from ....forms._clauses import packed
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Slice, Sliced, Slices, preparation, slice_work
from ....structure._covering import Covering
from ..._engine import Context
from .._crossover import crossed
from .._guide import guide_for
from ._walk import NO_COST, SLICE_WORK, Matrix, new_walk, search

# A row's first weight has a random part, and a part that follows its multiplier. Both are large
# beside the 1 that a short row gains in a move, so the walk stays near the relaxation.
_RANDOM_WEIGHTS, _MEAN_PRICED_WEIGHT, _MOST_PRICE = (150, 450), 340, 100
_LEAST_TAKEN = 0.3
_SAMPLED_BLOCKS = 32
# A walk ends after these slices without a better cover, or after so many in all.
_PATIENCE, _LONGEST_WALK = 3, 16
# Walks without a gain after which the plain ones go on, beside as many as have gained.
_MOST_IN_VAIN = 2


def guided_walks(context: Context[Formula], covering: Covering, matrix: Matrix) -> Slices:
    size, values = len(matrix.costs), covering.chosen_values
    rooms = np.diff(matrix.starts) - matrix.demands
    ones = np.ones(len(matrix.columns), np.int64)
    rows = Sums(matrix.starts, 2 * matrix.columns.astype(np.int32), ones, rooms)
    instance, costs = EncodedInstance(size, packed([]), rows), np.zeros(2 * size, np.int64)
    costs[1::2] = matrix.costs
    patience = _MOST_IN_VAIN
    while patience > 0 and (guide := guide_for(context)):
        taken = np.where(values, guide.point[:size], 1 - guide.point[:size])
        start = np.argsort(-taken, kind="stable")[: np.count_nonzero(taken > _LEAST_TAKEN)]
        prices = np.maximum(guide.multipliers[: len(rooms)], 0)
        weights = _MEAN_PRICED_WEIGHT * np.minimum(prices / (prices.mean() or 1), _MOST_PRICE)
        weights += context.random.uniform(*_RANDOM_WEIGHTS, len(rooms))
        chosen = yield from _walk(context, matrix, weights.astype(np.int32), start)
        before = context.shared.best
        context.offer(chosen == values)
        if best := context.shared.best:
            other = (before or best).assignment == values
            context.offer(crossed(instance, costs, chosen, other) == values)
        patience += 1 if context.shared.best is not before else -1
        yield Slice(preparation(len(matrix.rows)).work)


def _walk(context: Context[Formula], matrix: Matrix, weights: Array, start: Array) -> Sliced[Array]:
    walk = new_walk(matrix, weights, context.random, start, _SAMPLED_BLOCKS)
    counters, work = walk.counters[0], slice_work(SLICE_WORK, len(matrix.rows))
    yield Slice(int(counters["work"]) / work)
    lowest, slices, gained = NO_COST, 0, 0
    while lowest == NO_COST or (slices - gained < _PATIENCE and slices < _LONGEST_WALK):
        moves = int(counters["moves"])
        search(matrix, walk, int(counters["work"]) + work)
        slices += 1
        if counters["best_cost"] < lowest:
            lowest, gained = int(counters["best_cost"]), slices
        yield Slice(steps=int(counters["moves"]) - moves)
    return walk.best
