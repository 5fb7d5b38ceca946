"""Comparisons of linear integers with zero, and new integers.

A sum of two or three listed parts becomes clauses, which keep bounds or supports consistent and
explain themselves briefly. A longer one stays a sum, which the engines take as it is.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise

import numpy as np

from ...csp._domain import Domain, runs_of, values_of
from ...native._arrays import Array
from ._integers import MOST_DIRECT, Image, Linear, Listed, whole
from ._store import FALSE, TRUE, Store, with_heads

MOST_LISTED = 2_048
"""The most values that a sum gets literals for."""

_MOST_ORDER_CLAUSES = 10_000
_MOST_ORDERED_PARTS = 4
# With this few values, a second encoding costs next to nothing.
_ALWAYS_DIRECT = 32
# A large domain with more gaps than this is listed all the same.
_MOST_GAPS = 64
_BIT_VALUES = np.arange(2)


class Sums:
    def __init__(self, store: Store, most_listed: int) -> None:
        """A variable with more than `most_listed` values is made of bits."""
        self.store = store
        self.most_listed = most_listed
        self.unequal: list[tuple[Listed, Listed]] = []
        """Pairs that always differ."""
        self._bits: dict[int, Listed] = {}
        self._listed: dict[Hashable, Listed] = {}
        self._made: dict[Hashable, Linear] = {}
        self._ranks: dict[Listed, int] = {}

    def once(self, key: Hashable, make: Callable[..., Linear], *operands: Linear) -> Linear:
        if key not in self._made:
            self._made[key] = make(self, *operands)
        return self._made[key]

    def bit(self, literal: int) -> Linear:
        if abs(literal) == TRUE:
            return Linear({}, int(literal == TRUE))
        if abs(literal) not in self._bits:
            order = np.array([TRUE, abs(literal), FALSE], np.int32)
            self._bits[abs(literal)] = Listed(self.store, _BIT_VALUES, order)
        return Linear({self._bits[abs(literal)]: 1 if literal > 0 else -1}, int(literal < 0))

    def integer(self, domain: Domain, most_listed: int | None = None) -> Linear:
        if len(domain) <= (most_listed or self.most_listed) or len(runs_of(domain)) > _MOST_GAPS:
            return whole(Listed(self.store, values_of(domain)))
        low, high = int(domain[0]), int(domain[-1])
        bits = [Listed(self.store, _BIT_VALUES) for _ in range((high - low).bit_length())]
        return self.confined(Linear({bit: 1 << k for k, bit in enumerate(bits)}, low), domain)

    def confined(self, linear: Linear, domain: Domain) -> Linear:
        """Require it to be in the domain, and return it with those bounds."""
        runs = runs_of(domain)
        self.require_nonnegative(linear - runs[0][0], TRUE)
        self.require_nonnegative(-linear + runs[-1][1], TRUE)
        for (_, before), (after, _) in pairwise(runs):
            if after == before + 2:
                self.require_nonzero(linear - (before + 1), TRUE)
            else:
                sides = -linear + before, linear - after
                self.store.clause([self.nonnegative(side) for side in sides])
        return linear.within(runs[0][0], runs[-1][1])

    def is_narrow(self, linear: Linear) -> bool:
        """Whether it is worth listing."""
        is_short = len(linear.terms) <= 2 and math.prod(_sizes(linear)) <= MOST_LISTED
        return len(linear.terms) <= 1 or linear.high - linear.low < MOST_LISTED or is_short

    def listed(self, linear: Linear) -> Listed:
        if len(linear.terms) == 1 and not linear.constant and 1 in linear.terms.values():
            return next(iter(linear.terms))
        if (key := linear.key) not in self._listed:
            self._listed[key] = self._new_listed(linear)
        return self._listed[key]

    def _new_listed(self, linear: Linear) -> Listed:
        if len(linear.terms) == 1:
            ((part, factor),) = linear.terms.items()
            return Image(self.store, part, factor * part.values + linear.constant)
        values = np.array([linear.constant])
        if len(linear.terms) > 2 or math.prod(_sizes(linear)) > _MOST_ORDER_CLAUSES:
            values = np.arange(linear.low, linear.high + 1)
        else:
            for part, factor in linear.terms.items():
                values = np.unique(values[:, None] + factor * part.values)
        listed = Listed(self.store, values)
        self.require_among(whole(listed) - linear, [0], TRUE)
        return listed

    def literals_for(self, linear: Linear, values: Array) -> Array:
        """Return for each of the values the literal that says that it is taken."""
        if len(linear.terms) > 1 and not self.is_narrow(linear):
            exact = [self.exactly_zero(linear - value) for value in values.tolist()]
            return np.array(exact, np.int32)
        listed = self.listed(linear)
        places = np.minimum(np.searchsorted(listed.values, values), listed.size - 1)
        return np.where(listed.values[places] == values, listed.direct()[places], FALSE)

    def exactly_zero(self, linear: Linear) -> int:
        if len(linear.terms) > 1:
            self.zero(linear, False)
        return self.zero(linear)

    def nonnegative(self, linear: Linear) -> int:
        """Return a guard for `linear >= 0`."""
        if linear.low >= 0 or linear.high < 0:
            return TRUE if linear.low >= 0 else FALSE
        if len(linear.terms) == 1:
            ((part, factor),) = linear.terms.items()
            if factor > 0:
                return part.at_least(-(linear.constant // factor))
            return -part.at_least(linear.constant // -factor + 1)
        holds = self._leads_upwards(linear)
        key = "nonnegative", (linear if holds else -linear - 1).key
        return self.store.implying(key, holds, lambda g: self.require_nonnegative(linear, g))

    def zero(self, linear: Linear, holds: bool = True) -> int:
        """Return a guard for `linear == 0` or, if not `holds`, for its opposite."""
        sign = 1 if holds else -1
        if not linear.low <= 0 <= linear.high or not linear.terms:
            return sign * (TRUE if linear.low == 0 else FALSE)
        if len(linear.terms) == 1:
            ((part, factor),) = linear.terms.items()
            value, rest = divmod(-linear.constant, factor)
            return sign * (FALSE if rest else part.equals(value))
        key = "zero", (linear if self._leads_upwards(linear) else -linear).key
        if holds:
            return self.store.implying(key, True, lambda g: self.require_among(linear, [0], g))
        return self.store.implying(key, False, lambda g: self.require_nonzero(linear, g))

    def _leads_upwards(self, linear: Linear) -> bool:
        """Tell a sum from its negation, in a way that is the same in every run."""
        first = min(linear.terms, key=lambda part: self._ranks.setdefault(part, len(self._ranks)))
        return linear.terms[first] > 0

    def require_nonnegative(self, linear: Linear, guard: int) -> None:
        if linear.low >= 0 or guard == FALSE:
            return
        if len(linear.terms) <= 1 or linear.high < 0:
            self.store.clause([-guard, self.nonnegative(linear)])
        elif _suits_order_clauses(linear):
            self._order_clauses(linear, guard)
        else:
            literals, factors, constant = linear.weighted()
            self.store.compare(literals, factors, ">=", -constant, guard)

    def _order_clauses(self, linear: Linear, guard: int) -> None:
        """If the smaller parts are at most these values, the largest has to make up the rest."""
        by_size = sorted(linear.terms.items(), key=lambda term: term[0].size)
        *smaller, (values, order) = (part.ladder(factor) for part, factor in by_size)
        rest = -linear.constant - sum(np.ix_(*(own for own, _ in smaller)))
        needed = np.searchsorted(values, rest)
        places = np.nonzero(needed)
        exceeds = (own[1:][place] for (_, own), place in zip(smaller, places, strict=True))
        self.store.clauses(-guard, *exceeds, order[needed[places]])

    def require_among(self, linear: Linear, values: Sequence[int], guard: int) -> None:
        if guard == FALSE:
            return
        if len(linear.terms) == 2 and all(map(_suits_direct, linear.terms)):
            self._supports(linear, np.array(values), guard)
        elif len(linear.terms) <= 1 or len(values) != 1:
            self.store.clause([-guard, *(self.zero(linear - value) for value in values)])
        elif _suits_order_clauses(linear):
            self.require_nonnegative(linear - values[0], guard)
            self.require_nonnegative(-linear + values[0], guard)
        else:
            literals, factors, constant = linear.weighted()
            self.store.compare(literals, factors, "=", values[0] - constant, guard)

    def _supports(self, linear: Linear, values: Array, guard: int) -> None:
        """Each value of one part needs a value of the other."""
        first, second = sorted(linear.terms, key=lambda part: part.size)
        ways = [(first, second), (second, first)]
        # One way states it all. The other only propagates more, which a guard seldom allows.
        is_enough = guard != TRUE and second.size > _ALWAYS_DIRECT
        for own, other in ways[:1] if is_enough else ways:
            partners = self._partners(linear, own, other, values)
            heads = np.column_stack([np.full(own.size, -guard), -own.direct()])
            self.store.ragged(*with_heads(heads, partners.ravel(), np.full(own.size, len(values))))

    def _partners(self, linear: Linear, own: Listed, other: Listed, totals: Array) -> Array:
        """Return the literal of `other` that gives each total with each value of `own`."""
        rest = totals - linear.constant - linear.terms[own] * own.values[:, None]
        needed, remainder = np.divmod(rest, linear.terms[other])
        return np.where(remainder, FALSE, self.literals_for(whole(other), needed))

    def require_nonzero(self, linear: Linear, guard: int) -> None:
        if len(linear.terms) <= 1 or not linear.low <= 0 <= linear.high:
            self.store.clause([-guard, self.zero(linear, False)])
        elif len(linear.terms) == 2:
            own, other = sorted(linear.terms, key=lambda part: part.size)
            clashes = self._partners(linear, own, other, np.zeros(1, np.int64))
            self.store.clauses(-guard, -own.direct(), -clashes[:, 0])
            if guard == TRUE and not linear.constant and not sum(linear.terms.values()):
                self.unequal.append((own, other))
        else:
            sides = linear - 1, -linear - 1
            self.store.clause([-guard, *(self.nonnegative(side) for side in sides)])


def _sizes(linear: Linear) -> list[int]:
    return sorted(part.size for part in linear.terms)


def _suits_order_clauses(linear: Linear) -> bool:
    if len(linear.terms) > _MOST_ORDERED_PARTS:
        return False
    *smaller, largest = _sizes(linear)
    return largest > 2 and (len(smaller) == 1 or math.prod(smaller) <= _MOST_ORDER_CLAUSES)


def _suits_direct(part: Listed) -> bool:
    return part.has_direct or part.size <= (_ALWAYS_DIRECT if part.has_order else MOST_DIRECT)
