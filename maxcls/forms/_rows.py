"""Constraints as kernels see them, and the kernel that defines what each kind means."""

from enum import IntEnum
from typing import NamedTuple

from ..native._arrays import Array
from ..native._kernel import as_index, inline, portable_kernel


class Kind(IntEnum):
    CLAUSE = 0
    XOR = 1
    NOT_ALL_EQUAL = 2
    COUNT = 3
    """lower <= true literals <= upper: at-most-one, exactly-k and every cardinality bound."""
    LINEAR = 4
    """lower <= sum of the coefficients of true literals <= upper."""


CLAUSE, XOR, NOT_ALL_EQUAL, COUNT, LINEAR = (kind.value for kind in Kind)

WIDE = 2**60
"""A constraint whose coefficients add up to this much is kept in Python's integers."""


class Rows(NamedTuple):
    """The arrays of a `Formula`, but for its weights."""

    starts: Array
    literals: Array
    kinds: Array
    hard: Array
    lower: Array
    upper: Array
    coefficients: Array


@inline
def coefficient_of(rows: Rows, position: int) -> int:
    return rows.coefficients[position] if len(rows.coefficients) else 1


@inline
def bounds_of(rows: Rows, row: int) -> tuple[int, int]:
    """Return the range of sums in which a constraint other than an XOR holds."""
    if rows.kinds[row] >= COUNT:
        return rows.lower[row], rows.upper[row]
    return 1, rows.starts[row + 1] - rows.starts[row] - (rows.kinds[row] == NOT_ALL_EQUAL)


@inline
def total_of(rows: Rows, row: int) -> int:
    """Return a constraint's sum when all its literals are true."""
    if rows.kinds[row] != LINEAR:
        return rows.starts[row + 1] - rows.starts[row]
    total = 0
    for position in range(rows.starts[row], rows.starts[row + 1]):
        total += rows.coefficients[position]
    return total


@portable_kernel
def mark_violated(rows: Rows, truth: Array, violated: Array, cancelled: Array) -> None:
    """`truth` holds 0 or 1 for each literal, from the lowest, with literal 0 in the middle."""
    middle = len(truth) // 2
    for row in range(len(rows.kinds)):
        if cancelled[0]:
            return
        first, last = rows.starts[row], rows.starts[row + 1]
        if rows.kinds[row] == CLAUSE:
            while first < last and not truth[as_index(middle + rows.literals[as_index(first)])]:
                first += 1
            violated[row] = first == last
            continue
        total = 0
        if rows.kinds[row] == LINEAR:
            for position in range(first, last):
                total += rows.coefficients[position] * truth[middle + rows.literals[position]]
        else:
            for position in range(first, last):
                total += truth[middle + rows.literals[position]]
        if rows.kinds[row] == XOR:
            violated[row] = total & 1 == 0
        else:
            lower, upper = bounds_of(rows, row)
            violated[row] = total < lower or total > upper
