"""dimod's constrained quadratic models as problems: each variable becomes a sum of bits."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..problem._problem import Problem
from ._bounds import SIGNS, ranges_of, tolerance

Polynomial = dict[tuple[int, ...], Fraction]
"""The factor of each product of up to two bits, which are listed in rising order."""

# A float this near to a fraction with a small denominator is taken as that fraction.
_LARGEST_DENOMINATOR, _NEARNESS = 10**6, 1e-13
# A constraint whose fractions have no common denominator below this is rounded at this scale.
_LARGEST_SCALE = 10**12
# How far that rounding may put a soft constraint off without a charge.
_ROUNDING_SLACK = 10**4


class ConstrainedModel:
    """Fractional constraints get dimod's tolerance, and with `is_lenient` integer ones do too."""

    def __init__(self, cqm: Any, is_lenient: bool = False) -> None:
        self.is_stricter_than_dimod = False
        self._is_lenient = is_lenient
        self._num_bits = 0
        self._forms = {
            label: self._form(cqm.vartype(label).name == "SPIN", *ends)
            for label, ends in ranges_of(cqm).items()
        }
        self._products: dict[tuple[int, ...], int] = {}
        self._sums: list[tuple[dict[int, int], int]] = []
        self._objective = self._polynomial(cqm.objective)
        for constraint in cqm.constraints.values():
            self._constrain(constraint)
        self.problem = self._problem()

    def values(self, model: Sequence[int]) -> tuple[int, ...]:
        """Return the values of the model's own variables."""
        return tuple(
            int(sum(factor for bits, factor in form.items() if not bits or model[bits[0] - 1] > 0))
            for form in self._forms.values()
        )

    def _form(self, is_spin: bool, low: int, high: int) -> Polynomial:
        if is_spin:
            return _product(self._integer(0, 1), {(): Fraction(2)}) | {(): Fraction(-1)}
        return self._integer(low, high)

    def _integer(self, low: int, high: int) -> Polynomial:
        """Return new bits worth 1, 2, 4 and so on, and a last one that just reaches `high`."""
        form: Polynomial = {(): Fraction(low)}
        reached = 0
        while step := min(reached + 1, high - low - reached):
            self._num_bits += 1
            form[self._num_bits,] = Fraction(step)
            reached += step
        return form

    def _polynomial(self, model: Any) -> Polynomial:
        total: Polynomial = defaultdict(Fraction, {(): _fraction(model.offset)})
        for label, bias in model.iter_linear():
            _add(total, self._forms[label], _fraction(bias))
        for first, second, bias in model.iter_quadratic():
            _add(total, _product(self._forms[first], self._forms[second]), _fraction(bias))
        return total

    def _constrain(self, constraint: Any) -> None:
        excess = self._polynomial(constraint.lhs)
        excess[()] -= _fraction(constraint.rhs)
        scale = math.lcm(*(factor.denominator for factor in excess.values()))
        scale = min(scale, _LARGEST_SCALE)
        slack = int(tolerance(constraint) * scale)
        if constraint.lhs.is_soft():
            slack = _ROUNDING_SLACK if scale == _LARGEST_SCALE else 0
        elif slack and scale == 1 and not self._is_lenient:
            slack, self.is_stricter_than_dimod = 0, True
        constant = round(excess.pop(()) * scale)
        terms = {
            self._bit(bits): round(factor * scale) for bits, factor in excess.items() if factor
        }
        signs = SIGNS[constraint.sense.value]
        violation: Polynomial = {}
        if constraint.lhs.is_soft():
            reach = max(s * constant + sum(max(s * c, 0) for c in terms.values()) for s in signs)
            violation = self._integer(0, max(reach, 0))
            self._charge(constraint.lhs, _product(violation, {(): Fraction(1, scale)}))
        excuse = {bits[0]: -int(step) for bits, step in violation.items() if bits}
        for sign in signs:
            signed = {bit: sign * factor for bit, factor in terms.items()}
            self._sums.append((signed | excuse, slack - sign * constant))

    def _charge(self, soft: Any, violation: Polynomial) -> None:
        penalty = violation if soft.penalty() == "linear" else _product(violation, violation)
        _add(self._objective, penalty, _fraction(soft.weight()))

    def _bit(self, bits: tuple[int, ...]) -> int:
        if len(bits) == 2 and bits not in self._products:
            self._num_bits += 1
            self._products[bits] = self._num_bits
        return self._products.get(bits, bits[0])

    def _problem(self) -> Problem:
        offset = self._objective.pop(())
        entries = {(bit, bit): 0.0 for bit in range(1, self._num_bits + 1)}
        entries |= {(bits[0], bits[-1]): float(value) for bits, value in self._objective.items()}
        problem = Problem.from_qubo(entries, float(offset))
        for (first, second), both in self._products.items():
            for clause in ([-both, first], [-both, second], [both, -first, -second]):
                problem.add_clause(clause)
        for terms, most in self._sums:
            problem.add_linear(terms, "<=", most)
        return problem


def _fraction(value: float) -> Fraction:
    exact = Fraction(repr(float(value)))
    simple = exact.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - exact) <= _NEARNESS * abs(exact) else exact


def _add(total: Polynomial, part: Polynomial, factor: Fraction) -> None:
    for bits, value in part.items():
        total[bits] += factor * value


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    """Both are linear. A bit times itself is that bit."""
    total: Polynomial = defaultdict(Fraction)
    for own_bits, own in first.items():
        for other_bits, other in second.items():
            total[tuple(sorted({*own_bits, *other_bits}))] += own * other
    return total
