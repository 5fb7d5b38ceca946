"""The ranges of a model's integers, where dimod's default bounds leave them wide open."""

import math
from bisect import bisect_left
from collections.abc import Hashable
from typing import Any

SIGNS = {"<=": (1,), ">=": (-1,), "==": (1, -1)}
"""For each sense, the signs under which the left side must be at most the right."""

_WIDEST_RANGE = 2**40
# The defaults of dimod's `check_feasible`.
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-8, 1e-6

Ranges = dict[Hashable, list[int]]


def tolerance(constraint: Any) -> float:
    """Return how far dimod lets the constraint be off."""
    return _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(float(constraint.rhs))


def ranges_of(cqm: Any) -> Ranges:
    """Return each variable's lowest and highest value, with open ones taken from constraints."""
    for label in cqm.variables:
        if cqm.vartype(label).name == "REAL":
            raise ValueError(
                f"the variable {label!r} is real; maxcls takes binary, spin and integer variables"
            )
    ranges = {
        label: [math.ceil(cqm.lower_bound(label)), math.floor(cqm.upper_bound(label))]
        for label in cqm.variables
    }
    hard = [constraint for constraint in cqm.constraints.values() if not constraint.lhs.is_soft()]
    open_ends = -1
    while wide := {label for label, (low, high) in ranges.items() if high - low > _WIDEST_RANGE}:
        before, open_ends = open_ends, sum(abs(e) > _WIDEST_RANGE for v in wide for e in ranges[v])
        if open_ends == before:
            label = next(label for label in ranges if label in wide)
            raise ValueError(f"the integer {label!r} is unbounded; give it an upper_bound")
        for constraint in hard:
            for sign in SIGNS[constraint.sense.value]:
                _narrow(constraint, sign, wide, ranges)
    return ranges


def _narrow(constraint: Any, sign: int, wide: set[Hashable], ranges: Ranges) -> None:
    """Drop the values of wide variables that fail even when all other terms are least."""
    lhs = constraint.lhs
    if wide.isdisjoint(lhs.variables):
        return
    terms = {label: [0.0, sign * float(bias)] for label, bias in lhs.iter_linear()}
    fixed = [sign * (float(constraint.rhs) - float(lhs.offset)), tolerance(constraint)]
    for first, second, bias in lhs.iter_quadratic():
        if first == second and sign * bias > 0:
            terms[first][0] = sign * float(bias)
        else:
            fixed.append(-min(sign * bias * a * b for a in ranges[first] for b in ranges[second]))

    def value(label: Hashable, at: int) -> float:
        square, linear = terms[label]
        return (square * at + linear) * at

    def least_at(label: Hashable) -> int:
        (square, linear), (low, high) = terms[label], ranges[label]
        vertex = round(-linear / (2 * square)) if square else low if linear > 0 else high
        return min(max(vertex, low), high)

    def last_within(label: Hashable, most: float, values: range) -> int:
        return values[max(bisect_left(values, True, key=lambda x: value(label, x) > most) - 1, 0)]

    least = {label: value(label, least_at(label)) for label in terms}
    room = math.fsum([*fixed, *(-x for x in least.values())])
    for label in wide.intersection(terms):
        most = room + least[label]
        if abs(least[label]) > _WIDEST_RANGE:
            # Taking a huge term out of the sum again would lose the small ones.
            most = math.fsum([*fixed, *(-x for other, x in least.items() if other != label)])
        (low, high), best = ranges[label], least_at(label)
        ranges[label] = [
            last_within(label, most, values)
            for values in (range(best, low - 1, -1), range(best, high + 1))
        ]
