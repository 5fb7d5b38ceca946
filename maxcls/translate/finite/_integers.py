"""Integers in terms of literals.

A `Listed` integer has few enough values to give each a literal. It makes each of three encodings
when a constraint first asks for it, and ties them together: the direct one says "is v", the order
one "is at least v", and the binary one keeps a sum short. Every other integer is a `Linear` sum of
listed ones. A variable with a large domain is the sum of its bits.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from ...native._arrays import Array, run_starts
from ._store import FALSE, TRUE, Store, with_heads

# Beyond this many values, a test for one of them is no reason to give each a literal.
MOST_DIRECT = 256
# Beyond this many, a sum that stays a sum takes its bits and not its order encoding.
_MOST_RUNGS = 100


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
        self._bits: list[int] = []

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

    def bits(self) -> list[int]:
        """Of its distance from `low`. Each stretch of values in which a bit is constant sets it."""
        if not self._bits:
            order = self.order()
            self._bits = self._store.variables((self.high - self.low).bit_length()).tolist()
            for place, bit in enumerate(self._bits):
                is_set = (self.values - self.low) >> place & 1
                ends = run_starts(is_set)
                implied = np.where(is_set[ends[:-1]], bit, -bit)
                self._store.clauses(-order[ends[:-1]], order[ends[1:]], implied)
        return self._bits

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

    def _place_of(self, value: int) -> int:
        is_interval = self.high - self.low < self.size
        return value - self.low if is_interval else int(self.values.searchsorted(value))

    def at_least(self, value: int) -> int:
        if not self.low < value <= self.high:
            return TRUE if value <= self.low else FALSE
        place = self._place_of(value)
        if self._order is None and self._direct is not None and place in (1, self.size - 1):
            return -self._direct.item(0) if place == 1 else self._direct.item(place)
        return self.order().item(place)

    def equals(self, value: int) -> int:
        if not self.low <= value <= self.high:
            return FALSE
        place = self._place_of(value)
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

    def __init__(
        self, terms: dict[Listed, int], constant: int = 0, bounds: tuple[int, int] | None = None
    ) -> None:
        self.terms = terms
        self.constant = constant
        self.low, self.high = bounds or (constant, constant)
        if not bounds:
            for part, factor in terms.items():
                self.low += factor * (part.low if factor > 0 else part.high)
                self.high += factor * (part.high if factor > 0 else part.low)

    @property
    def key(self) -> Hashable:
        return frozenset(self.terms.items()), self.constant

    def within(self, low: int, high: int) -> "Linear":
        """Note bounds that constraints already posted make sure of."""
        low, high = max(low, self.low), min(high, self.high)
        return Linear(self.terms, self.constant, (low, high)) if low <= high else self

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
            elif part.size > _MOST_RUNGS and not as_it_is:
                literals += part.bits()
                factors += [factor << place for place in range(len(part.bits()))]
            else:
                literals += part.order()[1:-1].tolist()
                factors += [factor * gap for gap in np.diff(part.values).tolist()]
        return Weighted(literals, factors, constant)


def whole(part: Listed) -> Linear:
    return Linear({part: 1}) if part.size > 1 else Linear({}, part.low)


def combination(addends: Iterable[tuple[Linear | int, int]]) -> Linear:
    terms: dict[Listed, int] = {}
    constant = low = high = count = 0
    for addend, factor in addends:
        if isinstance(addend, int):
            constant += factor * addend
            low += factor * addend
            high += factor * addend
            continue
        constant += factor * addend.constant
        low += factor * (addend.low if factor > 0 else addend.high)
        high += factor * (addend.high if factor > 0 else addend.low)
        count += len(addend.terms)
        for part, own in addend.terms.items():
            terms[part] = terms.get(part, 0) + factor * own
    if 0 in terms.values():
        terms = {part: factor for part, factor in terms.items() if factor}
    if len(terms) < count:
        return Linear(terms, constant).within(low, high)
    return Linear(terms, constant, (low, high))
