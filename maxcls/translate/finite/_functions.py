"""Integers that are functions of others. Each is exact, whatever its operands turn out to be."""

import operator
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...csp._evaluate import FUNCTIONS
from ...native._arrays import Array
from ._integers import Image, Linear, Listed, Weighted, combination, whole
from ._store import FALSE, TRUE
from ._sums import Sums

# Up to this many pairs of values, an operator gets a clause for each.
_MOST_PAIRS = 4_096
# A factor of more literals than this is first written in bits.
_LONGEST_FACTOR = 16


def image(sums: Sums, linear: Linear, function: Callable[[Array], Array]) -> Linear:
    source = sums.listed(linear)
    # A value that is listed but forbidden may divide by zero.
    with np.errstate(all="ignore"):
        return whole(Image(sums.store, source, function(source.values)))


def _has_few_pairs(sums: Sums, left: Linear, right: Linear) -> bool:
    if not sums.is_narrow(left) or not sums.is_narrow(right):
        return False
    return _most_values(left) * _most_values(right) <= _MOST_PAIRS


def _most_values(linear: Linear) -> int:
    if len(linear.terms) == 1:
        return next(iter(linear.terms)).size
    return linear.high - linear.low + 1


def _by_pairs(sums: Sums, name: str, left: Linear, right: Linear) -> Linear:
    first, second = sums.listed(left), sums.listed(right)
    with np.errstate(all="ignore"):
        outcomes = FUNCTIONS[name](first.values[:, None], second.values)
    result = Listed(sums.store, np.unique(outcomes))
    implied = result.direct()[np.searchsorted(result.values, outcomes)]
    sums.store.clauses(-first.direct()[:, None], -second.direct(), implied)
    return whole(result)


def product(sums: Sums, left: Linear, right: Linear) -> Linear:
    left, right = sorted((left, right), key=_most_values)
    if not left.terms:
        return right * left.constant
    is_switch = len(left.terms) == 1 and _most_values(left) == 2
    if is_switch and len(right.terms) == 1 and _most_values(right) > 2:
        switch = sums.listed(left)
        return chosen(sums, switch.direct().tolist(), [right * switch.low, right * switch.high])
    if not is_switch and _has_few_pairs(sums, left, right):
        return _by_pairs(sums, "mul", left, right)
    first, second = short_sum(sums, left), short_sum(sums, right)
    sums.store.expect(len(first.literals) * len(second.literals))
    # A constant is the factor of TRUE.
    multiplied = combination(
        (sums.bit(sums.store.all([x, y])), a * b)
        for x, a in zip([*first.literals, TRUE], [*first.factors, first.constant], strict=True)
        for y, b in zip([*second.literals, TRUE], [*second.factors, second.constant], strict=True)
    )
    corners = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
    return multiplied.within(min(corners), max(corners))


def short_sum(sums: Sums, linear: Linear) -> Weighted:
    own = linear.weighted()
    if len(own.literals) <= max(_LONGEST_FACTOR, (linear.high - linear.low).bit_length()):
        return own
    bits = sums.integer(range(linear.low, linear.high + 1), most_listed=1)
    sums.require_among(bits - linear, [0], TRUE)
    return bits.weighted()


def divided(sums: Sums, name: str, dividend: Linear, divisor: Linear) -> Linear:
    """Return the quotient (floordiv) or the remainder (mod), as Python has them."""
    if name == "mod" and not divisor.terms and divisor.constant == 2 and len(dividend.terms) > 1:
        return _parity(sums, dividend)
    if not divisor.terms and (sums.is_narrow(dividend) or not divisor.constant):
        constant = dividend if divisor.constant else divisor
        return image(sums, constant, lambda values: FUNCTIONS[name](values, divisor.constant))
    if _has_few_pairs(sums, dividend, divisor):
        return _by_pairs(sums, name, dividend, divisor)
    quotient = sums.once(("quotient", dividend.key, divisor.key), _quotient, dividend, divisor)
    if name == "floordiv":
        return quotient
    remainder = dividend - product(sums, quotient, divisor)
    return remainder.within(min(divisor.low + 1, 0), max(divisor.high - 1, 0))


def _parity(sums: Sums, linear: Linear) -> Linear:
    parts = [part for part, factor in linear.terms.items() if factor % 2]
    odd = [sums.once(("odd", part), _lowest_bit, whole(part)) for part in parts]
    literals = [sums.nonnegative(bit - 1) for bit in odd]
    return sums.bit(sums.store.parity(literals + [TRUE] * (linear.constant % 2)))


def _lowest_bit(sums: Sums, linear: Linear) -> Linear:
    return image(sums, linear, lambda values: values % 2)


def _quotient(sums: Sums, dividend: Linear, divisor: Linear) -> Linear:
    divisors = {
        x for x in (divisor.low, -1, 1, divisor.high) if x and divisor.low <= x <= divisor.high
    }
    corners = [a // b for a in (dividend.low, dividend.high) for b in divisors or [1]]
    quotient = sums.integer(range(min(corners), max(corners) + 1))
    remainder = dividend - product(sums, quotient, divisor)
    # The remainder has the divisor's sign, and is smaller.
    for sign in (1, -1):
        has_sign = -sums.nonnegative(divisor * -sign)
        sums.require_nonnegative(remainder * sign, has_sign)
        sums.require_nonnegative((divisor - remainder) * sign - 1, has_sign)
    return quotient


def largest(sums: Sums, candidates: Sequence[Linear]) -> Linear:
    floor = max(candidate.low for candidate in candidates)
    rivals = [candidate for candidate in candidates if candidate.high > floor]
    if len(rivals) == 1 and rivals[0].low == floor:
        return rivals[0]
    if all(map(sums.is_narrow, rivals)):
        return _largest_by_order(sums, rivals, floor)
    result = sums.integer(range(floor, max(rival.high for rival in rivals) + 1))
    for rival in rivals:
        sums.require_nonnegative(result - rival, TRUE)
    reached = (sums.nonnegative(rival - result) for rival in [*rivals, Linear({}, floor)])
    sums.store.clause(list(reached))
    return result


def _largest_by_order(sums: Sums, rivals: Sequence[Linear], floor: int) -> Linear:
    """The largest reaches a value if it reaches the next, or if a rival that has it does."""
    reaching: dict[int, list[int]] = defaultdict(list)
    for rival in rivals:
        single = rival if len(rival.terms) == 1 else whole(sums.listed(rival))
        for part, factor in single.terms.items():
            values, order = part.ladder(factor)
            for value, literal in zip(values.tolist(), order.tolist(), strict=False):
                reaching[value + single.constant].append(literal)
    above = sorted(value for value in reaching if value > floor)
    falling = [FALSE]
    for value in reversed(above):
        falling.append(sums.store.any([falling[-1], *reaching[value]]))
    order = np.array([TRUE, *reversed(falling)], np.int32)
    return whole(Listed(sums.store, np.array([floor, *above]), order))


def absolute(sums: Sums, linear: Linear) -> Linear:
    if linear.low >= 0 or linear.high <= 0:
        return linear if linear.low >= 0 else -linear
    if sums.is_narrow(linear):
        return image(sums, linear, operator.abs)
    return largest(sums, [linear, -linear, Linear({}, 0)])


def chosen(sums: Sums, selectors: Sequence[int], options: Sequence[Linear]) -> Linear:
    """Return the option whose selector is true. Exactly one is."""
    if all(len(option.terms) <= 1 for option in options):
        values = np.unique(np.concatenate([sums.listed(option).values for option in options]))
        result = whole(Listed(sums.store, values))
    else:
        result = sums.integer(range(min(x.low for x in options), max(x.high for x in options) + 1))
    for selector, option in zip(selectors, options, strict=True):
        sums.require_among(result - option, [0], selector)
    return result
