"""Integers in terms of literals.

A `Listed` integer has few enough values to give each a literal. It makes each of two encodings
when a constraint first asks for it, and ties them together: the direct one says "is v", and the
order one "is at least v". Every other integer is a `Linear` sum of listed ones. A variable with
a large domain is the sum of its bits.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from ...problem._arrays import Array
from ._store import FALSE, TRUE, Store, with_heads

# Beyond this many values, a test for one of them is no reason to give each a literal.
MOST_DIRECT = 256


class Listed:
    def __init__(
        self, store: Store, values: Array, order: Array | None = None, direct: Array | None = None
    ) -> None:
        self.values = values
        self.size = len(values)
        self.low: int = values.item(0)
        self.high: int = values.item(-1)
        self._store = store
        self._order = order
        self._direct = direct

    @property
    def has_order(self) -> bool:
        return self._order is not None

    @property
    def has_direct(self) -> bool:
        return self._direct is not None

    def order(self) -> Array:
        """Entry k says that it is at least `values[k]`. One more entry, FALSE, ends the ladder."""
        if self._order is None:
            self._order = self._new_order()
        return self._order

    def direct(self) -> Array:
        if self._direct is None:
            self._direct = self._new_direct()
        return self._direct

    def _new_order(self) -> Array:
        if self._direct is None:
            rungs = self._store.variables(self.size - 1)
        elif self.size <= 2:
            rungs = self._direct[1:]
        else:
            inner = self._store.variables(self.size - 3)
            rungs = np.concatenate([-self._direct[:1], inner, self._direct[-1:]])
        order = np.concatenate([[TRUE], rungs, [FALSE]]).astype(np.int32)
        if self.size > 2:
            self._store.clauses(rungs[:-1], -rungs[1:])
            if self._direct is not None:
                self._tie(order, self._direct)
        return order

    def _new_direct(self) -> Array:
        if self._order is None and self.size > 2:
            direct = self._store.variables(self.size)
            self._store.compare(direct.tolist(), None, "=", 1, TRUE)
            return direct
        order = self.order()
        if self.size <= 2:
            return np.array([-order[1], order[1]][: self.size], np.int32)
        direct = np.concatenate([-order[1:2], self._store.variables(self.size - 2), order[-2:-1]])
        self._tie(order, direct)
        self._store.clause(direct.tolist())
        return direct

    def _tie(self, order: Array, direct: Array) -> None:
        is_it, reaches, passes = direct[1:-1], order[1:-2], order[2:-1]
        self._store.clauses(-is_it, reaches)
        self._store.clauses(-is_it, -passes)
        self._store.clauses(is_it, -reaches, passes)

    def at_least(self, value: int) -> int:
        if not self.low < value <= self.high:
            return TRUE if value <= self.low else FALSE
        place = int(self.values.searchsorted(value))
        if self._order is None and self._direct is not None and place in (1, self.size - 1):
            return -self._direct.item(0) if place == 1 else self._direct.item(place)
        return self.order().item(place)

    def equals(self, value: int) -> int:
        if not self.low <= value <= self.high:
            return FALSE
        place = int(self.values.searchsorted(value))
        if self.values.item(place) != value:
            return FALSE
        is_end = value in (self.low, self.high)
        if self.has_direct or (self.size <= MOST_DIRECT and not (is_end and self.has_order)):
            return self.direct().item(place)
        return self._store.all([self.at_least(value), -self.at_least(value + 1)])

    def ladder(self, factor: int) -> tuple[Array, Array]:
        """Return the rising values and the order encoding of this times a factor."""
        if factor > 0:
            return factor * self.values, self.order()
        return factor * self.values[::-1], -self.order()[::-1]

    def literals_for(self, value: int) -> list[int]:
        """Return literals from which propagation gives it this value."""
        place = min(int(self.values.searchsorted(value)), self.size - 1)
        if self._direct is not None:
            return [self._direct.item(place)]
        return [self.order().item(place), -self.order().item(place + 1)]


class Image(Listed):
    """A function of another listed integer, which shares its literals where it can."""

    def __init__(self, store: Store, source: Listed, images: Array) -> None:
        values, self._places = np.unique(images, return_inverse=True)
        super().__init__(store, values)
        self._source = source
        slopes = np.diff(self._places)
        self._direction = 1 if (slopes >= 0).all() else -1 if (slopes <= 0).all() else 0

    def _new_order(self) -> Array:
        if not self._direction:
            self.direct()
            return super()._new_order()
        firsts = np.searchsorted(self._places[:: self._direction], np.arange(self.size + 1))
        return self._source.ladder(self._direction)[1][firsts]

    def _new_direct(self) -> Array:
        source, store = self._source, self._store
        if self._direction and self.size < source.size and not source.has_direct:
            self.order()
            return super()._new_direct()
        by_image = np.argsort(self._places, kind="stable")
        members, counts = source.direct()[by_image], np.bincount(self._places)
        direct = members[np.cumsum(counts) - 1]
        if self.size == source.size:
            return direct
        is_shared = counts > 1
        direct[is_shared] = store.variables(int(is_shared.sum()))
        if self.size == 2:
            rarer = int(np.argmin(counts))
            direct[1 - rarer] = -direct[rarer]
        store.clauses(-members, np.repeat(direct, counts))
        store.ragged(*with_heads(-direct[:, None], members, counts))
        return direct


class Weighted(NamedTuple):
    """A constant plus the factors of the literals that are true."""

    literals: list[int]
    factors: list[int]
    constant: int


class Linear:
    """`low` and `high` hold in every solution, and may be tighter than the terms show."""

    __slots__ = ("constant", "high", "low", "terms")

    def __init__(self, terms: dict[Listed, int], constant: int = 0) -> None:
        self.terms = terms
        self.constant = self.low = self.high = constant
        for part, factor in terms.items():
            self.low += factor * (part.low if factor > 0 else part.high)
            self.high += factor * (part.high if factor > 0 else part.low)

    @property
    def key(self) -> Hashable:
        return frozenset(self.terms.items()), self.constant

    def within(self, low: int, high: int) -> "Linear":
        """Note bounds that constraints already posted make sure of."""
        same = Linear(self.terms, self.constant)
        if max(low, self.low) <= min(high, self.high):
            same.low, same.high = max(low, self.low), min(high, self.high)
        return same

    def __add__(self, other: "Linear | int") -> "Linear":
        return combination([(self, 1), (other, 1)])

    def __sub__(self, other: "Linear | int") -> "Linear":
        return combination([(self, 1), (other, -1)])

    def __mul__(self, factor: int) -> "Linear":
        return combination([(self, factor)])

    def __neg__(self) -> "Linear":
        return self * -1

    def weighted(self, as_it_is: bool = False) -> Weighted:
        """Take the order encodings, which propagate better, or else what is there already."""
        literals: list[int] = []
        factors: list[int] = []
        constant = self.constant
        for part, factor in self.terms.items():
            constant += factor * part.low
            if part.size == 2:
                literals.append(part.at_least(part.high))
                factors.append(factor * (part.high - part.low))
            elif as_it_is and part.has_direct and not part.has_order:
                cheapest = part.low if factor > 0 else part.high
                constant += factor * (cheapest - part.low)
                literals += part.direct().tolist()
                factors += [factor * gap for gap in (part.values - cheapest).tolist()]
            else:
                literals += part.order()[1:-1].tolist()
                factors += [factor * gap for gap in np.diff(part.values).tolist()]
        return Weighted(literals, factors, constant)


def whole(part: Listed) -> Linear:
    return Linear({part: 1}) if part.size > 1 else Linear({}, part.low)


def combination(addends: Iterable[tuple[Linear | int, int]]) -> Linear:
    terms: dict[Listed, int] = {}
    constant = low = high = 0
    for addend, factor in addends:
        if isinstance(addend, int):
            addend = Linear({}, addend)
        constant += factor * addend.constant
        low += factor * (addend.low if factor > 0 else addend.high)
        high += factor * (addend.high if factor > 0 else addend.low)
        for part, own in addend.terms.items():
            terms[part] = terms.get(part, 0) + factor * own
    if 0 in terms.values():
        terms = {part: factor for part, factor in terms.items() if factor}
    combined = Linear(terms, constant)
    return combined.within(low, high) if low > combined.low or high < combined.high else combined
