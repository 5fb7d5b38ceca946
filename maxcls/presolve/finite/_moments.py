"""Reads a model's conditions as statements about moments in time, if that is all they are.

A moment is a variable, a constant or a maximum of moments, plus a constant.
"""

from collections import Counter
from typing import Any, NamedTuple

from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import Expression, IntVar, Term, addends, operands_of, operator_of
from ...csp._globals import tasks_of
from ...problem._errors import UnsupportedError

ORIGIN = 0
"""The point that is fixed at time 0. Variable v is point v + 1, and maxima come after those."""

INEQUALITIES = ("lt", "le", "gt", "ge")


class Moment(NamedTuple):
    point: int
    shift: int


class Arc(NamedTuple):
    first: int
    second: int
    gap: int


class Moments:
    """The lists hold the rows of a `Project`, but between points, of which some may be tied."""

    def __init__(self, variables: list[IntVar]) -> None:
        if any(len(x._domain) <= x._high - x._low for x in variables):
            raise UnsupportedError("a domain has gaps")
        self.windows = [(0, 0), *((x._low, x._high) for x in variables)]
        self.arcs: list[Arc] = []
        self.ties: list[Arc] = []
        """Arcs that have no slack."""
        self.maxima: list[Arc] = []
        self.clashes: list[tuple[int, int, int, int]] = []
        self.uses: list[tuple[int, int, int, int, int]] = []
        self.capacities: list[int] = []

    def post(self, condition: Any) -> None:
        name = operator_of(condition)
        if name in INEQUALITIES:
            self.arcs.append(self._arc(condition))
        elif name == "eq":
            self.ties.append(self._arc(condition))
        elif name == "or":
            self._post_choice(condition._operands)
        elif name == "cumulative":
            self._post_resource(condition)
        elif variables_of(condition) or not evaluate(condition, {}):
            raise UnsupportedError(f"{condition!r} is not about times")

    def _post_choice(self, options: tuple[Any, ...]) -> None:
        excuses = [x for x in options if operator_of(x) not in INEQUALITIES]
        if any(not variables_of(x) and evaluate(x, {}) for x in excuses):
            return
        if len(options) == 2 and not excuses:
            one_way, other_way = map(self._arc, options)
            if one_way[:2] == other_way[1::-1]:
                self.clashes.append((*one_way, other_way.gap))
                return
        raise UnsupportedError("a choice is not between two orders of two tasks")

    def _post_resource(self, cumulative: Expression) -> None:
        capacity = cumulative._operands[0]
        if not isinstance(capacity, int) or capacity < 0:
            raise UnsupportedError("a capacity is not a constant of 0 or more")
        for start, length, height in tasks_of(cumulative):
            if not isinstance(length, int) or not isinstance(height, int) or height > capacity:
                raise UnsupportedError("a task has no fixed size that fits")
            point, shift = self.moment(start)
            self.uses.append((point, len(self.capacities), shift, length, height))
        self.capacities.append(capacity)

    def _arc(self, comparison: Expression) -> Arc:
        name, (left, right) = comparison._operator, comparison._operands
        early, late = (right, left) if name in ("gt", "ge") else (left, right)
        signed = [*addends(late), *((term, -factor) for term, factor in addends(early))]
        factors, constant = self.linear(signed)
        ends = {factor: point for point, factor in factors.items()}
        if len(ends) < len(factors) or not ends.keys() <= {1, -1}:
            raise UnsupportedError(f"{comparison!r} does not compare two times")
        return Arc(ends.get(-1, ORIGIN), ends.get(1, ORIGIN), (name in ("lt", "gt")) - constant)

    def moment(self, term: Term) -> Moment:
        factors, constant = self.linear(addends(term))
        if list(factors.values()) not in ([], [1]):
            raise UnsupportedError(f"{term!r} is not a time")
        return Moment(next(iter(factors), ORIGIN), constant)

    def linear(self, terms: list[tuple[Term, int]]) -> tuple[dict[int, int], int]:
        """Return the factor of each point, and the constant."""
        factors = Counter[int]()
        constant = 0
        for term, factor in terms:
            if isinstance(term, int):
                constant += factor * term
            else:
                factors[self._point(term)] += factor
        return {point: factor for point, factor in factors.items() if factor}, constant

    def _point(self, term: Expression) -> int:
        if isinstance(term, IntVar):
            return term._index + 1
        if term._operator != "max":
            raise UnsupportedError(f"{term!r} is not a time")
        moments = list(map(self.moment, operands_of(term)))
        point = len(self.windows)
        self.windows.append((term._low, term._high))
        self.maxima += [Arc(own, point, shift) for own, shift in moments]
        return point
