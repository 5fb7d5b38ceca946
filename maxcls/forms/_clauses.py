"""Plain clauses for kernels: variable v, from 0, has the literals 2v and 2v + 1 (not v)."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, starts_of
from ._formula import Formula


class Clauses(NamedTuple):
    starts: Array  # int64 [clause + 1]
    literals: Array  # int32 [literal]

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts)

    def take(self, mask: Array) -> "Clauses":
        lengths = self.lengths
        literals = self.literals[: self.starts[-1]][np.repeat(mask, lengths)]
        return Clauses(starts_of(lengths[mask]), literals)


def packed(clauses: Sequence[Sequence[int]]) -> Clauses:
    literals = np.fromiter(chain.from_iterable(clauses), np.int32)
    return Clauses(starts_of(list(map(len, clauses))), literals)


def joined(parts: Sequence[Clauses]) -> Clauses:
    starts = np.zeros(1 + sum(len(part.starts) - 1 for part in parts), np.int64)
    first = 0
    for part in parts:
        last = first + len(part.starts) - 1
        np.add(part.starts[1:], starts[first], out=starts[first + 1 : last + 1])
        first = last
    return Clauses(starts, np.concatenate([part.literals for part in parts]))


def coded(formula: Formula) -> Clauses:
    literals = 2 * abs(formula.literals) - 2 + (formula.literals < 0)
    return Clauses(formula.starts, literals.astype(np.int32, copy=False))


def literals_of(assignment: Array) -> Array:
    """Return the true literal of each variable."""
    return (2 * np.arange(len(assignment)) + ~assignment).astype(np.int32)


def signs_of(assignment: Array) -> Array:
    """Return the last bit of each variable's true literal."""
    return (~assignment).view(np.uint8)


def unit_clauses(literals: Array) -> Clauses:
    return Clauses(np.arange(len(literals) + 1), literals)
