"""A formula as the solver takes it: hard clauses, hard sums and soft literals."""

from typing import NamedTuple

import numpy as np

from ..encode._clausify import clause_pieces
from ..forms._clauses import Clauses, coded, joined, packed
from ..forms._formula import Formula, Kind, concatenate
from ..native._arrays import Array, row_sums, run_starts, starts_of, summable
from ..native._kernel import portable_kernel
from ..native._sorting import sort_by_size
from ..native._steps import Steps
from ..presolve._rewrite import normalise

# A shorter count is cheaper as its few clauses.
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
    num_variables: int
    clauses: Clauses
    sums: Sums = NO_SUMS
    softs: Array = np.zeros(0, np.int32)
    """The soft literals, in rising order."""
    weights: Array = np.zeros(0, np.int64)
    """What each of them costs if it is false, in a type in which their sum does not overflow."""


def encode(formula: Formula, only_hard: bool = False) -> Steps[EncodedInstance]:
    """A soft constraint of several literals gets a new soft literal, which implies it."""
    if only_hard and formula.kinds_present != {Kind.CLAUSE}:
        formula = formula.take(formula.hard)
    size, hard, soft, sums = formula.num_variables, [packed([])], [], []
    has_sums = not formula.kinds_present.isdisjoint({Kind.COUNT, Kind.LINEAR})
    if has_sums:
        is_long = formula.lengths >= _SHORTEST_NATIVE_COUNT
        is_native = (formula.kinds == Kind.LINEAR) | ((formula.kinds == Kind.COUNT) & is_long)
        sums, formula = [formula.take(is_native)], formula.take(~is_native)
    for piece in clause_pieces(formula):
        # Encodings may repeat a variable in a clause, which watches do not allow.
        plain = piece if piece.num_variables == formula.num_variables else normalise(piece)
        size, is_all_hard = max(size, plain.num_variables), plain.hard.all()
        hard.append(coded(plain if is_all_hard else plain.take(plain.hard)))
        soft += [] if is_all_hard or only_hard else [plain.take(~plain.hard)]
        yield len(plain.literals) // 4
    costly, native = concatenate(soft), concatenate(sums)
    clauses, is_unit = coded(costly), costly.lengths == 1
    longer = clauses.take(~is_unit)
    weights = [costly.weights[is_unit], costly.weights[~is_unit], native.weights[~native.hard]]
    count = len(longer.lengths)
    guards = 2 * np.arange(size, size + count + len(weights[2]), dtype=np.int32)
    guarded = np.insert(longer.literals, longer.starts[1:], guards[:count] + 1)
    softs = np.concatenate([clauses.take(is_unit).literals, guards])
    yield len(costly.literals) + len(native.literals)
    return EncodedInstance(
        size + len(guards),
        joined([*hard, Clauses(starts_of(longer.lengths + 1), guarded)]),
        _sums_of(native, guards[count:]) if len(native) else NO_SUMS,
        *_merged(softs, summable(np.concatenate(weights))),
    )


def _merged(softs: Array, weights: Array) -> tuple[Array, Array]:
    """Return each soft literal once, with the sum of its weights."""
    order = np.argsort(softs, kind="stable")
    firsts = run_starts(softs[order])[:-1]
    return softs[order][firsts], np.add.reduceat(weights[order], firsts) if len(softs) else weights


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
