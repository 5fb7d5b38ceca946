"""The normal form that every engine relies on, and substitution into it.

In normal form no constraint repeats a variable, weighs nothing, or is always true or false (but
for an empty hard clause). A one-sided bound is a lower bound, and each constraint has the simplest
kind that states it.
"""

from dataclasses import replace

import numpy as np

from ..problem._arrays import Array, exact_sum, row_sums, run_starts, starts_of, summable
from ..problem._formula import Formula, Kind, concatenate


def constant_true(formula: Formula) -> int:
    """Return the literal that stands for true in an image."""
    return formula.num_variables + 1


def identity(formula: Formula) -> Array:
    """Return the image, indexed by variable, that changes nothing."""
    return np.arange(formula.num_variables + 2, dtype=np.int32)


def mapped(literals: Array, image: Array) -> Array:
    return image[np.abs(literals)] * np.sign(literals)


def is_refuted(formula: Formula) -> bool:
    return bool((formula.hard & (formula.starts[1:] == formula.starts[:-1])).any())


def normalise(formula: Formula) -> Formula:
    """Return the normal form, without a copy if the formula already has it."""
    chunks = formula.chunks()
    return _rewrite_rows(formula, chunks, [_is_unusual(chunk) for chunk in chunks], None)


def canonical(formula: Formula) -> Formula:
    """Return the normal form with each constraint's literals in order of their variables."""
    chunks = formula.chunks()
    masks = [_is_unusual(chunk) | _is_unsorted(chunk) for chunk in chunks]
    return _rewrite_rows(formula, chunks, masks, None)


def substitute(formula: Formula, image: Array) -> Formula:
    """Replace each variable v of a formula in normal form by the literal `image[v]`."""
    moved, chunks = image != identity(formula), formula.chunks()
    masks = [row_sums(moved[np.abs(chunk.literals)], chunk.starts) > 0 for chunk in chunks]
    return _rewrite_rows(formula, chunks, masks, image)


def _rewrite_rows(
    formula: Formula, chunks: list[Formula], masks: list[Array], image: Array | None
) -> Formula:
    if not any(mask.any() for mask in masks):
        return formula
    parts, offset = [], formula.offset
    for chunk, mask in zip(chunks, masks, strict=True):
        chunk = replace(chunk, lines=chunk.lines[:0])
        if not mask.any():
            parts.append(chunk)
            continue
        changed = chunk.take(mask & (chunk.hard | (chunk.weights > 0)))
        if image is not None:
            changed = replace(changed, literals=mapped(changed.literals, image))
        parts += [chunk.take(~mask), _normal_form(changed)]
        offset += parts[-1].offset
    return concatenate(parts, formula.num_variables, offset)


def _keys(formula: Formula) -> Array:
    return (formula.owners().astype(np.int64) << 32) | np.abs(formula.literals)


def _is_unsorted(formula: Formula) -> Array:
    keys = _keys(formula)
    unsorted = formula.kinds == Kind.XOR
    unsorted[keys[1:][keys[1:] < keys[:-1]] >> 32] = True
    return unsorted


def _is_unusual(formula: Formula) -> Array:
    shortest = np.where(formula.kinds == Kind.XOR, 2, 1)
    unusual = (formula.kinds > Kind.XOR) | (formula.lengths < shortest)
    unusual |= ~formula.hard & (formula.weights == 0)
    keys = np.sort(_keys(formula))
    unusual[keys[1:][keys[1:] == keys[:-1]] >> 32] = True
    return unusual


def _merged_terms(formula: Formula) -> tuple[Array, Array, Array, Array]:
    """Return the owner, literal and coefficient of each distinct term, and each row's constant."""
    keys = _keys(formula)
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], summable(formula.all_coefficients()[order])
    runs = run_starts(keys)
    positive = row_sums(values * (formula.literals[order] > 0), runs)
    negative = row_sums(values, runs) - positive
    owners, variables = keys[runs[:-1]] >> 32, keys[runs[:-1]] & 0xFFFFFFFF
    fixed = variables == constant_true(formula)
    # a x + b (1 - x) is min(a, b) plus |a - b| times the literal with the larger coefficient.
    constants = np.where(fixed, positive, np.minimum(positive, negative))
    values = abs(positive - negative)
    is_xor = formula.kinds[owners] == Kind.XOR
    values[is_xor] %= 2
    keep = ~fixed & (values > 0)
    # An XOR gets positive literals only; negating one adds a constant 1.
    negated = keep & (positive < negative)
    constants += negated & is_xor
    literals = np.where(negated & ~is_xor, -variables, variables).astype(np.int32)
    row_starts = np.searchsorted(owners, np.arange(len(formula) + 1))
    return owners[keep], literals[keep], values[keep], row_sums(constants, row_starts)


def _normal_form(formula: Formula) -> Formula:
    """Return the normal form of every row, with the cost of those that cannot hold as offset."""
    owners, literals, values, constants = _merged_terms(formula)
    lengths = np.bincount(owners, minlength=len(formula))
    starts, filled = starts_of(lengths), lengths > 0
    is_xor, odd = formula.kinds == Kind.XOR, constants % 2 == 1
    literals[starts[:-1][is_xor & odd & filled]] *= -1

    totals = row_sums(values, starts)
    lower, upper = (bound - constants for bound in formula.bounds())
    lower, upper = np.maximum(lower, 0), np.minimum(upper, totals)
    always = np.where(is_xor, ~filled & odd, (lower == 0) & (upper == totals))
    turned = ~is_xor & (lower == 0)
    literals[turned[owners]] *= -1
    lower, upper = np.where(turned, totals - upper, lower), np.where(turned, totals, upper)

    # A coefficient counts for no more than a lower bound that it reaches alone.
    one_sided = ~is_xor & (upper == totals)
    values = np.where(one_sided[owners], np.minimum(values, np.maximum(lower, 1)[owners]), values)
    totals = row_sums(values, starts)
    upper = np.where(one_sided, totals, upper)
    if (values > 1).any():
        divisors = np.ones(len(formula), values.dtype)
        divisors[filled] = np.gcd.reduceat(values, starts[:-1][filled])
        values, totals = values // divisors[owners], totals // divisors
        lower, upper = -(-lower // divisors), upper // divisors
    never = np.where(is_xor, ~filled & ~odd, lower > upper)

    counts = totals == lengths
    from_one = ~is_xor & counts & (lower == 1)
    unequal = from_one & (upper == lengths - 1)
    kinds = np.select(
        [
            never,
            is_xor & (lengths > 1),
            is_xor,
            from_one & (upper == lengths),
            unequal & (lengths == 2),
            unequal,
            counts,
        ],
        [Kind.CLAUSE, Kind.XOR, Kind.CLAUSE, Kind.CLAUSE, Kind.XOR, Kind.NOT_ALL_EQUAL, Kind.COUNT],
        Kind.LINEAR,
    )
    keep = ~always & (~never | formula.hard)
    kept = (keep & ~never)[owners]
    bounded, linear = (kinds[keep] >= Kind.COUNT).any(), (kinds[keep] == Kind.LINEAR).any()
    dtype = object if linear and totals[keep].max() >= 2**60 else np.int64
    has_bounds = (kinds >= Kind.COUNT)[keep]
    return Formula(
        num_variables=formula.num_variables,
        starts=starts_of((lengths * ~never)[keep]),
        literals=literals[kept],
        kinds=kinds[keep].astype(np.uint8),
        hard=formula.hard[keep],
        weights=formula.weights[keep],
        lower=(lower[keep] * has_bounds)[: None if bounded else 0].astype(dtype),
        upper=(upper[keep] * has_bounds)[: None if bounded else 0].astype(dtype),
        coefficients=values[kept][: None if linear else 0].astype(dtype),
        offset=exact_sum(formula.weights[never]),
    )
