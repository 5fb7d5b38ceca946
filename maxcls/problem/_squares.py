"""From a user's square array to a `Matrix`, a block at a time and with no copy of the whole."""

import math

import numpy as np

from ..forms._matrix import Matrix, is_dense, largest_entry, row_blocks, row_starts, upper_mask
from ..native._arrays import Array
from ._floats import LARGEST_DIGITS, MOST_PLACES, digits_of, places_for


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
    room = min(largest_entry(size) // (2 * growth), LARGEST_DIGITS)
    if not largest * 10.0 ** min(least_places, MOST_PLACES + 1) <= room:
        return None
    most_places = math.floor(math.log10(room / largest))
    if square.dtype.kind == "f" and most_places > MOST_PLACES:
        return None
    places = places_for((square[a:b] for a, b in row_blocks(size)), least_places, most_places)
    starts, scale = row_starts(size), sign * 10**places
    triangle = np.empty(starts[-1], np.int64)
    for first, last in row_blocks(size):
        block = digits_of(square[first:last, first:], scale)
        block += digits_of(square[first:, first:last], scale).T
        block[np.diag_indices(last - first)] //= 2
        triangle[starts[first] : starts[last]] = block[upper_mask(size, first, last)]
    return Matrix(size, triangle), places
