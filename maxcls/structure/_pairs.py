"""Whether a formula can be stated in constraints of at most two literals, and stating it so."""

import numpy as np

from ..forms._formula import Formula, Kind, concatenate, from_table
from ..native._arrays import Array

_LONGEST_CLIQUE = 100


def _cliques(formula: Formula, longest: int = _LONGEST_CLIQUE) -> Array:
    """Return a mask of the hard at-most-one constraints, which are clauses on all their pairs."""
    lengths, (lower, upper) = formula.lengths, formula.bounds()
    at_most_one = (formula.kinds == Kind.COUNT) & (lower == lengths - 1) & (upper == lengths)
    return formula.hard & at_most_one & (lengths <= longest)


def is_quadratic(formula: Formula) -> bool:
    short = formula.lengths <= 2
    return bool(
        short.all() or (Kind.COUNT in formula.kinds_present and (short | _cliques(formula)).all())
    )


def as_pairs(formula: Formula, longest: int = _LONGEST_CLIQUE) -> Formula:
    cliques = _cliques(formula, longest)
    if not cliques.any():
        return formula
    parts = [formula.take(~cliques)]
    for length in np.unique(formula.lengths[cliques]):
        members = formula.take(cliques & (formula.lengths == length)).literals.reshape(-1, length)
        pairs = members[:, np.transpose(np.triu_indices(length, 1))]
        parts.append(from_table(Kind.CLAUSE, pairs.reshape(-1, 2)))
    return concatenate(parts, offset=formula.offset)
