"""A finite-domain model in the solver. It absorbs new hard conditions."""

import operator
from dataclasses import replace
from typing import Any

import numpy as np

from ...cdcl._state import NONE
from ...csp._expression import Term
from ...csp._frozen import FrozenModel
from ...forms._clauses import unit_clauses
from ...native._arrays import Array
from ...native._slices import Sliced, preparing
from ...translate.finite._lowering import Lowering
from ...translate.finite._routes import BYTES_PER_LITERAL
from ._encoding import Encoding, in_solver


class ModelEncoding(Encoding[FrozenModel]):
    def __init__(self, problem: FrozenModel, memory: int) -> None:
        super().__init__(problem)
        self._most_literals = memory // BYTES_PER_LITERAL
        self._differing: dict[tuple[int, int], int] = {}

    def load(self, is_switchable: Array) -> Sliced[None]:
        """A model with switchable conditions must have no costs."""
        model, conditions = self.problem, self.problem.constraints
        rows = np.flatnonzero(is_switchable & conditions.hard)
        if len(rows):
            # As soft conditions they get guards, and take no part in tightening the domains.
            weights = np.bincount(rows, minlength=len(conditions.hard))
            softened = conditions._replace(hard=conditions.hard & (weights == 0), weights=weights)
            model = replace(model, constraints=softened)
        self._lowering = Lowering(model, self._most_literals)
        self._form = form = yield from preparing(self._lowering.steps())
        yield from self._load(form.form.take(form.form.hard) if len(rows) else form.form)
        self._image = np.arange(form.form.num_variables, dtype=np.int32)
        self.selectors = np.full(len(conditions.hard), NONE, np.int32)
        self.selectors[rows] = in_solver(np.array(form.guards[: len(rows)], np.int32), self._image)

    def absorb(self, problem: FrozenModel, is_switchable: bool) -> bool:
        old, new, known = self.problem, problem.constraints, len(self.selectors)
        is_same = (
            (problem.num_variables, problem.factor) == (old.num_variables, old.factor)
            and problem.objective is old.objective
            and all(map(operator.is_, new.expressions, old.constraints.expressions))
            and np.array_equal(new.hard[:known], old.constraints.hard)
            and np.array_equal(new.weights[:known], old.constraints.weights)
            and not new.weights[known:].any()
        )
        if not is_same:
            return False
        rows = known + np.flatnonzero(new.hard[known:])
        guards = self._guards([new.expressions[row] for row in rows])
        self.problem, more = problem, np.full(len(new.hard) - known, NONE, np.int32)
        self.selectors = np.concatenate([self.selectors, more])
        if is_switchable:
            self.selectors[rows] = guards
            self._forget_demands()
        else:
            self.solver.add(unit_clauses(guards))
        return True

    def literals_for(self, assumptions: list[Any]) -> Array:
        return self._guards(assumptions)

    def differing(self, indices: Array, values: Array) -> Array:
        pairs, known = list(zip(indices.tolist(), values.tolist(), strict=True)), self._differing
        new = [pair for pair in pairs if pair not in known]
        guards = self._guards([self.problem.variables[index] != value for index, value in new])
        known.update(zip(new, guards.tolist(), strict=True))
        return np.array([known[pair] for pair in pairs], np.int32)

    def assignment(self) -> Array:
        return self._form.lift(self.solver.model())

    def _guards(self, conditions: list[Term]) -> Array:
        if not conditions:
            return self._image[:0]
        guards, formula = self._lowering.guards_for(conditions)
        self._image = self._add(formula, self._image)
        return in_solver(np.array(guards, np.int32), self._image)
