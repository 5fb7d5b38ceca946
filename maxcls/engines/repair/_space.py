"""A set of clauses, simplified and loaded, and the calls that the search makes on it."""

from typing import NamedTuple

import numpy as np

from ...problem._arrays import Array
from .._engine import Slice, Sliced, preparation, preparing, slice_work
from ._clauses import Clauses, literals_of
from ._elimination import Elimination
from ._solve import FOUND, GAVE_UP, PAUSED, Request, solve
from ._state import new_solver, set_order

_SLICE_WORK = 10_000_000
_WORK_PER_CALL = 20_000
_MOST_SLICES_PER_CALL = 30
_CONFLICTS_PER_CALL = 300
_NO_ASSUMPTIONS = np.zeros(0, np.int32)


class Model(NamedTuple):
    loss: int
    literals: Array


def new_space(
    clauses: Clauses, weights: Array, frozen: Array | None = None, simplify: bool = True
) -> Sliced["Space"]:
    has_wish = (weights[::2] | weights[1::2]) != 0
    elimination = Elimination(clauses, has_wish if frozen is None else has_wish | frozen)
    if simplify:
        yield from preparing(elimination.run())
    space = Space(elimination, weights)
    yield preparation(len(elimination.clauses.literals))
    return space


class Space:
    def __init__(self, elimination: Elimination, weights: Array) -> None:
        self._elimination = elimination
        self.variables = np.flatnonzero(self._elimination.remaining)
        self.solver = new_solver(self._elimination.clauses, weights, self.variables)
        self.slices = 0.0
        self._slice_work = slice_work(_SLICE_WORK, len(elimination.clauses.literals))
        self._counters = self.solver.counters[0]

    @property
    def is_refuted(self) -> bool:
        return bool(self._counters["is_refuted"])

    def attempt(self, assumptions: Array, request: Request) -> Sliced[tuple[int, Model]]:
        """Return the outcome, and what is a model if that is FOUND."""
        counters, literals = self._counters, self.solver.phases.copy()
        outcome, give_up = PAUSED, self.slices + _MOST_SLICES_PER_CALL
        while outcome == PAUSED:
            work, conflicts = int(counters["work"]), int(counters["conflicts"])
            outcome, loss = solve(
                self.solver, assumptions, request._replace(work=self._slice_work), literals
            )
            overhead = _WORK_PER_CALL + len(literals) + 20 * len(assumptions)
            slices = (int(counters["work"]) - work + overhead) / self._slice_work
            conflicts = int(counters["conflicts"]) - conflicts
            self.slices += slices
            left = request.conflicts - conflicts if self.slices < give_up else 0
            request = request._replace(conflicts=left)
            yield Slice(slices, steps=conflicts)
        return outcome, Model(loss, literals)

    def any_model(self, order: Array, phases: Array, slices: float) -> Sliced[Model | None]:
        """Search as an ordinary solver would, from the given order and phases."""
        set_order(self.solver, order)
        self.solver.phases[:] = phases
        request, last = Request(_CONFLICTS_PER_CALL, save_phases=True), self.slices + slices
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
