"""A dense quadratic cost on bits, kept as a triangle of numbers and not as a clause for each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..native._arrays import Array, exact_sum, scaled, starts_of, summable
from ..native._kernel import kernel
from ._formula import MAX_LITERALS, Formula, Kind, concatenate, from_table

# Below this many entries, clauses take under a second, and they let every engine in.
_LEAST_ENTRIES = 1_500_000
_MOST_CELLS_PER_ENTRY = 10
_BLOCK_CELLS = 1 << 20


@dataclass(frozen=True, eq=False)
class Matrix:
    """The cost is `factor` times the entries whose two bits are set, less all the negative ones."""

    num_variables: int
    triangle: Array
    """int64: each row from its diagonal entry on. No entry passes `largest_entry`."""
    factor: int = 1

    offset = 0

    @property
    def nbytes(self) -> int:
        return self.triangle.nbytes

    @cached_property
    def starts(self) -> Array:
        return row_starts(self.num_variables)

    @cached_property
    def lowest(self) -> int:
        """The sum of the negative entries."""
        blocks = (self.rows(first, last) for first, last in row_blocks(self.num_variables))
        step = self.num_variables
        sums = (np.add.reduceat(np.minimum(x, 0), range(0, len(x), step)) for x in blocks)
        return sum(map(exact_sum, sums))

    def rows(self, first: int, last: int) -> Array:
        return self.triangle[self.starts[first] : self.starts[last]]

    def cost(self, assignment: Array) -> int:
        sums = np.zeros(self.num_variables, np.int64)
        _sum_rows(self.triangle, -assignment[: self.num_variables].astype(np.int64), sums)
        return self.factor * (exact_sum(sums) - self.lowest)

    def clauses(self) -> Formula:
        if 2 * np.count_nonzero(self.triangle) > MAX_LITERALS:
            raise ValueError(f"the matrix is beyond the limit of {MAX_LITERALS:,} literals")
        places = np.flatnonzero(self.triangle)
        rows = np.searchsorted(self.starts, places, "right") - 1
        ends = np.stack([rows, rows + places - self.starts[rows]], axis=1).astype(np.int32) + 1
        return as_clauses(self.num_variables, ends, scaled(self.triangle[places], self.factor))[0]


@kernel
def _sum_rows(triangle: Array, masks: Array, sums: Array) -> None:
    """A mask has all its bits set where the variable is true."""
    first = 0
    for row in range(len(masks)):
        later = masks[row:]
        if masks[row]:
            entries = triangle[first : first + len(later)]
            total = 0
            for place in range(len(later)):
                total += entries[place] & later[place]
            sums[row] = total
        first += len(later)


def is_dense(size: int, entries: int) -> bool:
    return entries >= max(_LEAST_ENTRIES, size * size // (2 * _MOST_CELLS_PER_ENTRY))


def largest_entry(size: int) -> int:
    """With entries up to this, the sum of a row and a column stays below 2^61."""
    return 2**60 // max(size, 1)


def row_starts(size: int) -> Array:
    return starts_of(np.arange(size, 0, -1))


def row_blocks(size: int) -> Iterator[tuple[int, int]]:
    step = max(1, _BLOCK_CELLS // size)
    return ((first, min(first + step, size)) for first in range(0, size, step))


def upper_mask(size: int, first: int, last: int) -> Array:
    """Return where the triangle lies in `square[first:last, first:]`."""
    return np.arange(first, size) >= np.arange(first, last)[:, None]


def matrix_of(size: int, ends: Array, entries: Array, sign: int) -> Matrix | None:
    """Add up the signed `entries` at `ends[entry, 2]`, from 1, unless they suit clauses better."""
    if not is_dense(size, len(entries)) or entries.dtype == object:
        return None
    starts = row_starts(size)
    triangle = np.zeros(starts[-1], np.int64)
    for first in range(0, len(entries), _BLOCK_CELLS):
        heads, tails = ends[first : first + _BLOCK_CELLS].T
        places = starts[np.minimum(heads, tails) - 1] + abs(heads - tails)
        np.add.at(triangle, places, sign * entries[first : first + _BLOCK_CELLS])
    fits = max(triangle.max(), -triangle.min()) <= largest_entry(size)
    return Matrix(size, triangle) if fits else None


def as_clauses(size: int, ends: Array, entries: Array) -> tuple[Formula, int]:
    """Return clauses and a constant whose sum of costs is that of `entries` times x_u x_v."""
    entries = summable(entries)
    first, second = ends.T
    rising, falling, pair = entries > 0, entries < 0, first != second
    # A negative term is w x y = w + |w| (1 - x y), and 1 - x y = (not x) + (x and not y).
    parts = [
        from_table(Kind.CLAUSE, -ends[rising & ~pair, :1], entries[rising & ~pair]),
        from_table(Kind.CLAUSE, -ends[rising & pair], entries[rising & pair]),
        from_table(Kind.CLAUSE, ends[falling, :1], -entries[falling]),
        from_table(Kind.CLAUSE, ends[falling & pair] * [-1, 1], -entries[falling & pair]),
    ]
    return concatenate(parts, size), exact_sum(entries[falling])
