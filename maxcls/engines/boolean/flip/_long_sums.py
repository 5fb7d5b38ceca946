"""Sums so long that a flip must not visit their terms.

Their part in a variable's score is worked out when the variable is drawn. Each keeps its true terms
in front, so that one which moves it the right way can be drawn at once.
"""

from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_below
from .._scores import HARD, State, Structure, is_long_sum, penalty, score

LONGEST_SCORED = 300
_TERM = np.dtype([("variable", np.int32), ("occurrence", np.uint32)])


class LongSums(NamedTuple):
    """All are empty if there is no long sum."""

    terms: Array  # [position]
    positions: Array  # [occurrence]
    first_false: Array  # [constraint]


def long_sums_of(formula: Formula, structure: Structure) -> LongSums:
    is_long = (formula.kinds > Kind.XOR) & (formula.lengths > structure.longest_scored)
    size, count = (len(formula.literals), len(formula)) if is_long.any() else (0, 0)
    return LongSums(np.zeros(size, _TERM), np.zeros(size, np.uint32), np.zeros(count, np.uint32))


@inline
def _uses(structure: Structure, sums: LongSums, variable: int) -> range:
    """Return the occurrences of a variable that may be in long sums."""
    first = as_int(structure.list_starts[3 * variable + 2])
    return range(first, structure.list_starts[3 * variable + 3] if len(sums.terms) else first)


@inline
def _change(structure: Structure, state: State, variable: int, occurrence: int) -> int:
    """Return what the sum gains if the variable is flipped."""
    change = structure.changes[occurrence]
    return as_int(-change if state.values[variable] else change)


@kernel
def sort_terms(structure: Structure, state: State, sums: LongSums) -> None:
    """Lay out the terms for new `values`: first the true ones, then the false ones."""
    for c in range(len(sums.first_false)):
        sums.first_false[c] = structure.starts[c]
    for is_true in (True, False):
        for variable in range(1, len(state.values)):
            for k in _uses(structure, sums, variable):
                c = structure.occurrences[k]
                if (
                    is_long_sum(structure, c)
                    and (_change(structure, state, variable, k) < 0) == is_true
                ):
                    _put(sums, as_int(sums.first_false[c]), variable, k)
                    sums.first_false[c] += 1
    for variable in range(1, len(state.values)):
        for k in _uses(structure, sums, variable):
            sums.first_false[structure.occurrences[k]] -= _change(structure, state, variable, k) > 0


@inline
def _put(sums: LongSums, position: int, variable: int, occurrence: int) -> None:
    sums.terms[position].variable, sums.terms[position].occurrence = variable, occurrence
    sums.positions[occurrence] = position


@inline
def move_terms(structure: Structure, state: State, sums: LongSums, variable: int) -> None:
    """Take the terms of a variable that has been flipped to the other side."""
    for k in _uses(structure, sums, variable):
        c = structure.occurrences[k]
        if is_long_sum(structure, c):
            is_true = _change(structure, state, variable, k) < 0
            border = as_int(sums.first_false[c]) - (not is_true)
            other = sums.terms[border]
            _put(sums, as_int(sums.positions[k]), as_int(other.variable), as_int(other.occurrence))
            _put(sums, border, variable, k)
            sums.first_false[c] = border + is_true


@inline
def whole_score(structure: Structure, state: State, sums: LongSums, variable: int) -> float:
    gain, counters = score(state, variable), state.counters[0]
    for k in _uses(structure, sums, variable):
        c = as_int(structure.occurrences[k])
        counters.work += 3
        if is_long_sum(structure, c):
            total, constraint = state.bounded[c].sum, state.constraints[c]
            after = total + _change(structure, state, variable, k)
            weight = constraint.weight * (1.0 if constraint.side == HARD else counters.pressure)
            gain += weight * (penalty(state, c, total) - penalty(state, c, after))
    return gain


@inline
def helpful_term(structure: Structure, state: State, sums: LongSums, c: int) -> int:
    """Draw a variable that moves a violated long sum towards its bounds."""
    first, last = as_int(structure.starts[c]), as_int(sums.first_false[c])
    if state.bounded[c].sum < state.bounded[c].lower:
        first, last = last, as_int(structure.starts[c + 1])
    return as_int(sums.terms[first + random_below(state.random, last - first)].variable)
