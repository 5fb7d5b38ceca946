"""The `cover` engine: walks of growing patience, on all the columns or on a core of them."""

import itertools

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array, row_sums, starts_of
from ....native._luby import luby
from ....native._slices import Slice, Sliced, Slices, gathered, preparation, slice_work
from ....structure._covering import Covering, covering_of
from ..._engine import Context
from .._guide import guide_for
from ._guided import guided_walks
from ._packing import edges_of, new_packing, pack
from ._prices import core_of, prices_of
from ._walk import NO_COST, SLICE_WORK, Matrix, matrix_of, new_walk
from ._walk import search as walk_on

# Slices without a better cover after which the first walks end.
_PATIENCE = 15
_PACKING_PATIENCE = 40
_SLICE_CELLS, _CELLS_PER_MOVE = 180_000_000, 600
# Whole rows miss the cache far less than literals do.
_CELLS_PER_LITERAL = 20
_CORE_WIDTHS = 5, 10
# With this many columns for each row, a core is far smaller than the whole.
_LEAST_COLUMNS_PER_ROW = 4


def search(context: Context[Formula]) -> Slices:
    return gathered(_walks(context))


def search_graph(context: Context[Formula]) -> Slices:
    """Pack with fresh weights whenever the set has stalled for long."""
    covering = covering_of(context.form)
    assert covering
    edges = edges_of(covering)
    yield preparation(len(covering.rows.literals))
    moves = slice_work(_SLICE_CELLS, edges.size // _CELLS_PER_LITERAL) // (
        len(edges) + _CELLS_PER_MOVE
    )
    for attempt in itertools.count(1):
        packing = new_packing(edges, covering.costs, context.random)
        record = slices = gained = 0
        while slices - gained < max(_PACKING_PATIENCE * luby(attempt), gained):
            pack(packing, moves)
            slices += 1
            if packing.counters[0]["record"] > record:
                record, gained = int(packing.counters[0]["record"]), slices
                context.offer(packing.best != covering.chosen_values)
            yield Slice(steps=moves)


def _walks(context: Context[Formula]) -> Slices:
    covering = covering_of(context.form)
    assert covering
    rows = covering.rows
    whole = matrix_of(rows.starts, abs(rows.literals) - 1, rows.bounds()[0], covering.costs)
    yield preparation(len(rows.literals))
    is_guided = False
    for done in _plain_walks(context, covering, whole):
        yield done
        if not is_guided and guide_for(context):
            is_guided = True
            yield from guided_walks(context, covering, whole)


def _plain_walks(context: Context[Formula], covering: Covering, whole: Matrix) -> Slices:
    rows = covering.rows
    everything, reduced = np.ones(len(whole.costs), bool), None
    if len(whole.costs) >= _LEAST_COLUMNS_PER_ROW * len(rows):
        cost = yield from _walk(context, covering, whole, everything, patience=0)
        _, reduced = yield from prices_of(whole, cost)
    for attempt in itertools.count():
        is_kept, matrix = everything, whole
        if reduced is not None:
            is_kept = core_of(whole, reduced, _CORE_WIDTHS[attempt % len(_CORE_WIDTHS)])
            matrix = _restricted(whole, is_kept)
        patience = _PATIENCE * luby(attempt + 1)
        yield from _walk(context, covering, matrix, is_kept, patience)


def _restricted(matrix: Matrix, is_kept: Array) -> Matrix:
    stays, numbers = is_kept[matrix.columns], np.cumsum(is_kept) - 1
    starts = starts_of(row_sums(stays, matrix.starts))
    return matrix_of(starts, numbers[matrix.columns[stays]], matrix.demands, matrix.costs[is_kept])


def _walk(
    context: Context[Formula],
    covering: Covering,
    matrix: Matrix,
    is_kept: Array,
    patience: int,
) -> Sliced[int]:
    """Walk until it has stalled for as long as it took to get there, and return its best cost."""
    walk = new_walk(matrix, np.ones(len(matrix.demands), np.int32), context.random)
    counters, work = walk.counters[0], slice_work(SLICE_WORK, len(matrix.rows))
    yield Slice(len(matrix.rows) / work)
    lowest, slices, gained = NO_COST, 0, 0
    while lowest == NO_COST or (patience and slices - gained < max(patience, gained)):
        moves = int(counters["moves"])
        walk_on(matrix, walk, int(counters["work"]) + work)
        slices += 1
        if counters["best_cost"] < lowest:
            lowest, gained = int(counters["best_cost"]), slices
            is_chosen = np.zeros(len(is_kept), bool)
            is_chosen[is_kept] = walk.best
            context.offer(is_chosen == covering.chosen_values)
        yield Slice(steps=int(counters["moves"]) - moves)
    return lowest
