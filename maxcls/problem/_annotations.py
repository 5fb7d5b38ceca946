"""What a problem knows of its constraints beside their rows: guards, priorities and removals."""

from array import array

import numpy as np

from ..native._arrays import Array
from ._guards import NO_GUARDS, Guards


class Annotations:
    def __init__(self) -> None:
        self.priorities: dict[range, int] = {}
        self.removed: set[int] = set()
        self._guarded_rows = array("q")
        self._guards = array("i")
        self._index: tuple[Guards, Array] | None = None

    def add(self, rows: range, guards: list[int], priority: int) -> None:
        for guard in guards:
            self._guarded_rows.extend(rows)
            self._guards.extend([guard] * len(rows))
        if priority:
            self.priorities[rows] = priority
        if guards or priority:
            self._index = None

    def guards(self) -> Guards:
        if not self._guards:
            return NO_GUARDS
        return Guards(np.array(self._guarded_rows, np.int64), np.array(self._guards, np.int32))

    def of_row(self, row: int) -> tuple[list[int], int]:
        """Return a constraint's guards and its priority."""
        if self._index is None:
            guards = self.guards()
            order = np.argsort(guards.rows, kind="stable")
            spans = [
                (rows.start, rows.stop, level) for rows, level in self.priorities.items() if rows
            ]
            self._index = (
                Guards(guards.rows[order], guards.literals[order]),
                np.array(spans, object).reshape(-1, 3),
            )
        guards, ranked = self._index
        first, last = np.searchsorted(guards.rows, (row, row + 1))
        place = np.searchsorted(ranked[:, 1], row, "right")
        has_priority = place < len(ranked) and ranked[place, 0] <= row
        return guards.literals[first:last].tolist(), ranked[place, 2] if has_priority else 0
