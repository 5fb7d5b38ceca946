"""The nodes of a dataflow as they pile up. Equal nodes are made once, and sums are put off."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...csp._domain import LARGEST as LIMIT
from ...forms._dataflow import (
    CLASHES,
    FREE,
    IS_VALUE,
    LOOKUP,
    NODE,
    OVERLOAD,
    ROOM_PER_TASK,
    SIZE,
    SUM,
    Nodes,
)
from ...native._arrays import Array
from ...problem._errors import UnsupportedError

Bounds = tuple[int, int]

# A cell of a table is only copied, and so counts for this much less than an operand.
_CELLS_PER_OPERAND = 20


class Sum(NamedTuple):
    factors: dict[int, int]
    """By node."""
    constant: int = 0


def number(value: int) -> Sum:
    return Sum({}, value)


def combined(parts: Iterable[tuple[Sum, int]], constant: int = 0) -> Sum:
    factors: dict[int, int] = {}
    for part, factor in parts:
        constant += factor * part.constant
        for node, own in part.factors.items():
            factors[node] = factors.get(node, 0) + factor * own
    return Sum({node: factor for node, factor in factors.items() if factor}, constant)


class Cells(NamedTuple):
    """A stretch of the pool."""

    base: int
    values: Array
    bounds: Bounds


class Builder:
    def __init__(self, most_operands: int) -> None:
        self.size = 0
        """Operands so far, and what tables count as."""
        self.num_tallies = 0
        self._most_operands = most_operands
        self._records: list[tuple[int, ...]] = []
        self._bounds: list[Bounds] = []
        self._levels: list[int] = []
        self._operands: list[int] = []
        self._factors: list[int] = []
        self._pool = [np.zeros(1, np.int64)]
        self._pool_size = 1
        self._made: dict[Hashable, int] = {}

    def expect(self, operands: int) -> None:
        if self.size + operands > self._most_operands:
            raise UnsupportedError(f"it needs more than {self._most_operands:,} operands")

    def expect_cells(self, cells: int) -> None:
        self.expect(cells // _CELLS_PER_OPERAND)

    def bounds(self, given: Sum) -> Bounds:
        low = high = given.constant
        for node, factor in given.factors.items():
            low += factor * self._bounds[node][factor < 0]
            high += factor * self._bounds[node][factor > 0]
        if max(-low, high) >= LIMIT:
            raise UnsupportedError("its sums pass 2^60")
        return low, high

    def free(self, bounds: Bounds) -> Sum:
        return self.add(FREE, (), (), bounds, constant=len(self._records))

    def add(
        self,
        kind: int,
        operands: Iterable[int],
        factors: Iterable[int],
        bounds: Bounds,
        *,
        constant: int = 0,
        base: int = 0,
        cut: Bounds | None = None,
    ) -> Sum:
        """Its value lies within `bounds`. What it sums is cut to those, or else to `cut`."""
        if bounds[0] == bounds[1] and kind not in (FREE, SUM):
            return number(bounds[0])
        if max(-bounds[0], bounds[1]) >= LIMIT:
            raise UnsupportedError("its values pass 2^60")
        operands, factors = tuple(operands), tuple(factors)
        key = kind, operands, factors, constant, base, bounds
        if key not in self._made:
            self.expect(len(operands) + 1)
            self.size += len(operands) + 1
            self._made[key] = len(self._records)
            level = 1 + max(map(self._levels.__getitem__, operands), default=-1)
            span = len(self._operands), len(self._operands) + len(operands)
            self._records.append((kind, level, *span, constant, *(cut or bounds), base))
            self._levels.append(level)
            self._bounds.append(bounds)
            self._operands += operands
            self._factors += factors or [1] * len(operands)
        return Sum({self._made[key]: 1})

    def _summing(self, kind: int, given: Sum, bounds: Bounds) -> Sum:
        factors = given.factors
        return self.add(kind, factors, factors.values(), bounds, constant=given.constant)

    def node(self, given: Sum) -> int:
        if given.constant or list(given.factors.values()) != [1]:
            given = self._summing(SUM, given, self.bounds(given))
        return next(iter(given.factors))

    def cut(self, given: Sum, low: int, high: int) -> Sum:
        own = self.bounds(given)
        bounds = min(max(own[0], low), high), min(max(own[1], low), high)
        if bounds[0] == bounds[1]:
            return number(bounds[0])
        return given if bounds == own else self._summing(SUM, given, bounds)

    def size_of(self, given: Sum, most: int = LIMIT) -> Sum:
        """Return the absolute value, cut to `most`."""
        low, high = self.bounds(given)
        if low >= 0 or high <= 0:
            return self.cut(combined([(given, 1 if low >= 0 else -1)]), 0, most)
        if most == 1 and len(given.factors) == 1:
            ((node, factor),) = given.factors.items()
            value, rest = divmod(-given.constant, factor)
            is_zero = number(0) if rest else self.add(IS_VALUE, [node], [value], (0, 1))
            return combined([(is_zero, -1)], 1)
        return self._summing(SIZE, given, (0, min(max(-low, high), most)))

    def cells(self, values: Array) -> Cells:
        self.expect_cells(values.size)
        self.size += values.size // _CELLS_PER_OPERAND
        self._pool.append(values.astype(np.int64).ravel())
        self._pool_size += values.size
        bounds = int(values.min()), int(values.max())
        return Cells(self._pool_size - values.size, values, bounds)

    def lookup(self, cells: Cells, place: Sum) -> Sum:
        low, high = self.bounds(place)
        last = cells.values.size - 1
        if low == high:
            return number(int(cells.values.flat[min(max(low, 0), last)]))
        return self.add(
            LOOKUP,
            place.factors,
            place.factors.values(),
            cells.bounds,
            constant=place.constant,
            base=cells.base,
            cut=(0, last),
        )

    def clashes(self, keys: Sequence[Sum]) -> Sum:
        if len(keys) < 2:
            return number(0)
        lows, highs = zip(*map(self.bounds, keys), strict=True)
        base, count = self.num_tallies - min(lows), max(highs) - min(lows) + 1
        self.expect_cells(count)
        self.size += count // _CELLS_PER_OPERAND
        self.num_tallies += count
        return self.add(CLASHES, list(map(self.node, keys)), (), (0, len(keys) - 1), base=base)

    def overload(self, capacity: Sum, tasks: Sequence[Sequence[Sum]]) -> Sum:
        """A task is a start, a length and a height."""
        operands = [self.node(capacity), *(self.node(part) for task in tasks for part in task)]
        heaviest = sum(max(self.bounds(height)[1], 0) for _, _, height in tasks)
        most = (len(tasks) + 1) * max(heaviest - self.bounds(capacity)[0], 0)
        base, self.num_tallies = self.num_tallies, self.num_tallies + ROOM_PER_TASK * len(tasks)
        return self.add(OVERLOAD, operands, (), (0, most), base=base)

    def nodes(self) -> Nodes:
        return Nodes(
            np.array(self._records, NODE),
            np.array(self._operands, np.int32),
            np.array(self._factors, np.int64),
            np.concatenate(self._pool),
        )
