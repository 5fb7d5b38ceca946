"""Reads a model's conditions as statements about moments in time, if that is all they are.

A moment is a variable, a constant or a maximum of moments, plus a shift. That may depend on
a choice.
"""

from collections import Counter
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np

from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import Expression, IntVar, Term, addends, bounds, operands_of, operator_of
from ...csp._globals import tasks_of
from ...forms._project import ALWAYS
from ...native._arrays import Array
from ...problem._errors import UnsupportedError
from ._choices import INEQUALITIES, Choices

ORIGIN = 0
"""The point that is fixed at time 0. Variable v is point v + 1, and maxima come after those."""


class Arc(NamedTuple):
    first: int
    second: int
    gap: int
    mode: int = ALWAYS


class Amount(NamedTuple):
    """A constant, plus for some choices what each mode adds."""

    constant: int
    tables: dict[int, Array]


class Moments:
    """The lists hold the rows of a `Project`, but between points, of which some may be tied."""

    def __init__(self, variables: list[IntVar], choices: Choices) -> None:
        self.choices = choices
        times = [None if x._index in choices.owners else x for x in variables]
        if any(x is not None and not isinstance(x._domain, range) for x in times):
            raise UnsupportedError("a domain has gaps")
        self.windows = [(0, 0), *((0, 0) if x is None else (x._low, x._high) for x in times)]
        self.mode_starts = [*accumulate(map(choices.num_modes, range(len(choices.all))), initial=1)]
        self.arcs: list[Arc] = []
        self.ties = [Arc(ORIGIN, index + 1, 0) for index in choices.owners]
        """Arcs that have no slack. The point of a variable that is no time lies at the origin."""
        self.spans: list[Arc] = []
        """Ties that depend on a mode, such as from a start to an end."""
        self.maxima: list[Arc] = []
        self.clashes: list[tuple[int, int, int, int]] = []
        self.uses: list[tuple[int, int, int, int, int, int]] = []
        self.capacities: list[int] = []

    def post(self, condition: Any) -> None:
        name = operator_of(condition)
        if name in (*INEQUALITIES, "eq"):
            self._post_comparison(condition, Amount(1, {}))
        elif name == "or":
            self._post_disjunction(condition._operands)
        elif name == "cumulative":
            self._post_resource(tasks_of(condition), condition._operands[0])
        elif name == "and":
            self._post_no_overlap(condition)
        elif variables_of(condition) or not evaluate(condition, {}):
            raise UnsupportedError(f"{condition!r} is not about times")

    def _post_comparison(self, comparison: Expression, presence: Amount) -> None:
        first, second, gap = self._arc(comparison)
        arcs = [Arc(first, second, x, mode) for mode, (x, on) in self._by_mode(gap, presence) if on]
        is_equation = comparison._operator == "eq"
        if not gap.tables and not presence.tables:
            (self.ties if is_equation else self.arcs).extend(arcs)
        elif is_equation:
            is_backwards = second == ORIGIN or (first != ORIGIN and sum(x.gap for x in arcs) < 0)
            self.spans += [
                Arc(x.second, x.first, -x.gap, x.mode) if is_backwards else x for x in arcs
            ]
        elif second == ORIGIN:
            # A deadline is a window, so one that depends on a mode needs a point of its own.
            low = self.windows[first][0] + min((arc.gap for arc in arcs), default=0)
            self.maxima += [arc._replace(second=len(self.windows)) for arc in arcs]
            self.windows.append((min(low, 0), 0))
        else:
            self.arcs += arcs

    def _post_disjunction(self, options: tuple[Any, ...]) -> None:
        timed = [x for x in options if self._is_about_times(x)]
        excuses = [x for x in options if not any(x is own for own in timed)]
        if any(not variables_of(x) and evaluate(x, {}) for x in excuses):
            return
        if len(timed) == 1:
            excused = self.linear([(x, 1) for x in excuses])[1]
            tables = {number: table == 0 for number, table in excused.tables.items()}
            self._post_comparison(timed[0], Amount(int(not tables), tables))
            return
        if len(options) == 2 and all(operator_of(x) in INEQUALITIES for x in options):
            (*ends, gap), (*other_ends, other_gap) = map(self._arc, options)
            if ends == other_ends[::-1] and not gap.tables and not other_gap.tables:
                self.clashes.append((ends[0], ends[1], gap.constant, other_gap.constant))
                return
        raise UnsupportedError("a disjunction is not between two orders of two tasks")

    def _is_about_times(self, option: Term) -> bool:
        return operator_of(option) in (*INEQUALITIES, "eq") and self._has_times(option)

    def _has_times(self, term: Term) -> bool:
        return any(x._index not in self.choices.owners for x in variables_of(term))

    def _post_no_overlap(self, condition: Expression) -> None:
        tasks = condition._detail.members
        if any(not isinstance(x, int) for task in tasks for x in task[1:]):
            self._post_resource(tasks, 1)
            return
        placed = [(*self._start(start), length) for start, length, on in tasks if on and length]
        for (first, shift, length), (second, other_shift, other_length) in combinations(placed, 2):
            distance = shift - other_shift
            self.clashes.append((first, second, length + distance, other_length - distance))

    def _post_resource(self, tasks: list[tuple[Term, Term, Term]], capacity: Term) -> None:
        if not isinstance(capacity, int) or capacity < 0:
            raise UnsupportedError("a capacity is not a constant of 0 or more")
        for start, *sizes in tasks:
            point, shift = self._start(start)
            linear = [self.linear(addends(size)) for size in sizes]
            for mode, (length, height) in self._by_mode(*(amount for _, amount in linear)):
                if any(factors for factors, _ in linear) or (length > 0 and height > capacity):
                    raise UnsupportedError("a task has no size that fits")
                if length > 0 and height > 0:
                    self.uses.append((point, len(self.capacities), shift, length, height, mode))
        self.capacities.append(capacity)

    def _by_mode(self, *amounts: Amount) -> list[tuple[int, list[int]]]:
        """Return the values of some amounts in each mode of the one choice that they depend on."""
        numbers = {number for amount in amounts for number in amount.tables}
        if not numbers:
            return [(ALWAYS, [amount.constant for amount in amounts])]
        if len(numbers) > 1:
            raise UnsupportedError("a condition depends on several choices")
        first, last = self.mode_starts[(number := numbers.pop()) : number + 2]
        none = np.zeros(last - first, np.int64)
        columns = [
            (amount.tables.get(number, none) + amount.constant).tolist() for amount in amounts
        ]
        return list(enumerate(map(list, zip(*columns, strict=True)), first))

    def _arc(self, comparison: Expression) -> tuple[int, int, Amount]:
        name, (left, right) = comparison._operator, comparison._operands
        early, late = (right, left) if name in ("gt", "ge") else (left, right)
        signed = [*addends(early), *((term, -factor) for term, factor in addends(late))]
        factors, gap = self.linear([*signed, (int(name in ("lt", "gt")), 1)])
        ends = {factor: point for point, factor in factors.items()}
        if len(ends) < len(factors) or not ends.keys() <= {1, -1}:
            raise UnsupportedError(f"{comparison!r} does not compare two times")
        return ends.get(1, ORIGIN), ends.get(-1, ORIGIN), gap

    def _moment(self, term: Term) -> tuple[int, Amount]:
        factors, shift = self.linear(addends(term))
        if list(factors.values()) not in ([], [1]):
            raise UnsupportedError(f"{term!r} is not a time")
        return next(iter(factors), ORIGIN), shift

    def _start(self, term: Term) -> tuple[int, int]:
        point, shift = self._moment(term)
        if shift.tables:
            raise UnsupportedError(f"the start {term!r} depends on a choice")
        return point, shift.constant

    def linear(self, terms: list[tuple[Term, int]]) -> tuple[dict[int, int], Amount]:
        """Return the factor of each point, and the rest."""
        factors, constant, tables = Counter[int](), 0, dict[int, Array]()
        for term, factor in terms:
            if isinstance(term, int):
                constant += factor * term
            elif isinstance(term, IntVar) and term._index not in self.choices.owners:
                factors[term._index + 1] += factor
            elif term._operator == "max" and self._has_times(term):
                factors[self._maximum(term)] += factor
            elif not variables_of(term):
                constant += factor * evaluate(term, {})
            else:
                number, table = self.choices.table_of(term)
                tables[number] = tables.get(number, 0) + factor * table.astype(object)
        return {point: x for point, x in factors.items() if x}, Amount(constant, tables)

    def _maximum(self, term: Expression) -> int:
        moments = list(map(self._moment, operands_of(term)))
        point = len(self.windows)
        self.windows.append(bounds(term))
        for own, shift in moments:
            self.maxima += [Arc(own, point, gap, mode) for mode, (gap,) in self._by_mode(shift)]
        return point
