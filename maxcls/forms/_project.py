"""Tasks in time, as engines see them. An assignment gives each task its start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..native._arrays import Array


def _record(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in fields])


ARC = _record("first", "second", "gap")
"""The second task starts at least `gap` after the first."""
CLASH = _record("first", "second", "gap", "reverse_gap")
"""As an arc; or else the first starts at least `reverse_gap` after the second."""
USE = _record("task", "resource", "delay", "length", "height")
"""From `delay` after its start, a task takes `height` of a resource for `length`."""


@dataclass(frozen=True, eq=False)
class Project:
    """Every arc leads to a task with a higher number."""

    earliest: Array
    latest: Array
    weights: Array
    """What each unit of delay costs. None is negative."""
    offset: int
    arcs: Array
    maxima: Array
    """Arcs that define their second task: one of those into it has no slack."""
    clashes: Array
    uses: Array
    capacities: Array

    @property
    def num_variables(self) -> int:
        return len(self.earliest)

    @cached_property
    def nbytes(self) -> int:
        return sum(x.nbytes for x in vars(self).values() if isinstance(x, np.ndarray))

    def cost(self, assignment: Array) -> int | None:
        if not self._is_in_order(assignment) or not self._is_within_capacity(assignment):
            return None
        costly = np.flatnonzero(self.weights)
        delays = (assignment - self.earliest)[costly].astype(object)
        return self.offset + int(self.weights[costly].astype(object) @ delays)

    def _is_in_order(self, starts: Array) -> bool:
        def slack(arcs: Array) -> Array:
            return starts[arcs["second"]] - starts[arcs["first"]] - arcs["gap"]

        ahead = slack(self.clashes)
        behind = -ahead - self.clashes["gap"] - self.clashes["reverse_gap"]
        defined = self.maxima["second"]
        return bool(
            ((self.earliest <= starts) & (starts <= self.latest)).all()
            and (slack(self.arcs) >= 0).all()
            and (np.maximum(ahead, behind) >= 0).all()
            and np.isin(defined, defined[slack(self.maxima) == 0]).all()
        )

    def _is_within_capacity(self, starts: Array) -> bool:
        """All resources are swept in one pass, since each ends with no load."""
        uses = self.uses
        begins = starts[uses["task"]] + uses["delay"]
        times = np.concatenate([begins, begins + uses["length"]])
        changes = np.concatenate([uses["height"], -uses["height"]])
        resources = np.tile(uses["resource"], 2)
        order = np.lexsort((changes, times, resources))
        return bool((np.cumsum(changes[order]) <= self.capacities[resources[order]]).all())
