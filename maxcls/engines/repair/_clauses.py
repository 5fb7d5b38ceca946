"""Plain clauses for kernels: variable v, from 0, has the literals 2v and 2v + 1 (not v)."""

from typing import NamedTuple

import numpy as np

from ...presolve._clausify import clause_pieces
from ...presolve._rewrite import normalise
from ...problem._arrays import Array, starts_of
from ...problem._formula import Formula, Kind, concatenate
from ...problem._steps import Steps, finished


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


def encode(formula: Formula) -> tuple[Clauses, Array]:
    return finished(encoding(formula))


def encoding(formula: Formula) -> Steps[tuple[Clauses, Array]]:
    """Return hard clauses, and for each literal what is lost if it is false.

    A literal with such a weight is a wish. A soft clause of several literals gets a new one, which
    implies it.
    """
    plain, pieces = formula, []
    if not formula.kinds_present <= {Kind.CLAUSE}:
        for piece in clause_pieces(formula):
            pieces.append(normalise(piece))
            yield len(piece.literals)
        plain = concatenate(pieces, formula.num_variables)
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
    yield len(soft.literals)
    return coded(plain.take(plain.hard)).joined(guarded), weights
