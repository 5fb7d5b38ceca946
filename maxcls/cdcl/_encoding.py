"""A formula as the solver takes it: hard clauses, hard sums and soft literals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, concatenate
from ..native._arrays import Array, row_sums, starts_of
from ..native._kernel import portable_kernel
from ..native._sorting import sort_by_size
from ..native._steps import Steps
from ..presolve._clausify import clause_pieces
from ..presolve._rewrite import normalise
from ._clauses import Clauses, coded

# A shorter count is cheaper as its few clauses, on which variables can also be eliminated.
_SHORTEST_NATIVE_COUNT = 5


class Sums(NamedTuple):
    """The false terms of a sum add up to at most its room. Terms come in falling order of size."""

    starts: Array
    literals: Array
    sizes: Array
    rooms: Array


NO_SUMS = Sums(
    np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, np.int64)
)


class EncodedInstance(NamedTuple):
    clauses: Clauses
    sums: Sums
    weights: Array
    """[literal]: what is lost if it is false. A literal with a weight is a soft literal."""


def encode(formula: Formula, weights: Array) -> Steps[EncodedInstance]:
    """A soft constraint of several literals gets a new soft literal, which implies it."""
    formula = replace(formula, weights=weights)
    is_short = formula.lengths < _SHORTEST_NATIVE_COUNT
    is_native = (formula.kinds == Kind.LINEAR) | ((formula.kinds == Kind.COUNT) & ~is_short)
    native, pieces = formula.take(is_native), []
    for piece in clause_pieces(formula.take(~is_native) if len(native) else formula):
        # Encodings may repeat a variable in a clause, which watches do not allow.
        pieces.append(piece if piece.num_variables == formula.num_variables else normalise(piece))
        yield len(piece.literals) // 4
    plain = concatenate(pieces, formula.num_variables)
    soft = plain.take(~plain.hard)
    clauses, is_unit = coded(soft), soft.lengths == 1
    longer = clauses.take(~is_unit)
    yield len(soft.literals)
    guarded_weights = np.concatenate([soft.weights[~is_unit], native.weights[~native.hard]])
    guards = (2 * (plain.num_variables + np.arange(len(guarded_weights)))).astype(np.int32)
    soft_weights = np.zeros(2 * (plain.num_variables + len(guards)), weights.dtype)
    np.add.at(soft_weights, clauses.take(is_unit).literals, soft.weights[is_unit])
    soft_weights[guards] = guarded_weights
    count = len(longer.lengths)
    guarded = Clauses(
        starts_of(longer.lengths + 1),
        np.insert(longer.literals, longer.starts[1:], guards[:count] + 1),
    )
    sums = _sums_of(native, guards[count:]) if len(native) else NO_SUMS
    yield len(sums.literals)
    return EncodedInstance(coded(plain.take(plain.hard)).joined(guarded), sums, soft_weights)


def _sums_of(formula: Formula, guards: Array) -> Sums:
    """Return a sum for each bound. In a soft one, the negated guard satisfies it alone."""
    totals = row_sums(formula.all_coefficients(), formula.starts)
    capped = np.flatnonzero(formula.upper < totals)
    sources = np.concatenate([np.arange(len(formula)), capped])
    sides, is_cap = formula.take(sources), np.arange(len(sources)) >= len(formula)
    floors = np.where(is_cap, (totals - formula.upper)[sources], formula.lower[sources])
    literals = coded(sides).literals ^ np.repeat(is_cap, sides.lengths)
    soft = np.flatnonzero(~sides.hard)
    own_guards = guards[(np.cumsum(~formula.hard) - 1)[sources[soft]]]
    literals = np.insert(literals, sides.starts[soft], own_guards + 1)
    sizes = np.insert(sides.all_coefficients(), sides.starts[soft], floors[soft])
    starts = starts_of(sides.lengths + ~sides.hard)
    sizes = np.minimum(sizes, np.repeat(floors, np.diff(starts)))
    _sort_terms(starts, sizes, literals)
    return Sums(starts, literals, sizes, row_sums(sizes, starts) - floors)


@portable_kernel
def _sort_terms(starts: Array, sizes: Array, literals: Array) -> None:
    for row in range(len(starts) - 1):
        first, last = starts[row], starts[row + 1]
        sort_by_size(sizes, literals, first, last)
        for step in range((last - first) // 2):
            low, high = first + step, last - 1 - step
            sizes[low], sizes[high] = sizes[high], sizes[low]
            literals[low], literals[high] = literals[high], literals[low]
