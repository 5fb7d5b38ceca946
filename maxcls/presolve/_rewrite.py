"""The normal form that every engine relies on, and substitution into it.

In normal form a constraint lists its variables once each, in rising order. None weighs nothing, or
is always true or false (but for an empty hard clause). A one-sided bound is a lower bound, only an
XOR's first literal may be negative, and each constraint has the simplest kind that states it.
"""

import math
from dataclasses import replace

import numpy as np

from ..forms._formula import Formula, Kind, concatenate
from ..forms._rows import (
    CLAUSE,
    COUNT,
    LINEAR,
    NOT_ALL_EQUAL,
    XOR,
    Rows,
    bounds_of,
    coefficient_of,
)
from ..native._arrays import Array, exact_sum
from ..native._kernel import inline, portable_kernel
from ..native._sorting import sort_by_size

# What a constraint can become, besides one of a kind.
_ALWAYS, _NEVER = -1, -2
_NO_IMAGE = np.zeros(0, np.int32)


def constant_true(formula: Formula) -> int:
    """Return the literal that stands for true in an image."""
    return formula.num_variables + 1


def identity(formula: Formula) -> Array:
    """Return the image, indexed by variable, that changes nothing."""
    return np.arange(formula.num_variables + 2, dtype=np.int32)


def mapped(literals: Array, image: Array) -> Array:
    # Negative literals index from the end, where the negated images lie in reverse.
    return np.concatenate([image, -image[:0:-1]]).take(literals)


def is_refuted(formula: Formula) -> bool:
    return bool((formula.hard & (formula.starts[1:] == formula.starts[:-1])).any())


def normalise(formula: Formula) -> Formula:
    return substitute(formula, _NO_IMAGE)


def substitute(formula: Formula, image: Array) -> Formula:
    """Return the normal form with each variable v replaced by the literal `image[v]`."""
    parts = [_normal_form(part, image) for _, part in formula.by_width]
    offset = formula.offset + sum(part.offset for part in parts)
    return concatenate(parts, formula.num_variables, offset)


def _normal_form(formula: Formula, image: Array) -> Formula:
    """Return the normal form, whose offset is the cost of the constraints that cannot hold."""
    count, size = len(formula), len(formula.literals)
    has_sums = not formula.kinds_present <= {Kind.CLAUSE, Kind.XOR}
    numbers = formula.coefficients.dtype
    new = Rows(
        starts=np.zeros(count + 1, np.int64),
        literals=np.empty(size, np.int32),
        kinds=np.empty(count, np.uint8),
        hard=np.empty(count, bool),
        lower=np.zeros(count * has_sums, numbers),
        upper=np.zeros(count * has_sums, numbers),
        coefficients=np.empty(size * has_sums, numbers),
    )
    kept, lost = formula.hard | (formula.weights > 0), np.zeros(count, bool)
    count = _rewrite(formula.arrays, image, constant_true(formula), new, kept, lost)
    size, kinds = new.starts[count], new.kinds[:count]
    plain = Formula(
        num_variables=formula.num_variables,
        # Rows only shrink, so with as many literals as before they are where they were.
        starts=formula.starts
        if (count, size) == (len(formula), len(formula.literals))
        else new.starts[: count + 1],
        literals=new.literals[:size],
        kinds=kinds,
        hard=new.hard[:count],
        weights=formula.weights if count == len(formula) else formula.weights[kept],
        offset=exact_sum(formula.weights[lost]),
    )
    richest = kinds.max(initial=CLAUSE)
    if richest >= COUNT:
        plain = replace(plain, lower=new.lower[:count], upper=new.upper[:count])
    if richest == LINEAR:
        return replace(plain, coefficients=new.coefficients[:size])
    return plain.narrowed()


@portable_kernel
def _rewrite(old: Rows, image: Array, true: int, new: Rows, kept: Array, lost: Array) -> int:
    """Rewrite the `kept` rows. Unmark those that go, mark the `lost` ones, and count the rest."""
    count = 0
    for row in range(len(old.kinds)):
        if not kept[row]:
            continue
        first = new.starts[count]
        end, constant = _copy_terms(old, row, image, true, new, first)
        if old.kinds[row] == CLAUSE:
            kind, end = _as_clause(new, first, end, constant)
        elif old.kinds[row] == XOR:
            kind, end = _as_xor(new, first, end, constant)
        else:
            end, constant = _merge_terms(new, first, end, constant)
            lower, upper = bounds_of(old, row)
            kind = _as_sum(new, count, end, lower - constant, upper - constant)
        if kind == _NEVER and old.hard[row]:
            kind, end = CLAUSE, first
        lost[row] = kind == _NEVER
        kept[row] = kind >= 0
        if kept[row]:
            new.kinds[count] = kind
            new.hard[count] = old.hard[row]
            count += 1
            new.starts[count] = end
    return count


@inline
def _copy_terms(
    old: Rows, row: int, image: Array, true: int, new: Rows, first: int
) -> tuple[int, int]:
    """Copy the open terms in order. Return their end, and the sum of the terms that are true."""
    end, constant = first, 0
    for position in range(old.starts[row], old.starts[row + 1]):
        literal = old.literals[position]
        if len(image):
            literal = image[abs(literal)] * (1 if literal > 0 else -1)
        if literal == true:
            constant += coefficient_of(old, position)
        elif literal != -true:
            new.literals[end] = literal
            if len(new.coefficients):
                new.coefficients[end] = coefficient_of(old, position)
            end += 1
    sort_by_size(new.literals, new.coefficients, first, end)
    return end, constant


@inline
def _as_clause(new: Rows, first: int, last: int, constant: int) -> tuple[int, int]:
    end, previous = first, 0
    for position in range(first, last):
        literal = new.literals[position]
        constant += literal == -previous
        new.literals[end] = literal
        end += literal != previous
        previous = literal
    return _ALWAYS if constant else CLAUSE if end > first else _NEVER, end


@inline
def _as_xor(new: Rows, first: int, last: int, constant: int) -> tuple[int, int]:
    """Negating a literal adds a constant 1, and a variable cancels with itself."""
    end = first
    for position in range(first, last):
        constant += new.literals[position] < 0
        variable = abs(new.literals[position])
        if end > first and new.literals[end - 1] == variable:
            end -= 1
        else:
            new.literals[end] = variable
            end += 1
    if end == first:
        return _ALWAYS if constant & 1 else _NEVER, end
    if constant & 1:
        new.literals[first] = -new.literals[first]
    return XOR if end - first > 1 else CLAUSE, end


@inline
def _merge_terms(new: Rows, first: int, last: int, constant: int) -> tuple[int, int]:
    """a x + b (1 - x) is min(a, b) plus |a - b| times the literal with the larger coefficient."""
    end = position = first
    while position < last:
        variable = abs(new.literals[position])
        positive = negative = 0
        while position < last and abs(new.literals[position]) == variable:
            if new.literals[position] > 0:
                positive += new.coefficients[position]
            else:
                negative += new.coefficients[position]
            position += 1
        constant += min(positive, negative)
        if positive != negative:
            new.literals[end] = variable if positive > negative else -variable
            new.coefficients[end] = abs(positive - negative)
            end += 1
    return end, constant


@inline
def _as_sum(new: Rows, row: int, end: int, lower: int, upper: int) -> int:
    """Simplify the bounds on the terms up to `end`, store any that remain, and return the kind."""
    first, total = new.starts[row], 0
    for position in range(first, end):
        total += new.coefficients[position]
    lower, upper = max(lower, 0), min(upper, total)
    if lower > upper:
        return _NEVER
    if lower == 0:
        if upper == total:
            return _ALWAYS
        for position in range(first, end):
            new.literals[position] = -new.literals[position]
        lower, upper = total - upper, total

    is_one_sided = upper == total
    total = divisor = 0
    for position in range(first, end):
        # A coefficient counts for no more than a lower bound that it reaches alone.
        if is_one_sided:
            new.coefficients[position] = min(new.coefficients[position], lower)
        total += new.coefficients[position]
        if divisor != 1:
            divisor = math.gcd(divisor, new.coefficients[position])
    upper = min(upper, total)
    if divisor > 1:
        for position in range(first, end):
            new.coefficients[position] //= divisor
        total //= divisor
        lower, upper = -(-lower // divisor), upper // divisor
    if lower > upper:
        return _NEVER

    length = end - first
    if total == length and lower == 1 and upper >= length - 1:
        if upper == length:
            return CLAUSE
        return NOT_ALL_EQUAL if length > 2 else _as_xor(new, first, end, 0)[0]
    new.lower[row], new.upper[row] = lower, upper
    return COUNT if total == length else LINEAR
