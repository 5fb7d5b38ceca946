"""A quadratic cost on bits in whole numbers, for the engines that flip one bit at a time.

The value of x is the sum of `linear` over its set bits, plus each entry between two set bits once.
Rows are symmetric. Narrow numbers are taken where they are exact, since a flip reads a whole row.
"""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..forms._matrix import Matrix, row_blocks, upper_mask
from ..native._arrays import Array
from ..native._sorting import grouped
from ..native._steps import Steps
from ..relax._graph import fold
from ._pairs import as_pairs

# A whole row goes through the vector unit, and beats a list of more than this part of its entries.
_LEAST_DENSITY = 0.04
# A square of more cells is rounded to 31 bits.
_MOST_WIDE_CELLS = 30_000_000
_CELLS_PER_ENTRY = 8


class Qubo(NamedTuple):
    linear: Array
    """No gain of a flip comes within a quarter of the range of this type."""
    starts: Array
    columns: Array
    """Empty if every row is whole."""
    entries: Array


def listed_qubo(formula: Formula) -> Steps[Qubo]:
    """Return the rows as lists, in 64 bits. Hard constraints become penalties."""
    pairs = as_pairs(formula)
    yield len(pairs)
    graph = fold(pairs)
    yield len(pairs)
    # With s = 1 - 2x and vertex 0 at spin 1, J s t is 4J x y - 2J x - 2J y and a constant.
    reach = np.bincount(graph.heads, abs(graph.couplings), graph.size)
    reach += np.bincount(graph.tails, abs(graph.couplings), graph.size)
    couplings = np.rint(4 * graph.couplings * min(1, 2.0**56 / max(reach.max(), 1))).astype(
        np.int64
    )
    linear = np.zeros(graph.size, np.int64)
    for ends in (graph.heads, graph.tails):
        np.subtract.at(linear, ends, couplings)
    is_pair = graph.heads > 0
    heads, tails = graph.heads[is_pair] - 1, graph.tails[is_pair] - 1
    linear, couplings = linear[1:], 2 * couplings[is_pair]
    unit = max(int(np.gcd.reduce(np.concatenate([linear, couplings]))), 1)
    starts, order = grouped(np.concatenate([heads, tails]), len(linear))
    columns = np.concatenate([tails, heads]).astype(np.uint32)[order]
    yield len(columns)
    return Qubo(linear // unit, starts, columns, np.tile(couplings // unit, 2)[order])


def quickest_qubo(form: Formula | Matrix) -> Steps[Qubo]:
    if isinstance(form, Matrix):
        return (yield from _from_matrix(form))
    listed = yield from listed_qubo(form)
    size, largest = len(listed.linear), int(abs(listed.entries).max(initial=0))
    if len(listed.entries) < _LEAST_DENSITY * size**2:
        return listed
    linear, square, shift = _blank_square(listed.linear, largest)
    square[np.repeat(np.arange(size), np.diff(listed.starts)), listed.columns] = (
        listed.entries >> shift
    )
    return _whole_rows(linear, square)


def _from_matrix(matrix: Matrix) -> Steps[Qubo]:
    size, largest = matrix.num_variables, 0
    diagonal = matrix.triangle[matrix.starts[:-1]]
    for first, last in row_blocks(size):
        rows = abs(matrix.rows(first, last))
        rows[matrix.starts[first:last] - matrix.starts[first]] = 0
        largest = max(largest, int(rows.max()))
        yield len(rows) // _CELLS_PER_ENTRY
    linear, square, shift = _blank_square(diagonal, largest)
    for first, last in row_blocks(size):
        block = np.zeros((last - first, size - first), square.dtype)
        block[upper_mask(size, first, last)] = matrix.rows(first, last) >> shift
        np.fill_diagonal(block, 0)
        square[first:last, first:] = block
        square[first:, first:last] += block.T
        yield block.size // _CELLS_PER_ENTRY
    return _whole_rows(linear, square)


def _blank_square(linear: Array, largest: int) -> tuple[Array, Array, int]:
    """Return the linear terms and an empty square in fitting types, and the bits to drop."""
    size = len(linear)
    if largest < 2**15 and size * largest + int(abs(linear).max()) < 2**29:
        return linear.astype(np.int32), np.zeros((size, size), np.int16), 0
    if largest >= 2**31 and size**2 <= _MOST_WIDE_CELLS:
        return linear, np.zeros((size, size), np.int64), 0
    shift = max(largest.bit_length() - 31, 0)
    return linear >> shift, np.zeros((size, size), np.int32), shift


def _whole_rows(linear: Array, square: Array) -> Qubo:
    starts = np.arange(len(linear) + 1) * len(linear)
    return Qubo(linear, starts, np.zeros(0, np.uint32), square.ravel())
