"""Smaller domains, from the hard conditions that are cheap to reason about."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...csp._domain import LARGEST, Domain, between, values_of
from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import (
    COMPARISONS,
    Expression,
    IntVar,
    Term,
    addends,
    operands_of,
    operator_of,
)
from ...csp._relations import STAR
from ...native._arrays import Array
from ...native._steps import ENTRIES_PER_CALL, Steps

_BY_VALUE = ("table", "distinct", "circuit", "automaton", "element")
_MOST_FILTERED = 100_000
# A table seldom takes a value from a domain as small as this.
_LEAST_FILTERED_BY_TABLES = 32
# A cycle of strict inequalities would shave its domains a value at a time.
_MOST_SWEEPS = 30
_WORK_PER_TERM = 20


class _Bound(NamedTuple):
    """The sum of the factors times their variables is at least `least`."""

    factors: dict[int, int]
    least: int


class Domains:
    def __init__(self, variables: Sequence[IntVar]) -> None:
        self.of: list[Domain] = [variable._domain for variable in variables]
        self.uses = Counter[int]()
        """For each variable, how many of the conditions that are left have it."""
        self.named: set[int] = set()
        """The variables whose single values matter, and not only their size."""
        self.has_emptied = False

    def tighten(self, conditions: Sequence[Term]) -> Steps[list[Term]]:
        """Return the conditions that the domains do not say all about."""
        left: list[Term] = []
        bounds: list[_Bound] = []
        for condition in conditions:
            scope = variables_of(condition)
            yield ENTRIES_PER_CALL + len(scope)
            if len(scope) == 1 and len(self.of[index := scope[0]._index]) <= _MOST_FILTERED:
                values = values_of(self.of[index])
                self._filter(index, values, evaluate(condition, {index: values}) != 0)
                continue
            left.append(condition)
            self.note(condition, scope)
            if isinstance(condition, Expression) and condition._operator == "table":
                self._filter_by_table(condition)
            elif isinstance(condition, Expression) and condition._operator in COMPARISONS:
                bounds += _bounds_of(condition)
        for _ in range(_MOST_SWEEPS):
            has_changed = False
            for bound in bounds:
                has_changed |= self._propagate(bound)
                yield _WORK_PER_TERM * len(bound.factors)
            if not has_changed:
                break
            bounds.reverse()
        return left

    def note(self, term: Term, scope: list[IntVar]) -> None:
        self.uses.update(variable._index for variable in scope)
        waiting = [term]
        while waiting:
            name, operands = operator_of(waiting[-1]), operands_of(waiting.pop())
            is_test = name in ("eq", "ne") and int in map(type, operands)
            if is_test or name in _BY_VALUE:
                named = operands[:1] if name == "element" else operands
                self.named.update(x._index for x in named if type(x) is IntVar)
            waiting += [operand for operand in operands if type(operand) is Expression]

    def _filter(self, index: int, values: Array, is_kept: Array) -> None:
        if not np.all(is_kept):
            self._narrow(index, values[np.broadcast_to(is_kept, len(values))])

    def _narrow(self, index: int, domain: Domain) -> None:
        if len(domain):
            self.of[index] = domain
        else:
            self.has_emptied = True

    def _filter_by_table(self, table: Expression) -> None:
        for term, cells in zip(table._operands, table._detail.rows.T, strict=True):
            if type(term) is not IntVar or len(self.of[term._index]) < _LEAST_FILTERED_BY_TABLES:
                continue
            domain, values = self.of[term._index], np.unique(cells)
            if STAR not in values[:1]:
                inside = np.asarray(between(values, domain[0], domain[-1]))
                is_interval = isinstance(domain, range)
                self._narrow(term._index, inside if is_interval else np.intersect1d(domain, inside))

    def _propagate(self, bound: _Bound) -> bool:
        """Return whether a domain has changed."""
        ends = {v: (int(self.of[v][0]), int(self.of[v][-1])) for v in bound.factors}
        slack = sum(f * ends[v][f > 0] for v, f in bound.factors.items()) - bound.least
        self.has_emptied |= slack < 0
        has_changed = False
        for variable, factor in bound.factors.items():
            (low, high), reach = ends[variable], slack // abs(factor)
            if 0 <= reach < high - low:
                limits = (high - reach, LARGEST) if factor > 0 else (-LARGEST, low + reach)
                self._narrow(variable, between(self.of[variable], *limits))
                has_changed = True
        return has_changed


def _bounds_of(comparison: Expression) -> list[_Bound]:
    """Return nothing unless it compares plain sums of variables."""
    factors = Counter[int]()
    constant = 0
    for side, sign in zip(comparison._operands, (1, -1), strict=True):
        for term, factor in addends(side):
            if isinstance(term, int):
                constant += sign * factor * term
            elif isinstance(term, IntVar):
                factors[term._index] += sign * factor
            else:
                return []
    name = comparison._operator
    signs = {"eq": (1, -1), "ge": (1,), "gt": (1,), "le": (-1,), "lt": (-1,), "ne": ()}[name]
    gap = name in ("gt", "lt")
    return [
        _Bound({v: sign * f for v, f in factors.items() if f}, gap - sign * constant)
        for sign in signs
    ]
