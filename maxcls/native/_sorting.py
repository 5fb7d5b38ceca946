"""Sorting: by counting where keys are small, and in place inside kernels."""

import numpy as np

from ._arrays import Array
from ._cancellation import cancel_flag
from ._kernel import inline, portable_kernel


def grouped(keys: Array, size: int) -> tuple[Array, Array]:
    """Return `starts` and `order`: key k has the places `order[starts[k]:starts[k + 1]]`, rising.

    Keys are below `size`. This is several times as fast as NumPy's stable sort.
    """
    starts, order = np.zeros(size + 2, np.int64), np.empty(len(keys), np.int32)
    _group(np.ascontiguousarray(keys, np.int32), starts, order, cancel_flag())
    return starts[:-1], order


@portable_kernel
def _group(keys: Array, starts: Array, order: Array, cancelled: Array) -> None:
    # Counted two places on, the running sums are where each key's next entry goes, one place on.
    for key in keys:
        starts[key + 2] += 1
    accumulate(starts)
    for place in range(len(keys)):
        if cancelled[0]:
            return
        order[starts[keys[place] + 1]] = place
        starts[keys[place] + 1] += 1


@inline
def accumulate(counts: Array) -> None:
    for place in range(1, len(counts)):
        counts[place] += counts[place - 1]


@inline
def sort_by_size(keys: Array, values: Array, first: int, last: int) -> None:
    """Sort a range of `keys` by absolute value, by Shell's method. Any `values` move along."""
    gap = last - first
    while gap > 1:
        gap = gap // 3 if gap > 12 else 1
        for end in range(first + gap, last):
            key, place = keys[end], end
            value = values[end] if len(values) else 0
            while place - gap >= first and abs(keys[place - gap]) > abs(key):
                keys[place] = keys[place - gap]
                if len(values):
                    values[place] = values[place - gap]
                place -= gap
            keys[place] = key
            if len(values):
                values[place] = value
        gap -= gap > 1 and gap % 2 == 0
