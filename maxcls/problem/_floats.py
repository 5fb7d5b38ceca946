"""Many floats on one decimal scale, in machine integers.

Computed floats have 17 digits each, and a common scale for all needs Python's integers. From some
size on, those take longer to prepare than a run lasts, for digits that are only noise.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..native._arrays import Array

# A float has fewer digits than this, and 10^22 is the last exact power of ten.
LARGEST_DIGITS = 2**52
MOST_PLACES = 22

_LEAST_ROUNDED = 100_000
# This leaves room for the factors that clauses and spins bring.
_LARGEST_SUM = 2**57
# All but the smallest of the values have to keep this many digits.
_SMALL_QUANTILE, _LEAST_DIGITS = 0.01, 6


def rounded(groups: Sequence[Array | Sequence[Any]]) -> tuple[list[Array], int] | None:
    """Return digits and places, or None if the values are few, not floats or too far apart."""
    if sum(map(len, groups)) < _LEAST_ROUNDED:
        return None
    arrays = list(map(np.asarray, groups))
    kinds = {array.dtype.kind for array in arrays}
    if "f" not in kinds or not kinds <= set("biuf"):
        return None
    sizes = abs(np.concatenate(arrays, dtype=np.float64))
    if not 0 < sizes.sum() < _LARGEST_SUM or sizes.max() >= LARGEST_DIGITS:
        return None
    room = min(_LARGEST_SUM / sizes.sum(), LARGEST_DIGITS / sizes.max(), 2.0**62)
    most = math.floor(math.log10(room))
    places = places_for(arrays, 0, most)
    small = np.quantile(sizes[sizes > 0], _SMALL_QUANTILE)
    if places == most and small * 10.0**most < 10**_LEAST_DIGITS:
        return None
    return [digits_of(array, 10**places) for array in arrays], places


def places_for(blocks: Iterable[Array], places: int, most: int) -> int:
    """Return the fewest decimal places that give back every entry, or else `most`."""
    for block in blocks:
        while block.dtype.kind == "f" and places < most and not _is_exact(block, 10.0**places):
            places += 1
    return places


def _is_exact(block: Array, scale: float) -> bool:
    nearest = np.rint(np.multiply(block, scale, dtype=np.float64)) / scale
    return bool((nearest.astype(block.dtype, copy=False) == block).all())


def digits_of(block: Array, scale: int) -> Array:
    if block.dtype.kind != "f":
        return np.multiply(block, scale, dtype=np.int64, casting="unsafe")
    return np.rint(np.multiply(block, float(scale), dtype=np.float64)).astype(np.int64)
