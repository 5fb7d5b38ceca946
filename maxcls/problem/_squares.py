"""From a user's square array to a `Matrix`, a block at a time and with no copy of the whole."""

import math

import numpy as np

from ._arrays import Array
from ._matrix import Matrix, is_dense, largest_entry, row_blocks, row_starts, upper_mask

# A float has fewer digits than this, and 10^22 is the last exact power of ten.
_LARGEST_DIGITS = 2**52
_MOST_PLACES = 22


def from_square(
    square: Array, sign: int, least_places: int, growth: int = 1
) -> tuple[Matrix, int] | None:
    """Return `sign` times x'Qx and its decimal places, or None if it suits clauses better.

    Floats with more digits than a row's sum has room for are rounded. Room is left for the
    entries to grow `growth` times.
    """
    size = len(square)
    if square.dtype.kind not in "biuf" or not is_dense(size, int(np.count_nonzero(square))):
        return None
    largest = max(float(square.max()), -float(square.min()))
    room = min(largest_entry(size) // (2 * growth), _LARGEST_DIGITS)
    if not largest * 10.0 ** min(least_places, _MOST_PLACES + 1) <= room:
        return None
    most_places = math.floor(math.log10(room / largest))
    if square.dtype.kind == "f" and most_places > _MOST_PLACES:
        return None
    places = _places(square, least_places, most_places)
    starts, scale = row_starts(size), sign * 10**places
    triangle = np.empty(starts[-1], np.int64)
    for first, last in row_blocks(size):
        block = _digits(square[first:last, first:], scale)
        block += _digits(square[first:, first:last], scale).T
        block[np.diag_indices(last - first)] //= 2
        triangle[starts[first] : starts[last]] = block[upper_mask(size, first, last)]
    return Matrix(size, triangle), places


def _places(square: Array, places: int, most: int) -> int:
    """Return the fewest decimal places that give back every entry, or else `most`."""
    for first, last in row_blocks(len(square)) if square.dtype.kind == "f" else ():
        block = square[first:last]
        while places < most and not _is_exact(block, 10.0**places):
            places += 1
    return places


def _is_exact(block: Array, scale: float) -> bool:
    rounded = np.rint(np.multiply(block, scale, dtype=np.float64)) / scale
    return bool((rounded.astype(block.dtype, copy=False) == block).all())


def _digits(block: Array, scale: int) -> Array:
    if block.dtype.kind != "f":
        return np.multiply(block, scale, dtype=np.int64, casting="unsafe")
    return np.rint(np.multiply(block, float(scale), dtype=np.float64)).astype(np.int64)
