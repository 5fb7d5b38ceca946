"""The search: drop columns to stay below the best cost, and add some for rows that are short.

Rows that stay short grow heavier. A column's score is the weight of the short rows that it would
help if it is out, or of the rows that would be short without it if it is in. Moves go by the score
for each unit of cost, and a tie goes to the column that has rested longest (RWLS, NuMVC).
"""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._bits import lowest_bit
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_below, random_state
from ....native._sorting import grouped
from ....native._vector import LANES, lanes_less, load, splat, store, where_less

NO_COST = 2**62
SLICE_WORK = 25_000_000

_ROW = np.dtype([(name, np.int32) for name in ("surplus", "critical", "weight", "place")])
_COLUMN = np.dtype(
    [("score", np.int64), ("stamp", np.int64), ("value", np.float32), ("place", np.int32)]
)
_COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in ("short", "chosen", "newest", "cost", "best_cost", "moves", "work", "changed")
    ]
)
_HEAVIEST = 2**30
_OUT = -1
_MOST_BLOCKS = 512
_NO_COLUMNS = np.zeros(0, np.int64)


class Matrix(NamedTuple):
    starts: Array  # [row + 1]
    columns: Array
    demands: Array
    costs: Array
    list_starts: Array  # [column + 1]
    rows: Array


class Walk(NamedTuple):
    rows: Array
    """`critical` is the XOR of a row's chosen columns."""
    columns: Array
    """`value` is 1 over the cost, and `place` is _OUT unless it is chosen."""
    may_enter: Array
    """[column]: whether one of its rows has changed since it left."""
    short: Array
    chosen: Array
    losses: Array
    """For each of the chosen: its score for each unit of cost. Infinite beyond the last."""
    scratch: Array
    best: Array
    changed: Array
    """The columns that may differ from `best`, which `is_changed` marks."""
    is_changed: Array
    counters: Array
    random: Array
    most_blocks: int
    """Of the chosen columns, among which it looks for one to drop."""


def matrix_of(starts: Array, columns: Array, demands: Array, costs: Array) -> Matrix:
    list_starts, order = grouped(columns, len(costs))
    owners = np.repeat(np.arange(len(demands), dtype=np.uint32), np.diff(starts))
    return Matrix(
        starts, columns.astype(np.uint32), demands, costs, list_starts, owners.take(order)
    )


def new_walk(
    matrix: Matrix,
    weights: Array,
    random: np.random.Generator,
    start: Array = _NO_COLUMNS,
    most_blocks: int = _MOST_BLOCKS,
) -> Walk:
    """Begin with those of the columns in `start` that help a row when their turn comes."""
    size, count = len(matrix.costs), len(matrix.demands)
    walk = Walk(
        rows=np.zeros(count, _ROW),
        columns=np.zeros(size, _COLUMN),
        may_enter=np.ones(size, bool),
        short=np.arange(count, dtype=np.uint32),
        chosen=np.zeros(size, np.uint32),
        losses=np.full(size + LANES, np.inf, np.float32),
        scratch=np.zeros(LANES, np.float32),
        best=np.zeros(size, bool),
        changed=np.zeros(size, np.uint32),
        is_changed=np.zeros(size, bool),
        counters=np.zeros(1, _COUNTERS),
        random=random_state(random),
        most_blocks=most_blocks,
    )
    walk.rows["surplus"], walk.rows["weight"] = -matrix.demands, weights
    walk.rows["place"], walk.columns["place"] = walk.short, _OUT
    walk.columns["score"] = np.bincount(
        matrix.columns, np.repeat(weights, np.diff(matrix.starts)), size
    )
    walk.columns["value"] = 1 / np.maximum(matrix.costs, 1)
    walk.columns["stamp"] = -random.permutation(size)
    walk.counters["short"], walk.counters["best_cost"] = count, NO_COST
    _choose(matrix, walk, start)
    return walk


@kernel
def _choose(matrix: Matrix, walk: Walk, columns: Array) -> None:
    for column in columns:
        if walk.columns[column].score:
            _turn(matrix, walk, as_int(column), 1)


@kernel
def search(matrix: Matrix, walk: Walk, work: int) -> None:
    """Go on until the counters reach `work`."""
    counters = walk.counters[0]
    while counters.work < work:
        if not counters.short:
            leaving = _least_needed(walk, as_int(_OUT))
            # A cover that can lose a column for nothing is not worth a copy.
            if walk.columns[leaving].score and counters.cost < counters.best_cost:
                _save(walk)
            _turn(matrix, walk, leaving, -1)
            continue
        _exchange(matrix, walk)
        if counters.best_cost < NO_COST:
            _raise_weights(matrix, walk)


@inline
def _exchange(matrix: Matrix, walk: Walk) -> None:
    """Drop a column, add one in any case, and add more while the cost stays below the best."""
    counters, has_added = walk.counters[0], False
    counters.moves += 1
    if counters.best_cost < NO_COST and counters.chosen:
        _turn(matrix, walk, _least_needed(walk, counters.newest), -1)
    while counters.short:
        entering = _most_helpful(
            matrix, walk, walk.short[random_below(walk.random, counters.short)]
        )
        room = counters.best_cost - matrix.costs[entering]
        if has_added and (counters.cost >= room or counters.best_cost == NO_COST):
            return
        while counters.cost >= room and counters.chosen:
            _turn(matrix, walk, _least_needed(walk, counters.newest), -1)
        _turn(matrix, walk, entering, 1)
        counters.newest, has_added = entering, True


@inline
def _save(walk: Walk) -> None:
    counters = walk.counters[0]
    for column in walk.changed[: counters.changed]:
        walk.best[column], walk.is_changed[column] = walk.columns[column].place != _OUT, False
    counters.work += counters.changed
    counters.best_cost, counters.changed = counters.cost, 0


@inline
def _least_needed(walk: Walk, spared: int) -> int:
    """Look at all the chosen columns, or where they are very many, at a random stretch of them."""
    counters, losses = walk.counters[0], walk.losses
    if counters.chosen == 1:
        return as_int(walk.chosen[0])
    is_spared = spared != _OUT and walk.columns[spared].place != _OUT
    if is_spared:
        losses[walk.columns[spared].place] = np.inf
    blocks = (counters.chosen + LANES - 1) // LANES
    spare = blocks - walk.most_blocks
    first = random_below(walk.random, spare) if spare > 0 else 0
    last, least = min(blocks, first + walk.most_blocks), splat(np.inf)
    for block in range(first, last):
        least = where_less(load(losses, block), least, load(losses, block), least)
    store(walk.scratch, 0, least)
    lowest = walk.scratch[0]
    for loss in walk.scratch:
        lowest = min(lowest, loss)
    best, oldest = as_int(0), NO_COST
    for block in range(first, last):
        tied = lanes_less(lowest, load(losses, block)) ^ (1 << LANES) - 1
        while tied:
            column = walk.chosen[block * LANES + lowest_bit(np.uint64(tied))]
            tied &= tied - 1
            counters.work += 1
            if walk.columns[column].stamp < oldest:
                best, oldest = as_int(column), walk.columns[column].stamp
    if is_spared:
        _note_loss(walk, spared)
    counters.work += last - first + 10
    return best


@inline
def _note_loss(walk: Walk, column: int) -> None:
    own = walk.columns[column]
    if own.place != _OUT:
        walk.losses[own.place] = np.float32(own.score) * own.value


@inline
def _most_helpful(matrix: Matrix, walk: Walk, row: int) -> int:
    best, highest = as_int(0), np.float32(-1)
    for column in matrix.columns[matrix.starts[row] : matrix.starts[row + 1]]:
        own = walk.columns[column]
        gain = np.float32(own.score) * own.value * np.float32(walk.may_enter[column])
        if (
            gain >= highest
            and own.place == _OUT
            and (gain > highest or own.stamp < walk.columns[best].stamp)
        ):
            best, highest = as_int(column), gain
    walk.counters[0].work += matrix.starts[row + 1] - matrix.starts[row]
    return best


@inline
def _raise_weights(matrix: Matrix, walk: Walk) -> None:
    for row in walk.short[: walk.counters[0].short]:
        if walk.rows[row].weight < _HEAVIEST:
            walk.rows[row].weight += 1
            for column in matrix.columns[matrix.starts[row] : matrix.starts[row + 1]]:
                walk.columns[column].score += 1
            walk.counters[0].work += matrix.starts[row + 1] - matrix.starts[row]


@inline
def _turn(matrix: Matrix, walk: Walk, column: int, step: int) -> None:
    """Add a column with step 1, or drop it with step -1. Its own score stays as it is."""
    counters, own = walk.counters[0], walk.columns[column]
    score = own.score
    for row in matrix.rows[matrix.list_starts[column] : matrix.list_starts[column + 1]]:
        state = walk.rows[row]
        without = state.surplus if step > 0 else state.surplus - 1
        others = state.critical if step > 0 else state.critical ^ column
        state.surplus += step
        state.critical ^= column
        if without == 0 and matrix.demands[row] == 1:
            walk.columns[others].score -= step * state.weight
            _note_loss(walk, others)
        elif without == 0 or without == -1:
            _rescore(matrix, walk, row, step, without == 0)
    own.score, own.stamp = score, counters.moves
    if not walk.is_changed[column]:
        walk.changed[counters.changed], walk.is_changed[column] = column, True
        counters.changed += 1
    if step > 0:
        own.place, walk.chosen[counters.chosen] = counters.chosen, column
        _note_loss(walk, column)
    else:
        last = walk.chosen[counters.chosen - 1]
        walk.chosen[own.place], walk.columns[last].place = last, own.place
        walk.losses[own.place] = walk.losses[counters.chosen - 1]
        walk.losses[counters.chosen - 1] = np.inf
        own.place, walk.may_enter[column] = _OUT, False
    counters.chosen += step
    counters.cost += step * matrix.costs[column]
    counters.work += 2 * (matrix.list_starts[column + 1] - matrix.list_starts[column]) + 10


@inline
def _rescore(matrix: Matrix, walk: Walk, row: int, step: int, of_chosen: bool) -> None:
    """Update scores once a row reaches or leaves its demand, from above if `of_chosen`."""
    counters, state = walk.counters[0], walk.rows[row]
    change = step * state.weight
    members = matrix.columns[matrix.starts[row] : matrix.starts[row + 1]]
    counters.work += len(members)
    for column in members:
        own = walk.columns[column]
        own.score -= change * ((own.place != _OUT) == of_chosen)
        walk.may_enter[column] = True
    if of_chosen:
        for column in members:
            _note_loss(walk, column)
        return
    if step > 0:
        last = walk.short[counters.short - 1]
        walk.short[state.place], walk.rows[last].place = last, state.place
    else:
        state.place, walk.short[counters.short] = counters.short, row
    counters.short -= step
