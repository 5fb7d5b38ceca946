"""Tasks in time, as engines see them.

A *choice*, such as that of a machine, has several *modes*. Modes are numbered across all choices,
and a row with a mode counts only while that is chosen. An assignment has the start of each task,
and then the mode of each choice.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..native._arrays import Array


def _record(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in fields])


ALWAYS = 0
"""The mode of a row that counts in any case."""

ARC = _record("first", "second", "gap", "mode")
"""The second task starts at least `gap` after the first."""
CLASH = _record("first", "second", "gap", "reverse_gap")
"""As an arc; or else the first starts at least `reverse_gap` after the second."""
USE = _record("task", "resource", "delay", "length", "height", "mode")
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
    mode_starts: Array
    """[choice + 1]: its first mode. That of the first choice is 1."""
    mode_costs: Array
    """[mode]. None is negative."""

    @property
    def num_tasks(self) -> int:
        return len(self.earliest)

    @property
    def num_variables(self) -> int:
        return self.num_tasks + len(self.mode_starts) - 1

    def chosen(self, modes: Array) -> Array:
        """Return for every mode whether it counts."""
        is_on = np.zeros(len(self.mode_costs), bool)
        is_on[ALWAYS] = is_on[modes] = True
        return is_on

    @cached_property
    def nbytes(self) -> int:
        return sum(x.nbytes for x in vars(self).values() if isinstance(x, np.ndarray))

    def cost(self, assignment: Array) -> int | None:
        starts, modes = np.split(assignment, [self.num_tasks])
        is_on = self.chosen(modes)
        if not self._is_in_order(starts, is_on) or not self._is_within_capacity(starts, is_on):
            return None
        costly = np.flatnonzero(self.weights)
        delays = (starts - self.earliest)[costly].astype(object)
        of_modes = int(self.mode_costs[modes].sum())
        return self.offset + of_modes + int(self.weights[costly].astype(object) @ delays)

    def _is_in_order(self, starts: Array, is_on: Array) -> bool:
        def slack(arcs: Array) -> Array:
            return starts[arcs["second"]] - starts[arcs["first"]] - arcs["gap"]

        ahead = slack(self.clashes)
        behind = -ahead - self.clashes["gap"] - self.clashes["reverse_gap"]
        arcs, maxima = (rows[is_on[rows["mode"]]] for rows in (self.arcs, self.maxima))
        defined = maxima["second"]
        return bool(
            ((self.earliest <= starts) & (starts <= self.latest)).all()
            and (slack(arcs) >= 0).all()
            and (np.maximum(ahead, behind) >= 0).all()
            and np.isin(defined, defined[slack(maxima) == 0]).all()
        )

    def _is_within_capacity(self, starts: Array, is_on: Array) -> bool:
        """All resources are swept in one pass, since each ends with no load."""
        uses = self.uses[is_on[self.uses["mode"]]]
        begins = starts[uses["task"]] + uses["delay"]
        times = np.concatenate([begins, begins + uses["length"]])
        changes = np.concatenate([uses["height"], -uses["height"]])
        resources = np.tile(uses["resource"], 2)
        order = np.lexsort((changes, times, resources))
        return bool((np.cumsum(changes[order]) <= self.capacities[resources[order]]).all())


def certain_arcs(arcs: Array, mode_starts: Array) -> Array:
    """Return arcs that hold whatever is chosen: the least gap, where every mode has such an arc."""
    gaps: dict[tuple[int, int, int], dict[int, int]] = {}
    optional = arcs[arcs["mode"] != ALWAYS]
    choices = np.searchsorted(mode_starts, optional["mode"], "right") - 1
    for (first, second, gap, mode), choice in zip(optional.tolist(), choices.tolist(), strict=True):
        own = gaps.setdefault((first, second, choice), {})
        own[mode] = max(own.get(mode, gap), gap)
    sizes = np.diff(mode_starts)
    least = [
        (*key[:2], min(x.values()), ALWAYS) for key, x in gaps.items() if len(x) == sizes[key[2]]
    ]
    return np.concatenate([arcs[arcs["mode"] == ALWAYS], np.array(least, ARC)])
