"""Optima one after another: each is the cheapest model once those before it are ruled out."""

from collections.abc import Callable

import numpy as np

from ...forms._clauses import Clauses
from ...native._arrays import Array
from ...native._slices import Sliced
from .._solver import NO_LITERALS, Solver
from ._cliques import pay_for_cliques
from ._minimise import minimise
from ._objective import Objective


class Ranking:
    """The cores of one optimum serve for the next, which makes most of them nearly free."""

    def __init__(self, solver: Solver) -> None:
        self._objective = Objective(solver)
        self._must_restart, self._has_cliques, self._has_had_optimum = True, False, False

    @property
    def bound(self) -> int:
        """No model that is left costs less."""
        return self._objective.bound

    def aim_at(
        self, softs: Array, weights: Array, offset: int, conditions: Array = NO_LITERALS
    ) -> None:
        """Take these costs and conditions, as for `Objective.restart`."""
        self._aim = softs, weights, offset, conditions
        self._objective.restart(*self._aim)
        self._must_restart = False

    def next_optimum(self, on_model: Callable[[], object]) -> Sliced[bool]:
        """Return True once the solver's model costs the bound, and False if none is left.

        It may be left at any slice.
        """
        objective = self._objective
        if self._must_restart:
            objective.restart(*self._aim)
        self._must_restart = True
        if not self._has_cliques:
            self._has_cliques = True
            yield from pay_for_cliques(objective)
        is_found = yield from minimise(objective, on_model, is_near=self._has_had_optimum)
        self._must_restart = not is_found
        self._has_had_optimum |= is_found
        return is_found

    def exclude(self, clause: Array) -> None:
        """Rule out the models that falsify this clause."""
        self._objective.solver.add(Clauses(np.array([0, len(clause)]), clause))
