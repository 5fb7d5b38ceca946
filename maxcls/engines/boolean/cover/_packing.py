"""The same search on a dense graph, where the few columns left out are an independent set.

Each edge has its weight in a square, so a move adds one row of that to all loads in the vector
unit, where lists of edges would miss the cache at every entry. A vertex's load is the weight of its
edges to the members of the set.
"""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._bits import lowest_bit
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_below, random_state
from ....native._vector import (
    LANES,
    aligned_zeros,
    lanes_less,
    load,
    splat,
    store,
    where_less,
    widened,
)
from ....structure._covering import Covering
from ....structure._pairs import as_pairs

_HEAVIEST = 2**15 - 1
_NOBODY = -1
_BARRED = 1e30
_COUNTERS = np.dtype(
    [(name, np.int64) for name in ("members", "clashes", "profit", "record", "moves", "left")]
)


class Packing(NamedTuple):
    weights: Array  # int16 [vertex x padded vertex], flat; 0 where there is no edge
    profits: Array
    values: Array  # [padded vertex]: 1 over the profit
    loads: Array  # [padded vertex]
    bars: Array  # [padded vertex]: 0 where it may join
    stamps: Array
    may_leave: Array
    """Whether a neighbour has moved since it joined."""
    members: Array
    clashes: Array  # [edge between members, 2]
    best: Array
    scratch: Array
    counters: Array
    random: Array


def edges_of(covering: Covering) -> Array:
    """Return a square of 0 and 1, padded to whole vectors."""
    size = len(covering.costs)
    square = np.zeros((size, size + -size % LANES), np.int16)
    heads, tails = abs(as_pairs(covering.rows, size).literals.reshape(-1, 2).T) - 1
    square[heads, tails] = square[tails, heads] = 1
    return square


def new_packing(edges: Array, profits: Array, random: np.random.Generator) -> Packing:
    size, padded = edges.shape
    packing = Packing(
        weights=edges.ravel().copy(),
        profits=profits,
        values=aligned_zeros(padded),
        loads=aligned_zeros(padded),
        bars=aligned_zeros(padded),
        stamps=-random.permutation(size),
        may_leave=np.ones(size, bool),
        members=np.zeros(size, np.int64),
        clashes=np.zeros((np.count_nonzero(edges) // 2 + 1, 2), np.int32),
        best=np.zeros(size, bool),
        scratch=aligned_zeros(LANES),
        counters=np.zeros(1, _COUNTERS),
        random=random_state(random),
    )
    packing.values[:size] = 1 / np.maximum(profits, 1)
    packing.bars[size:] = _BARRED
    packing.counters["left"] = _NOBODY
    return packing


@kernel
def pack(packing: Packing, moves: int) -> None:
    """Hold more profit than the record, and move until no two members are neighbours."""
    counters = packing.counters[0]
    for _ in range(moves):
        counters.moves += 1
        if not counters.clashes and counters.profit > counters.record:
            _save(packing)
        if not _join(packing) and not counters.clashes:
            return
        while counters.profit <= counters.record and _join(packing):
            pass
        while counters.clashes:
            leaving = _leaver(packing)
            if counters.profit - packing.profits[leaving] <= counters.record:
                break
            _leave(packing, leaving)
        _raise_weights(packing)


@inline
def _save(packing: Packing) -> None:
    counters = packing.counters[0]
    counters.record = counters.profit
    for vertex in range(len(packing.best)):
        packing.best[vertex] = False
    for member in packing.members[: counters.members]:
        packing.best[member] = True


@inline
def _least_loaded(packing: Packing) -> int:
    """Return the outsider with the least load for its profit; of several, the one out longest."""
    blocks, least = len(packing.loads) // LANES, splat(_BARRED / 2)
    for block in range(blocks):
        keys = load(packing.loads, block) * load(packing.values, block) + load(packing.bars, block)
        least = where_less(keys, least, keys, least)
    store(packing.scratch, 0, least)
    lowest = packing.scratch[0]
    for key in packing.scratch:
        lowest = min(lowest, key)
    chosen = as_int(_NOBODY)
    for block in range(blocks):
        keys = load(packing.loads, block) * load(packing.values, block) + load(packing.bars, block)
        tied = lanes_less(lowest, keys) ^ (1 << LANES) - 1
        while tied:
            vertex = block * LANES + lowest_bit(np.uint64(tied))
            tied &= tied - 1
            if chosen == _NOBODY or packing.stamps[vertex] < packing.stamps[chosen]:
                chosen = vertex
    return chosen


@inline
def _spread(packing: Packing, vertex: int, sign: float) -> None:
    first = vertex * len(packing.loads)
    for block in range(len(packing.loads) // LANES):
        row = widened(packing.weights, first + block * LANES)
        store(packing.loads, block, load(packing.loads, block) + sign * row)
    packing.stamps[vertex] = packing.counters[0].moves


@inline
def _join(packing: Packing) -> bool:
    """Let one vertex join, but not the one that has just left, unless there is no other."""
    counters = packing.counters[0]
    vertex = _least_loaded(packing)
    if counters.left != _NOBODY:
        packing.bars[counters.left] = 0
        vertex = counters.left if vertex == _NOBODY else vertex
        counters.left = _NOBODY
    if vertex == _NOBODY:
        return False
    _spread(packing, vertex, 1.0)
    for member in packing.members[: counters.members]:
        if packing.weights[vertex * len(packing.loads) + member]:
            packing.may_leave[member] = True
            packing.clashes[counters.clashes, 0] = member
            packing.clashes[counters.clashes, 1] = vertex
            counters.clashes += 1
    packing.bars[vertex] = _BARRED
    packing.may_leave[vertex] = False
    packing.members[counters.members] = vertex
    counters.members += 1
    counters.profit += packing.profits[vertex]
    return True


@inline
def _leaver(packing: Packing) -> int:
    """Return the end of a random clash that is the more loaded for its profit."""
    clash = random_below(packing.random, packing.counters[0].clashes)
    first, second = as_int(packing.clashes[clash, 0]), as_int(packing.clashes[clash, 1])
    if packing.may_leave[first] != packing.may_leave[second]:
        return first if packing.may_leave[first] else second
    own = packing.loads[first] * packing.values[first]
    other = packing.loads[second] * packing.values[second]
    if own == other:
        return first if packing.stamps[first] < packing.stamps[second] else second
    return first if own > other else second


@inline
def _leave(packing: Packing, vertex: int) -> None:
    counters, clashes = packing.counters[0], packing.clashes
    _spread(packing, vertex, -1.0)
    kept = 0
    for clash in range(counters.clashes):
        first, second = clashes[clash, 0], clashes[clash, 1]
        if first == vertex or second == vertex:
            packing.may_leave[first] = packing.may_leave[second] = True
        else:
            clashes[kept, 0], clashes[kept, 1] = first, second
            kept += 1
    counters.clashes = kept
    counters.members -= 1
    for place in range(counters.members):
        if packing.members[place] == vertex:
            packing.members[place] = packing.members[counters.members]
    counters.profit -= packing.profits[vertex]
    if counters.left != _NOBODY:
        packing.bars[counters.left] = 0
    counters.left = vertex


@inline
def _raise_weights(packing: Packing) -> None:
    width = len(packing.loads)
    for clash in range(packing.counters[0].clashes):
        first, second = packing.clashes[clash, 0], packing.clashes[clash, 1]
        if packing.weights[first * width + second] < _HEAVIEST:
            packing.weights[first * width + second] += 1
            packing.weights[second * width + first] += 1
            packing.loads[first] += 1
            packing.loads[second] += 1
