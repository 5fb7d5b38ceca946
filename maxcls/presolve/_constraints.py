"""Passes that merge constraints. Each takes a formula in normal form and returns one, or None."""

from dataclasses import replace

import numpy as np

from ..forms._formula import Formula, Kind
from ..forms._rows import Rows
from ..native._arrays import Array, summable
from ..native._kernel import inline, portable_kernel
from ._rewrite import normalise

_LONGEST_XOR = 6
# Below 2^40 and times a factor below 2^23, a hash never overflows.
_HASH_BITS = 40
_HASH_FACTOR = 6_700_417


def _leaders(formula: Formula, eligible: Array, tags: Array, signs_count: bool) -> Array:
    """Return for each row the first eligible one of the same kind, tag and literals, or itself.

    Without `signs_count` the variables must match, and the parity of the negative literals.
    """
    leaders = np.arange(len(formula), dtype=np.int32)
    table = np.zeros(1 << (2 * int(np.count_nonzero(eligible))).bit_length(), np.int32)
    _match(formula.arrays, eligible, tags, signs_count, table, leaders)
    return leaders


@portable_kernel
def _match(
    rows: Rows, eligible: Array, tags: Array, signs_count: bool, table: Array, leaders: Array
) -> None:
    """`table` has open addressing, and holds a row plus 1."""
    for row in range(len(leaders)):
        if not eligible[row]:
            continue
        mixed = tags[row] & (1 << _HASH_BITS) - 1
        for position in range(rows.starts[row], rows.starts[row + 1]):
            literal = rows.literals[position] if signs_count else abs(rows.literals[position])
            mixed = (mixed + literal) * _HASH_FACTOR & (1 << _HASH_BITS) - 1
            mixed ^= mixed >> _HASH_BITS // 2
        slot = mixed & len(table) - 1
        while table[slot]:
            other = table[slot] - 1
            if tags[row] == tags[other] and _are_alike(rows, row, other, signs_count):
                leaders[row] = other
                break
            slot = slot + 1 & len(table) - 1
        else:
            table[slot] = row + 1


@inline
def _are_alike(rows: Rows, row: int, other: int, signs_count: bool) -> bool:
    first, shift = rows.starts[row], rows.starts[other] - rows.starts[row]
    if rows.starts[other + 1] - rows.starts[row + 1] != shift:
        return False
    opposed = 0
    for position in range(first, rows.starts[row + 1]):
        if abs(rows.literals[position]) != abs(rows.literals[position + shift]):
            return False
        opposed += rows.literals[position] != rows.literals[position + shift]
    return rows.kinds[row] == rows.kinds[other] and (opposed if signs_count else opposed & 1) == 0


def duplicates(formula: Formula) -> Formula | None:
    """Merge equal constraints: a hard one makes the rest redundant, and soft weights add up."""
    no_tags = np.zeros(len(formula), np.int64)
    leaders = _leaders(formula, formula.kinds < Kind.COUNT.value, no_tags, signs_count=True)
    is_copy = leaders != np.arange(len(formula), dtype=np.int32)
    if not is_copy.any():
        return None
    hard, weights = formula.hard.copy(), summable(formula.weights).copy()
    hard[leaders[is_copy & formula.hard]] = True
    np.add.at(weights, leaders[is_copy], weights[is_copy])
    weights[hard] = 0
    return replace(formula, hard=hard, weights=weights).take(~is_copy)


def _numbered(values: Array) -> Array:
    """Equal values get equal numbers. Sorting Python's integers would take ten times as long."""
    numbers: dict[int, int] = {}
    return np.array([numbers.setdefault(x, len(numbers)) for x in values.tolist()], np.int64)


def xors(formula: Formula) -> Formula | None:
    """Recover each XOR that is written as all its clauses. Needs a formula without duplicates."""
    lengths, weights = formula.lengths, formula.weights
    eligible = (formula.kinds == Kind.CLAUSE.value) & (lengths >= 2) & (lengths <= _LONGEST_XOR)
    # Each variable of an XOR has both signs.
    if formula.literals.min(initial=0) >= 0 or formula.literals.max(initial=0) <= 0:
        return None
    tags = _numbered(weights) if weights.dtype == object else weights
    leaders = _leaders(formula, eligible, tags, signs_count=False)
    followers = np.flatnonzero(leaders != np.arange(len(formula), dtype=np.int32))
    firsts, counts = np.unique(leaders[followers], return_counts=True)
    complete = firsts[counts + 1 == 1 << lengths[firsts] - 1]
    if not len(complete):
        return None
    # Each clause forbids one assignment, so an XOR violates at most one and costs the same.
    kinds, keep = formula.kinds.copy(), np.ones(len(formula), bool)
    kinds[complete] = Kind.XOR
    keep[followers] = kinds[leaders[followers]] != Kind.XOR.value
    return normalise(replace(formula, kinds=kinds).take(keep))
