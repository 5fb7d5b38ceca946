"""Products with the matrix of a quadratic form, dense or by compressed rows, on a tile of lanes."""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._kernel import inline
from ...native._sorting import grouped
from ...native._vector import load, splat, store
from .._graph import Ising, as_matrix

# Rows that share each load of a point. Their sums stay in registers.
_BLOCK = 4
# A dense cell costs about a third of a listed entry.
_LEAST_DENSITY = 0.3


class Form(NamedTuple):
    """The gradient at x is `fields` plus the matrix times x. One of its two forms is empty."""

    fields: Array
    dense: Array  # [block, column, row in the block]
    starts: Array
    columns: Array
    entries: Array

    @property
    def work(self) -> int:
        return self.dense.size // 8 + len(self.entries) // 2


def form_of(graph: Ising, memory: int) -> Form:
    fields, rows, columns, entries = as_matrix(graph)
    size = len(fields)
    is_dense = len(entries) >= _LEAST_DENSITY * size**2 and 4 * size**2 <= memory
    dense = np.zeros((-(-size // _BLOCK) * is_dense, size, _BLOCK), np.float32)
    if is_dense:
        dense[rows // _BLOCK, columns, rows % _BLOCK] = entries
    starts, order = grouped(rows[:0] if is_dense else rows, size)
    return Form(fields, dense, starts, columns[order].astype(np.uint32), entries[order])


@inline
def multiply(form: Form, points: Array, products: Array) -> None:
    for block in range(len(form.dense)):
        first = second = third = fourth = splat(0.0)
        for column in range(len(points)):
            point = load(points, column)
            first += form.dense[block, column, 0] * point
            second += form.dense[block, column, 1] * point
            third += form.dense[block, column, 2] * point
            fourth += form.dense[block, column, 3] * point
        # Rows past the last fall on it, and are overwritten by the true one.
        last = len(points) - 1
        store(products, min(_BLOCK * block + 3, last), fourth)
        store(products, min(_BLOCK * block + 2, last), third)
        store(products, min(_BLOCK * block + 1, last), second)
        store(products, _BLOCK * block, first)
    if not len(form.dense):
        for row in range(len(points)):
            total = splat(0.0)
            for place in range(form.starts[row], form.starts[row + 1]):
                total += form.entries[place] * load(points, form.columns[place])
            store(products, row, total)
