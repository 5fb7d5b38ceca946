"""An encoded instance, simplified and loaded, and the calls that a search makes on it."""

import itertools
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, starts_of
from ..native._slices import Slice, Sliced, preparation, preparing, slice_work
from ._changes import add_clauses, enlist, probe
from ._clauses import literals_of
from ._elimination import Elimination
from ._encoding import EncodedInstance
from ._solve import FOUND, GAVE_UP, PAUSED, Request, solve
from ._state import HEADER, enlarged, new_state, set_order

_SLICE_WORK = 10_000_000
_WORK_PER_CALL = 20_000
_MOST_SLICES_PER_CALL = 30
_CONFLICTS_PER_CALL = 300
_FULLEST = 0.8
_MOST_LEARNED = 1 << 24
_NO_ASSUMPTIONS = np.zeros(0, np.int32)


class Model(NamedTuple):
    cost: int
    literals: Array


class SpareError(Exception):
    """The spare variables have run out."""


def new_solver(
    encoded: EncodedInstance, frozen: Array | None = None, simplify: bool = True, spare: int = 0
) -> Sliced["Solver"]:
    """Soft literals, the terms of sums and the `frozen` variables are never eliminated."""
    is_kept = (encoded.weights[::2] | encoded.weights[1::2]) != 0
    is_kept[encoded.sums.literals >> 1] = True
    elimination = Elimination(encoded.clauses, is_kept if frozen is None else is_kept | frozen)
    if simplify:
        yield from preparing(elimination.run())
    solver = Solver(elimination, encoded, spare)
    yield preparation(len(elimination.clauses.literals) + len(encoded.sums.literals))
    return solver


class Solver:
    def __init__(self, elimination: Elimination, encoded: EncodedInstance, spare: int) -> None:
        self._elimination = elimination
        self.num_variables = len(encoded.weights) // 2
        """Without the spare ones that are not in use."""
        self.variables = np.flatnonzero(elimination.remaining)
        weights = np.concatenate([encoded.weights, np.zeros(2 * spare, np.int64)])
        self.state = new_state(elimination.clauses, weights, self.variables, encoded.sums)
        self.slices = 0.0
        size = len(elimination.clauses.literals) + len(encoded.sums.literals)
        self._slice_work = slice_work(_SLICE_WORK, size)
        self._counters = self.state.counters[0]
        self._model = self.state.phases.copy()

    @property
    def is_refuted(self) -> bool:
        return bool(self._counters["is_refuted"])

    def attempt(self, assumptions: Array, request: Request) -> Sliced[tuple[int, Model]]:
        """Return the outcome, and what is a model if that is FOUND."""
        counters, literals = self._counters, self._model
        if request.restart:
            self._make_room(0)
        outcome, give_up = PAUSED, self.slices + _MOST_SLICES_PER_CALL
        while outcome == PAUSED:
            work, conflicts = int(counters["work"]), int(counters["conflicts"])
            outcome, cost = solve(
                self.state, assumptions, request._replace(work=self._slice_work), literals
            )
            overhead = _WORK_PER_CALL + 20 * len(assumptions) + len(literals) * (outcome == FOUND)
            slices = (int(counters["work"]) - work + overhead) / self._slice_work
            conflicts = int(counters["conflicts"]) - conflicts
            self.slices += slices
            left = request.conflicts - conflicts if self.slices < give_up else 0
            request = request._replace(conflicts=left)
            yield Slice(slices, steps=conflicts)
        return outcome, Model(cost, literals.copy() if outcome == FOUND else literals)

    def core(self) -> Array:
        """After IMPOSSIBLE: required assumptions that cannot all hold. None, if nothing can."""
        return self.state.learned[: self._counters["core_length"]].copy()

    def probe(self, literals: Array, is_rival: Array) -> Sliced[tuple[Array, Array]]:
        """Return how many rivals each literal falsifies (-1 if it fails), and the last one's."""
        counts, rivals = np.empty(len(literals), np.int64), self.state.marked
        slices = (
            _WORK_PER_CALL + probe(self.state, literals, is_rival, counts, rivals)
        ) / self._slice_work
        self.slices += slices
        rivals = rivals[: max(counts[-1], 0)].copy()
        yield Slice(slices, is_preparation=True)
        return counts, rivals

    def new_variables(self, count: int) -> int:
        """Return the first of them."""
        first = self.num_variables
        if first + count > len(self.state.variables):
            raise SpareError
        self.num_variables += count
        enlist(self.state, first, self.num_variables)
        return first

    def add(self, clauses: list[list[int]]) -> None:
        literals = np.fromiter(itertools.chain.from_iterable(clauses), np.int32)
        self._make_room(len(literals) + HEADER * len(clauses))
        add_clauses(self.state, starts_of(list(map(len, clauses))), literals)

    def _make_room(self, entries: int) -> None:
        """Keep a part of the arena free, beside what is to be added."""
        first, used = int(self._counters["first_learned"]), int(self._counters["arena_used"])
        needed = used + entries + 2 * (HEADER + len(self.state.trail))
        room = len(self.state.arena) - first
        if needed - first > _FULLEST * room and (entries or room < _MOST_LEARNED):
            self.state = enlarged(self.state, room + 2 * entries)

    def any_model(self, order: Array, phases: Array, slices: float) -> Sliced[Model | None]:
        """Search as an ordinary solver would, from the given order and phases."""
        set_order(self.state, order)
        self.state.phases[:] = phases
        request = Request(_CONFLICTS_PER_CALL, save_phases=True, restart=_CONFLICTS_PER_CALL)
        last = self.slices + slices
        outcome = GAVE_UP
        while outcome == GAVE_UP and self.slices < last:
            outcome, model = yield from self.attempt(_NO_ASSUMPTIONS, request)
            if outcome == FOUND:
                return model
        return None

    def model_near(self, assignment: Array) -> Sliced[Model | None]:
        kept = literals_of(assignment)[self.variables[self.variables < len(assignment)]]
        outcome, model = yield from self.attempt(kept, Request(_CONFLICTS_PER_CALL))
        return model if outcome == FOUND else None

    def assignment(self, model: Model) -> Array:
        return self._elimination.extended(model.literals) & 1 == 0
