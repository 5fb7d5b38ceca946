"""A model that has only sums of variables, as arrays. Those are quick to check and to translate."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, row_sums, run_starts, starts_of
from ._domain import LARGEST
from ._evaluate import variables_of
from ._expression import IntVar, Term, bounds, conjuncts, operands_of, operator_of

NO_SIDE = 2**62
"""The size of the floor or the ceiling of a row that has none."""

# The floor and the ceiling of the left side less the right.
_SIDES = {
    "eq": (0, 0),
    "ge": (0, None),
    "gt": (1, None),
    "le": (None, 0),
    "lt": (None, -1),
}
_INDEX = attrgetter("_index")


class LinearModel(NamedTuple):
    """Each row lies between its floor and its ceiling. It has each variable at most once."""

    starts: Array  # [row + 1]
    columns: Array
    entries: Array
    floors: Array
    ceilings: Array
    conditions: Array  # [row]: the condition that it states. A soft one has a single row.
    costs: Array  # [variable]: its coefficient in the objective
    constant: int
    lows: Array  # [variable]
    highs: Array

    @property
    def is_binary(self) -> bool:
        return bool((self.highs - self.lows <= 1).all())

    def violated(self, values: Array) -> Array:
        """Return the conditions, in order."""
        sums = row_sums(self.entries * values[self.columns], self.starts)
        return np.unique(self.conditions[(sums < self.floors) | (sums > self.ceilings)])

    def objective(self, values: Array) -> int:
        return self.constant + int(self.costs @ values)


def linear_model(
    variables: Sequence[IntVar], conditions: Sequence[Term], hard: Array, objective: Term
) -> LinearModel | None:
    """Return None unless every domain is a range, and all the rest is linear."""
    if not all(isinstance(variable._domain, range) for variable in variables):
        return None
    try:
        costs, rows = _Rows(), _Rows()
        constant = costs.add_terms(objective, 1)
        for index, (condition, is_hard) in enumerate(zip(conditions, hard.tolist(), strict=True)):
            first = len(rows.floors)
            for part in conjuncts(condition):
                rows.add_condition(part)
            if not is_hard and len(rows.floors) != first + 1:
                return None
            rows.conditions += [index] * (len(rows.floors) - first)
        dense_costs = np.zeros(len(variables), np.int64)
        np.add.at(dense_costs, np.array(costs.columns, np.int64), np.array(costs.entries, np.int64))
        return LinearModel(
            *rows.merged(len(variables)),
            floors=np.array(rows.floors, np.int64),
            ceilings=np.array(rows.ceilings, np.int64),
            conditions=np.array(rows.conditions, np.int64),
            costs=dense_costs,
            constant=constant,
            lows=np.array([variable._low for variable in variables], np.int64),
            highs=np.array([variable._high for variable in variables], np.int64),
        )
    except (_NotLinearError, OverflowError):
        return None


class _NotLinearError(Exception):
    pass


class _Rows:
    def __init__(self) -> None:
        self.starts = [0]
        self.columns: list[int] = []
        self.entries: list[int] = []
        self.floors: list[int] = []
        self.ceilings: list[int] = []
        self.conditions: list[int] = []

    def add_condition(self, condition: Term) -> None:
        name = operator_of(condition)
        if name in _SIDES:
            self._end_row(self._add_difference(condition), *_SIDES[name])
            return
        parts = operands_of(condition) if name == "or" else [condition]
        comparisons = [part for part in parts if operator_of(part) in _SIDES]
        escapes = [part for part in parts if operator_of(part) not in _SIDES]
        if not comparisons:
            self._end_row(sum(self.add_terms(escape, 1) for escape in escapes), 1, None)
        elif len(comparisons) == 1:
            self._add_guarded(comparisons[0], escapes)
        else:
            raise _NotLinearError

    def _add_guarded(self, comparison: Term, escapes: list[Term]) -> None:
        """Each true escape makes up for all that the sum can lack.

        That loses nothing on binaries. On wider variables an encoding propagates far better.
        """
        if any(variable._high - variable._low > 1 for variable in variables_of(comparison)):
            raise _NotLinearError
        (left_low, left_high), (right_low, right_high) = map(bounds, operands_of(comparison))
        least, most = left_low - right_high, left_high - right_low
        if (most - least + 1) * len(escapes) >= LARGEST:
            raise _NotLinearError
        floor, ceiling = _SIDES[operator_of(comparison)]
        if floor is not None:
            lack = max(floor - least, 0)
            constant = sum(self.add_terms(escape, lack) for escape in escapes)
            self._end_row(constant + self._add_difference(comparison), floor, None)
        if ceiling is not None:
            excess = max(most - ceiling, 0)
            constant = sum(self.add_terms(escape, -excess) for escape in escapes)
            self._end_row(constant + self._add_difference(comparison), None, ceiling)

    def _add_difference(self, comparison: Term) -> int:
        left, right = operands_of(comparison)
        return self.add_terms(left, 1) + self.add_terms(right, -1)

    def add_terms(self, term: Term, factor: int) -> int:
        """Add its variables to the current row, and return its constant."""
        if isinstance(term, int):
            return factor * term
        if isinstance(term, IntVar):
            self.columns.append(term._index)
            self.entries.append(factor)
            return 0
        operands = term._operands
        if term._operator == "not":
            return factor + self.add_terms(operands[0], -factor)
        if term._operator != "sum":
            raise _NotLinearError
        factors = term._detail or [1] * len(operands)
        if factor != 1:
            factors = [factor * own for own in factors]
        if set(map(type, operands)) != {IntVar}:
            return sum(map(self.add_terms, operands, factors))
        self.columns += map(_INDEX, operands)
        self.entries += factors
        return 0

    def _end_row(self, constant: int, floor: int | None, ceiling: int | None) -> None:
        self.starts.append(len(self.columns))
        self.floors.append(-NO_SIDE if floor is None else floor - constant)
        self.ceilings.append(NO_SIDE if ceiling is None else ceiling - constant)

    def merged(self, num_variables: int) -> tuple[Array, Array, Array]:
        """Return starts, columns and entries, with each variable's terms in a row added up."""
        owners = np.repeat(np.arange(len(self.floors)), np.diff(self.starts))
        keys = owners * num_variables + np.array(self.columns, np.int64)
        order = keys.argsort(kind="stable")
        firsts = run_starts(keys[order])
        entries = row_sums(np.array(self.entries, np.int64)[order], firsts)
        owners, columns = np.divmod(keys[order[firsts[:-1][entries != 0]]], max(num_variables, 1))
        starts = starts_of(np.bincount(owners, minlength=len(self.floors)))
        return starts, columns.astype(np.int32), entries[entries != 0]
