"""The variables of a scheduling model that are not times, but say how a task is done.

They fall into choices, each with a few modes. A choice is a small variable, or truth values of
which exactly one holds, and a variable that an equation derives from one choice belongs to it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...csp._domain import values_of
from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import IntVar, Term, addends, bounds, operands_of, operator_of
from ...csp._globals import tasks_of
from ...native._arrays import Array
from ...problem._errors import UnsupportedError

_MOST_MODES = 64
INEQUALITIES = ("lt", "le", "gt", "ge")

Choice = dict[int, Array]
"""For each of its variables, the value in each mode."""


class Choices:
    def __init__(self, conditions: list[Term], objective: Term) -> None:
        """Afterwards `left` has the conditions that the modes do not say all about."""
        self.all: list[Choice] = []
        self.owners: dict[int, int] = {}
        """The choice of each variable that is in one."""
        self._tables: dict[int, tuple[int, Array]] = {}
        terms = [term for condition in conditions for term in _not_times(condition)]
        terms += _not_times_in(objective, is_cost=True)
        self.left = conditions
        if not (wanted := {x._index: x for term in terms for x in variables_of(term)}):
            return
        for condition in conditions:
            self._add_group(condition)
        for condition in conditions:
            self._derive(condition, wanted)
        for variable in wanted.values():
            self._add_variable(variable)
        self.left = [condition for condition in conditions if not self._filter(condition)]

    def _add(self, choice: Choice) -> None:
        self.owners |= dict.fromkeys(choice, len(self.all))
        self.all.append(choice)

    def _add_variable(self, variable: IntVar) -> None:
        if variable._index not in self.owners:
            if len(variable._domain) > _MOST_MODES:
                raise UnsupportedError(f"{variable!r} is neither a time nor a small choice")
            self._add({variable._index: values_of(variable._domain)})

    def _add_group(self, condition: Term) -> None:
        """Take a sum of truth values that is 1, or at most 1. `_filter` tells the two apart."""
        if operator_of(condition) not in ("eq", "le"):
            return
        total, bound = operands_of(condition)
        parts = [(x, factor) for x, factor in addends(total) if not isinstance(x, int) or x]
        is_count = all(
            type(x) is IntVar and (*bounds(x), factor) == (0, 1, 1) for x, factor in parts
        )
        members = {x._index for x, _ in parts if isinstance(x, IntVar)} - self.owners.keys()
        if is_count and bounds(bound) == (1, 1) and 0 < len(members) == len(parts) < _MOST_MODES:
            rows = np.eye(len(members), len(members) + 1, dtype=np.int64)
            self._add(dict(zip(sorted(members), rows, strict=True)))

    def _derive(self, condition: Term, wanted: dict[int, IntVar]) -> None:
        """Take an equation between one new variable and a function of one choice."""
        if operator_of(condition) != "eq":
            return
        for own, other in (operands_of(condition), operands_of(condition)[::-1]):
            scope = variables_of(other)
            if (
                type(own) is not IntVar
                or own._index in self.owners
                or own._index in {x._index for x in scope}
            ):
                continue
            if (
                len(scope) == 1
                and len(scope[0]._domain) <= _MOST_MODES
                and (scope[0]._index in wanted or own._index in wanted)
            ):
                self._add_variable(scope[0])
            if (number := self._owner_of(scope)) is not None:
                values = self._values(number, other)
                self.all[number][own._index], self.owners[own._index] = values, number
                self._keep(number, np.array([x in own._domain for x in values.tolist()]))

    def _filter(self, condition: Term) -> bool:
        """Return whether it is about one choice alone. If so, drop the modes that violate it."""
        if operator_of(condition) in ("and", "cumulative"):
            return False
        if (number := self._owner_of(variables_of(condition))) is not None:
            self._keep(number, self._values(number, condition) != 0)
        return number is not None

    def _keep(self, number: int, is_kept: Array) -> None:
        if not is_kept.any():
            raise UnsupportedError("a choice has no mode left")
        self.all[number] = {index: values[is_kept] for index, values in self.all[number].items()}

    def _owner_of(self, scope: list[IntVar]) -> int | None:
        owners = {self.owners.get(variable._index) for variable in scope}
        return owners.pop() if len(owners) == 1 else None

    def _values(self, number: int, term: Term) -> Array:
        values = evaluate(term, self.all[number])
        return np.broadcast_to(values, self.num_modes(number)).astype(np.int64)

    def num_modes(self, number: int) -> int:
        return len(next(iter(self.all[number].values())))

    def table_of(self, term: Term) -> tuple[int, Array]:
        """Return the choice that a term depends on, and its value in each mode."""
        if id(term) not in self._tables:
            if (number := self._owner_of(variables_of(term))) is None:
                raise UnsupportedError(f"{term!r} is not a time, and not about one choice")
            self._tables[id(term)] = number, self._values(number, term)
        return self._tables[id(term)]


def _not_times(condition: Any) -> Iterator[Term]:
    """Yield the parts of a condition that can only be about choices."""
    name = operator_of(condition)
    if name in (*INEQUALITIES, "eq"):
        for side in condition._operands:
            yield from _not_times_in(side)
    elif name == "or":
        for option in condition._operands:
            is_test = operator_of(option) == "eq" and len(variables_of(option)) == 1
            yield from [option] if is_test else _not_times(option)
    elif name in ("and", "cumulative"):
        for start, *sizes in condition._detail.members if name == "and" else tasks_of(condition):
            yield from (*_not_times_in(start), *sizes)
    else:
        yield condition


def _not_times_in(total: Term, is_cost: bool = False) -> Iterator[Term]:
    """A time has a domain without gaps, and but for a cost, the factor 1 or -1."""
    for term, factor in addends(total):
        if operator_of(term) == "max":
            for operand in operands_of(term):
                yield from _not_times_in(operand)
            continue
        is_time = isinstance(term, IntVar) and isinstance(term._domain, range)
        if not is_time or not (is_cost or abs(factor) == 1):
            yield term
