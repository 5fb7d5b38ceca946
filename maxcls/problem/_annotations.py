"""What a problem knows of its constraints beside their rows: names, guards and priorities."""

from array import array
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from ._guards import NO_GUARDS, Guards
from ._persistent import PersistentDict, PersistentList


class Annotations(NamedTuple):
    """They never change: each `with_` method returns new ones. Rows come in rising order."""

    names: PersistentDict[int, str]
    block_names: PersistentDict[range, str]
    priorities: PersistentList[tuple[range, int]]
    guarded_rows: PersistentList[int]
    guard_literals: PersistentList[int]

    @classmethod
    def of_names(cls, names: dict[int, str], block_names: dict[range, str]) -> "Annotations":
        return cls(
            PersistentDict(names),
            PersistentDict(block_names),
            PersistentList(),
            PersistentList(array("q")),
            PersistentList(array("i")),
        )

    def with_name(self, rows: int | range, name: str | None) -> "Annotations":
        if name is None:
            return self
        if isinstance(rows, range):
            return self._replace(block_names=self.block_names.updated({rows: name}))
        return self._replace(names=self.names.updated({rows: name}))

    def with_guards(self, rows: range, guards: list[int]) -> "Annotations":
        if not guards:
            return self
        return self._replace(
            guarded_rows=self.guarded_rows.extended([row for row in rows for _ in guards]),
            guard_literals=self.guard_literals.extended(guards * len(rows)),
        )

    def with_priority(self, rows: range, priority: int) -> "Annotations":
        if not priority:
            return self
        return self._replace(priorities=self.priorities.extended([(rows, priority)]))

    def guards(self) -> Guards:
        if not self.guarded_rows:
            return NO_GUARDS
        rows = np.asarray(self.guarded_rows.copy(), np.int64)
        return Guards(rows, np.asarray(self.guard_literals.copy(), np.int32))

    def guards_of(self, row: int) -> list[int]:
        places = range(bisect_left(self.guarded_rows, row), bisect_right(self.guarded_rows, row))
        return [self.guard_literals[place] for place in places]

    def priority_of(self, row: int) -> int:
        place = bisect_right(self.priorities, row, key=lambda ranked: ranked[0].stop)
        if place == len(self.priorities):
            return 0
        rows, priority = self.priorities[place]
        return priority if row in rows else 0
