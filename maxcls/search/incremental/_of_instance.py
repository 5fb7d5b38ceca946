"""A Boolean problem in the solver. It absorbs new variables, constraints and weights."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...cdcl._state import NONE
from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from ...native._slices import Sliced
from ...problem._guards import Guards
from ...problem._instance import Instance
from ._encoding import Encoding, in_solver


class InstanceEncoding(Encoding[Instance]):
    def load(self, is_switchable: Array) -> Sliced[None]:
        formula, selectors = _with_selectors(self.problem, is_switchable)
        yield from self._load(formula)
        image = np.arange(formula.num_variables, dtype=np.int32)
        self._image = image[: self.problem.constraints.num_variables]
        self.selectors = _coded(selectors, image)

    def absorb(self, problem: Instance, is_switchable: bool) -> bool:
        old, new, known = self.problem.constraints, problem.constraints, len(self.selectors)
        if _fixed_part(problem) != _fixed_part(self.problem) or _has_moved(self.problem, problem):
            return False
        if new.hard[:known].tobytes() != old.hard.tobytes():
            if NONE in self.selectors[new.hard[:known] != old.hard]:
                return False
            self._forget_demands()
        elif (new.weights[:known] != old.weights).any():
            self._forget_demands()
        self.problem, self._image = problem, self._extended(self._image, new.num_variables)
        if len(new) > known:
            self.selectors = np.concatenate([self.selectors, self._add_rows(known, is_switchable)])
        return True

    def _add_rows(self, first: int, is_switchable: bool) -> Array:
        """Return their selectors."""
        problem = self.problem
        rows = problem.constraints.between(first, len(problem.constraints))
        if rows.num_hard == len(rows) and not is_switchable and not len(problem.guards.rows):
            self._add(rows, self._image)
            return np.full(len(rows), NONE, np.int32)
        added = _from_row(problem, rows, first)
        formula, selectors = _with_selectors(added, np.full(len(rows), is_switchable))
        if selectors.any():
            self._forget_demands()
        return _coded(selectors, self._add(formula, self._image))

    def literals_for(self, assumptions: list[Any]) -> Array:
        variable = self._image.item
        return np.array([2 * variable(abs(x) - 1) + (x < 0) for x in assumptions], np.int32)

    def differing(self, indices: Array, values: Array) -> Array:
        return 2 * self._image[indices] + values

    def assignment(self) -> Array:
        return self.solver.model().take(self._image[: self.problem.num_variables])


def _fixed_part(problem: Instance) -> tuple[int, ...]:
    """Return what tells whether the products, the matrix and the offset are as they were."""
    moved_by = problem.num_variables * bool(problem.products)
    return moved_by, problem.matrix.factor if problem.matrix else 0, problem.constraints.offset


def _has_moved(old: Instance, new: Instance) -> bool:
    """Return whether other rows have taken the places of an objective's, which come last."""
    if not old.objective_rows:
        return False
    is_in_place = old.objective_rows == new.objective_rows
    return not is_in_place or not np.array_equal(old.constraints.literals, new.constraints.literals)


def _from_row(problem: Instance, rows: Formula, first: int) -> Instance:
    is_later = problem.guards.rows >= first
    guards = Guards(problem.guards.rows[is_later] - first, problem.guards.literals[is_later])
    return Instance(rows, guards=guards, removed=problem.removed[problem.removed >= first] - first)


def _with_selectors(problem: Instance, is_switchable: Array) -> tuple[Formula, Array]:
    """Return a formula, and the selector of each constraint or 0. A unit clause is its own."""
    rows = problem.constraints
    is_selected = is_switchable | ~rows.hard
    is_selected[problem.removed] = False
    is_unit = is_selected & (rows.kinds == Kind.CLAUSE.value) & (rows.lengths == 1)
    is_unit[problem.guards.rows] = False
    guarded, selectors = np.flatnonzero(is_selected & ~is_unit), np.zeros(len(rows), np.int32)
    selectors[is_unit] = rows.literals[rows.starts[:-1][is_unit]]
    selectors[guarded] = rows.num_variables + 1 + np.arange(len(guarded))
    # The others are soft with no weight, which the normal form drops.
    hard, weights = (rows.hard | is_selected) & ~is_unit, np.zeros(len(rows), np.int64)
    hardened = replace(problem, constraints=replace(rows, hard=hard, weights=weights))
    return hardened.formula(selected=guarded), selectors


def _coded(selectors: Array, image: Array) -> Array:
    coded = np.full(len(selectors), NONE, np.int32)
    if len(rows := np.flatnonzero(selectors)):
        coded[rows] = in_solver(selectors[rows], image)
    return coded
