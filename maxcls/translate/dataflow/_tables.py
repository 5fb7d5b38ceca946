"""Tables as lookups. One whose first columns determine the others can define those."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...csp._relations import Tuples
from ...forms._dataflow import MISFITS
from ._builder import Bounds, Builder, Cells, Sum, combined, number

# Beyond this many combinations of its keys, the rows of a table are gone through.
_MOST_CELLS = 2_000_000


class _Grid(NamedTuple):
    """For each combination of the keys, whether a row has it, and that row's further cells."""

    is_absent: Cells
    columns: list[Cells]


class Tables:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._widths: dict[Tuples, int] = {}
        self._grids: dict[Hashable, _Grid] = {}
        self._rows: dict[Tuples, Cells] = {}

    def num_keys(self, tuples: Tuples) -> int:
        """Return how many of the first columns tell all rows apart."""
        if tuples not in self._widths:
            rows, width = tuples.rows, tuples.rows.shape[1]
            if len(rows) > 1 and not tuples.has_stars:
                ordered = rows[np.lexsort(rows.T[::-1])]
                width = 1 + int((ordered[1:] != ordered[:-1]).argmax(axis=1).max())
            self._widths[tuples] = width
        return self._widths[tuples]

    def following(self, tuples: Tuples, keys: Sequence[Sum]) -> list[Sum] | None:
        """Return 1 if no row has the keys, and then that row's further cells. None if too large."""
        spans = list(map(self._builder.bounds, keys))
        sizes = [high - low + 1 for low, high in spans]
        if math.prod(sizes) > _MOST_CELLS or tuples.has_stars:
            return None
        if (key := (tuples, *spans)) not in self._grids:
            self._grids[key] = self._grid(tuples, spans)
        strides = [math.prod(sizes[column + 1 :]) for column in range(len(keys))]
        first = sum(low * stride for (low, _), stride in zip(spans, strides, strict=True))
        place = combined(zip(keys, strides, strict=True), -first)
        is_absent, columns = self._grids[key]
        return [self._builder.lookup(cells, place) for cells in (is_absent, *columns)]

    def _grid(self, tuples: Tuples, spans: list[Bounds]) -> _Grid:
        lows, highs = np.array(spans).T
        keys, rest = np.hsplit(tuples.rows, [len(spans)])
        fits = ((lows <= keys) & (keys <= highs)).all(axis=1)
        places = tuple((keys[fits] - lows).T)

        def cells(blank: int, values: object) -> Cells:
            grid = np.full(highs - lows + 1, blank)
            grid[places] = values
            return self._builder.cells(grid)

        return _Grid(cells(1, 0), [cells(column.max(), column[fits]) for column in rest.T])

    def distance(self, tuples: Tuples, columns: Sequence[Sum]) -> Sum:
        builder, width = self._builder, self.num_keys(tuples)
        if not len(tuples.rows):
            return number(1)
        if (found := self.following(tuples, columns[:width])) is not None:
            pairs = zip(columns[width:], found[1:], strict=True)
            misfits = [builder.size_of(combined([(a, 1), (b, -1)]), 1) for a, b in pairs]
            return combined((part, 1) for part in (found[0], *misfits))
        if tuples not in self._rows:
            self._rows[tuples] = builder.cells(tuples.rows)
        operands, base = list(map(builder.node, columns)), self._rows[tuples].base
        return builder.add(
            MISFITS, operands, (), (0, len(columns)), constant=len(tuples.rows), base=base
        )
