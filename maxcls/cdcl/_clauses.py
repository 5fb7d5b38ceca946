"""Plain clauses for kernels: variable v, from 0, has the literals 2v and 2v + 1 (not v)."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..native._arrays import Array, starts_of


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

    def joined(self, other: "Clauses") -> "Clauses":
        return Clauses(
            np.concatenate([self.starts, self.starts[-1] + other.starts[1:]]),
            np.concatenate([self.literals, other.literals]),
        )


def coded(formula: Formula) -> Clauses:
    literals = 2 * abs(formula.literals) - 2 + (formula.literals < 0)
    return Clauses(formula.starts, literals.astype(np.int32))


def literals_of(assignment: Array) -> Array:
    """Return the true literal of each variable."""
    return (2 * np.arange(len(assignment)) + ~assignment).astype(np.int32)
