"""Plain clauses for kernels: variable v, from 0, has the literals 2v and 2v + 1 (not v)."""

from typing import NamedTuple

import numpy as np

from ...presolve._clausify import clausify
from ...presolve._rewrite import normalise
from ...problem._arrays import Array, positions_of, starts_of
from ...problem._formula import Formula, Kind


class Clauses(NamedTuple):
    starts: Array  # int64 [clause + 1]
    literals: Array  # int32 [literal]

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts)

    def take(self, mask: Array) -> "Clauses":
        rows = np.flatnonzero(mask)
        return Clauses(
            starts_of(self.lengths[rows]), self.literals[positions_of(self.starts, rows)]
        )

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


def encode(formula: Formula) -> tuple[Clauses, Array]:
    """Return hard clauses, and for each literal what is lost if it is false.

    A literal with such a weight is a wish. A soft clause of several literals gets a new one, which
    implies it.
    """
    plain = formula if formula.kinds_present <= {Kind.CLAUSE} else normalise(clausify(formula))
    soft = plain.take(~plain.hard)
    clauses, is_unit = coded(soft), soft.lengths == 1
    longer = clauses.take(~is_unit)
    wishes = 2 * (plain.num_variables + np.arange(len(longer.lengths)))
    weights = np.zeros(2 * (plain.num_variables + len(wishes)), np.int64)
    np.add.at(weights, clauses.take(is_unit).literals, soft.search_weights[is_unit])
    weights[wishes] = soft.search_weights[~is_unit]
    guarded = Clauses(
        starts_of(longer.lengths + 1), np.insert(longer.literals, longer.starts[1:], wishes + 1)
    )
    return coded(plain.take(plain.hard)).joined(guarded), weights
