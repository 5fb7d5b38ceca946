"""A conflict-driven solver as Python sees it. Its calls work in slices."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..forms._clauses import Clauses
from ..native._arguments import Flattened
from ..native._arrays import Array
from ..native._slices import Slice, Sliced, preparing, slice_work
from ._decide import enlist
from ._encoding import EncodedInstance
from ._load import add_clauses, loaded, unpacked
from ._probe import probe
from ._restart import stay_in_mode
from ._room import with_room, with_variables
from ._search import PAUSED, UNLIMITED, Limits, solve
from ._state import NONE, State

NO_LITERALS = np.zeros(0, np.int32)
_SLICE_WORK = 13_000_000
# Watches reach few of the literals, so the cache holds this many times as large a problem.
_CACHED_FACTOR = 4
_WORK_PER_CALL = 20_000
_EARLY_REDUCTIONS = 2


def new_solver(instance: EncodedInstance) -> Sliced["Solver"]:
    """Return a solver that decides the variables in rising order at first, and makes them false."""
    state = yield from preparing(loaded(instance))
    solver = Solver(state, len(instance.clauses.literals) + len(instance.sums.literals))
    solver.set_order(np.arange(instance.num_variables))
    solver.set_phases(np.ones(instance.num_variables, np.uint8))
    return solver


class Solver:
    def __init__(self, state: State, size: int) -> None:
        self.state, self.counters = state, state.counters[0]
        self.slice_work = slice_work(_SLICE_WORK, size // _CACHED_FACTOR)
        self._unreported = 0

    @property
    def state(self) -> State:
        return self._state

    @state.setter
    def state(self, state: State) -> None:
        self._state, self._flattened = state, cast(State, Flattened(state))
        self._original_phases = state.phases["original"]

    @property
    def num_variables(self) -> int:
        return int(self.counters["num_variables"])

    @property
    def is_refuted(self) -> bool:
        return bool(self.counters["is_refuted"])

    @property
    def conflicts(self) -> int:
        return int(self.counters["conflicts"])

    @property
    def work(self) -> int:
        return int(self.counters["work"])

    @property
    def slices(self) -> float:
        """Its work so far."""
        return self.work / self.slice_work

    def solve(
        self,
        assumptions: Array = NO_LITERALS,
        conflicts: int = UNLIMITED,
        idle_decisions: int = UNLIMITED,
        slices: float | None = None,
    ) -> Sliced[int]:
        """Return FOUND, IMPOSSIBLE, or at one of the limits, GAVE_UP or PAUSED."""
        last_conflict = min(self.conflicts + conflicts, UNLIMITED)
        return self.run(
            lambda state, work: solve(
                state, assumptions, Limits(work, last_conflict, idle_decisions)
            ),
            slices,
        )

    def run(self, kernel: Callable[[State, int], Any], slices: float | None = None) -> Sliced[Any]:
        """Call a kernel until it returns something other than PAUSED, or has had its `slices`.

        It gets the state in a form that only kernels read, and the work at which to pause.
        """
        last_work = UNLIMITED if slices is None else self.work + int(slices * self.slice_work)
        while True:
            work, conflicts = self.work, self.conflicts
            outcome = kernel(self._flattened, min(work + self.slice_work, last_work))
            self.counters["work"] += _WORK_PER_CALL + self._unreported
            self._unreported = 0
            if outcome == PAUSED:
                self.state = with_room(self.state)
            yield Slice((self.work - work) / self.slice_work, steps=self.conflicts - conflicts)
            if outcome != PAUSED or self.work >= last_work:
                return outcome

    def count_work(self, entries: int) -> None:
        """Count a caller's passes over arrays as work of the next call."""
        self._unreported += 4 * entries

    def probe(self, literals: Array, is_rival: Array) -> Sliced[tuple[Array, Array]]:
        """Return how many rivals each literal falsifies, or FAILED, and the last one's rivals."""
        counts, self.state = np.empty(len(literals), np.int64), with_room(self.state)
        rivals = self.state.marked
        yield from self.run(lambda state, _: probe(state, literals, is_rival, counts, rivals))
        return counts, rivals[: max(counts[-1], 0)].copy()

    def model(self) -> Array:
        """After FOUND: whether each variable is true."""
        return self.state.values[: 2 * self.num_variables : 2] > 0

    def stable_order(self) -> tuple[Array, Array]:
        """Return the variables that have a score, the highest first, and the rest as queued."""
        scores, stamps = self.state.heap.scores[: self.num_variables], self.state.queue["stamp"]
        scored, rest = np.flatnonzero(scores), np.flatnonzero(scores == 0)
        return scored[np.argsort(-scores[scored], kind="stable")], rest[np.argsort(-stamps[rest])]

    def core(self) -> Array:
        """After IMPOSSIBLE: assumptions that cannot all hold. It is empty if nothing can."""
        return self.state.learned[: self.counters["length"]].copy()

    def new_variables(self, count: int) -> int:
        """Return the first of them."""
        first = self.num_variables
        if first + count > len(self.state.trail):
            self.state = with_room(with_variables(self.state, first + first // 4 + 2 * count))
        self.counters["num_variables"] += count
        self._state.signs[first : first + count] = self._original_phases[first : first + count] = 1
        enlist(self._flattened, np.arange(first, first + count, dtype=np.int32))
        return first

    def add(self, clauses: Clauses, glue: int = 0) -> None:
        """With a glue, the clauses may be forgotten, as if learned."""
        added = 0
        while (added := add_clauses(self._flattened, clauses, added, glue)) < len(
            clauses.starts
        ) - 1:
            self.state = with_room(self.state)

    def backtrack(self) -> None:
        """Undo all decisions and assumptions, and save their phases."""
        self.add(Clauses(np.zeros(1, np.int64), NO_LITERALS))

    def stay_in_mode(self, is_stable: bool) -> None:
        """Stable mode is for finding models, and focused mode for refuting."""
        stay_in_mode(self.state, is_stable)

    def forget_soon(self) -> None:
        """Keep reductions as frequent as at the start, where old clauses are of little use."""
        self.counters["reductions"] = min(int(self.counters["reductions"]), _EARLY_REDUCTIONS)

    def set_order(self, variables: Array) -> None:
        """Start afresh in focused mode, with all the variables in this order."""
        self.backtrack()
        if self.counters["switches"]:
            for array in self.state.heap:
                array[:] = 0
        self.counters["newest"], self.counters["is_stable"] = NONE, False
        self.counters["restarts"] = self.counters["next_restart"] = 0
        enlist(self.state, np.ascontiguousarray(variables, np.int32))

    def set_phases(self, signs: Array) -> None:
        """Let decisions prefer these signs, 0 for true, for the first variables."""
        self.backtrack()
        self.state.phases[: len(signs)] = 0
        self.state.signs[: len(signs)] = self.state.phases["original"][: len(signs)] = signs
        self.counters["target_length"] = self.counters["best_length"] = 0

    def force_phases(self, literals: Array) -> None:
        """Let a decision always take these literals, until their phases are set again."""
        self.state.phases["original"][literals >> 1] = literals & 1
        self.state.phases["is_forced"][literals >> 1] = True

    def export(self, glue: int, length: int) -> None:
        """From now on, keep a copy of each learned clause within these limits."""
        self.counters["export_glue"], self.counters["export_length"] = glue, length

    def take_exports(self) -> Clauses:
        count, self.counters["exported"] = int(self.counters["exported"]), 0
        return unpacked(self.state.exports[:count])
