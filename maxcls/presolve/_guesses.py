"""Answers that cost a pass over the formula and no search."""

from collections.abc import Iterator

import numpy as np

from ..forms._formula import Formula
from ..forms._rows import XOR, Rows, bounds_of, total_of
from ..native._arrays import Array
from ..native._kernel import portable_kernel
from ._propagation import propagated

# On a larger formula a conflict-driven engine has a model about as soon, and is sure of it.
_MOST_LITERALS = 3_000_000


def guesses(formula: Formula) -> Iterator[Array]:
    """Yield each variable at its cheaper value, and then as far as the hard constraints allow."""
    if formula.num_hard and len(formula.literals) > _MOST_LITERALS:
        return
    leanings = leanings_of(formula)
    yield leanings > 0
    if formula.num_hard:
        order = np.argsort(-abs(leanings), kind="stable")
        yield propagated(formula, np.where(leanings[order] > 0, order + 1, -order - 1))[1:] > 0


def leanings_of(formula: Formula) -> Array:
    """Return for each variable how much more soft weight wants it true than false."""
    leanings = np.zeros(formula.num_variables)
    _add_leanings(formula.arrays, formula.search_weights, leanings)
    return leanings


@portable_kernel
def _add_leanings(rows: Rows, weights: Array, leanings: Array) -> None:
    for row in range(len(rows.kinds)):
        if (
            rows.hard[row]
            or rows.kinds[row] == XOR
            or bounds_of(rows, row)[1] < total_of(rows, row)
        ):
            continue
        first, last = rows.starts[row], rows.starts[row + 1]
        part = float(weights[row]) / (last - first) ** 2
        for literal in rows.literals[first:last]:
            leanings[abs(literal) - 1] += part if literal > 0 else -part
