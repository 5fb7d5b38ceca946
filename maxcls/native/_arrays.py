"""Ragged rows and exact integers on NumPy arrays."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Temporaries stay small and inside the cache when a large formula is walked in pieces.
_CHUNK = 1 << 19
# Python adds up fewer numbers faster than NumPy starts.
_FEW = 200


def starts_of(lengths: Array | Sequence[int]) -> Array:
    """Return where each row starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def positions_of(starts: Array, rows: Array) -> Array:
    """Return the flat positions of the given rows, one row after another."""
    lengths = starts[rows + 1] - starts[rows]
    packed = starts_of(lengths)
    return np.repeat(starts[rows] - packed[:-1], lengths) + np.arange(packed[-1])


def row_sums(values: Array, starts: Array) -> Array:
    """Sum each row. The running total may wrap around: its differences are still exact."""
    running = np.zeros(len(values) + 1, object if values.dtype == object else np.int64)
    np.cumsum(values, out=running[1:], dtype=running.dtype)
    return np.diff(running[starts])


def row_chunks(starts: Array) -> Iterator[tuple[int, int]]:
    """Split the rows into ranges of a bounded number of entries."""
    cuts = np.searchsorted(starts, np.arange(_CHUNK, starts[-1], _CHUNK)).tolist()
    return pairwise(sorted({0, *cuts, len(starts) - 1}))


def run_starts(keys: Array) -> Array:
    """Return where each run of equal keys starts, and where the last one ends."""
    if not len(keys):
        return np.zeros(1, np.int64)
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]]))


def integers(values: Array | Sequence[int]) -> Array:
    """Return int64 where every value fits, and Python integers where one does not."""
    try:
        return np.asarray(values, np.int64)
    except OverflowError:
        return np.asarray(values, object)


def summable(values: Array) -> Array:
    """Return the values in a type in which no sum of them overflows."""
    if values.dtype == object or largest_size(values) * len(values) < 2**61:
        return values
    return values if np.abs(values, dtype=np.float64).sum() < 2.0**61 else values.astype(object)


def largest_size(values: Array) -> int:
    """Return the greatest absolute value, or 0."""
    if values.size < _FEW:
        return int(max(map(abs, values.ravel().tolist()), default=0))
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def exact_sum(values: Array) -> int:
    if values.dtype == object or len(values) < _FEW:
        return sum(values.tolist())
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def scaled(values: Array, factor: int) -> Array:
    """Multiply without overflow."""
    if factor == 1 or not len(values):
        return values
    if max(largest_size(values), 1) * factor < 2**63:
        return values * factor
    return values.astype(object) * factor
