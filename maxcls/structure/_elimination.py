"""Gauss-Jordan elimination over GF(2), on rows of packed bits."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._bits import bit_at, lowest_bit
from ..native._kernel import kernel
from ..native._slices import Slice

_SLICE_WORDS = 100_000_000


class System(NamedTuple):
    """Equations in reduced form: each pivot occurs in its own row only."""

    rows: Array  # uint64 [equation, word]
    parities: Array  # uint8 [equation]
    pivots: Array  # [equation], or -1 for one that follows from, or contradicts, those before it

    @property
    def contradictions(self) -> Array:
        return np.flatnonzero((self.pivots < 0) & (self.parities > 0))


def eliminate(
    owners: Array, columns: Array, parities: Array, width: int
) -> Generator[Slice, None, System]:
    """Reduce the equations in order, where equation `owners[i]` has the unknown `columns[i]`.

    Each takes its lowest unknown as pivot, so the unknowns that are numbered last stay free.
    """
    rows = np.zeros((len(parities), width // 64 + 1), np.uint64)
    np.bitwise_xor.at(
        rows, (owners, columns >> 6), np.uint64(1) << (columns & 63).astype(np.uint64)
    )
    system = System(rows, parities.astype(np.uint8), np.full(len(rows), -1))
    at_once = max(1, _SLICE_WORDS // max(rows.size, 1))
    for first in range(0, len(rows), at_once):
        last = min(len(rows), first + at_once)
        _reduce(system, first, last)
        yield Slice((last - first) * rows.size / _SLICE_WORDS, rounds=0, is_preparation=True)
    return system


@kernel
def _reduce(system: System, first: int, last: int) -> None:
    count, words = system.rows.shape
    for row in range(first, last):
        source, start = system.rows[row], 0
        while start < words and not source[start]:
            start += 1
        if start == words:
            continue
        pivot = system.pivots[row] = 64 * start + lowest_bit(source[start])
        for other in range(count):
            if other != row and bit_at(system.rows[other], pivot):
                target, rest = system.rows[other, start:], source[start:]
                for word in range(len(rest)):
                    target[word] ^= rest[word]
                system.parities[other] ^= system.parities[row]
