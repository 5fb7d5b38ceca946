"""Weights as users give them, and priorities as exact multiples of them."""

import warnings
from typing import Any

import numpy as np

from ..native._arrays import Array, exact_sum, integers
from ._literal import whole
from ._numbers import split_decimal

Levels = tuple[tuple[int, int], ...]
"""Each priority with what its weights are multiplied by, the highest first."""


def checked_weight(weight: Any, stacklevel: int) -> tuple[int, int] | None:
    """Return the digits and the decimal places, or None for a hard constraint."""
    if weight is None:
        return None
    if isinstance(weight, bool | np.bool_):
        warnings.warn(
            f"the weight {weight} counts as {int(weight)}; for the parity of an XOR, write "
            f"rhs={weight}, and for a hard constraint, leave the weight out",
            stacklevel=stacklevel + 1,
        )
        return int(weight), 0
    digits, places = split_decimal(weight)
    if digits < 0:
        raise ValueError(
            f"the weight {weight} is negative; give the opposite constraint a positive weight"
        )
    return digits, places


def checked_priority(priority: Any, is_soft: bool, stacklevel: int) -> int:
    try:
        level = whole(priority)
    except TypeError:
        raise TypeError(f"a priority is an integer, not {priority!r}") from None
    if level and not is_soft:
        warnings.warn(
            "a constraint without a weight is hard, whatever its priority; give it a weight",
            stacklevel=stacklevel + 1,
        )
    return level if is_soft else 0


def by_priority(
    weights: Array, priorities: dict[range, int], spreads: dict[int, int]
) -> tuple[Array, Levels]:
    """Return weights of which the least at one level outweighs all below it together.

    `spreads` has, by priority, the most that anything but the constraints can cost. A cost
    is then a number in a mixed radix, with a digit for each level.
    """
    ranked = sorted({0, *priorities.values(), *spreads})
    rank_of = {priority: rank for rank, priority in enumerate(ranked)}
    ranks = np.full(len(weights), rank_of[0])
    for rows, priority in priorities.items():
        ranks[rows.start : rows.stop] = rank_of[priority]
    units = [1]
    for rank, priority in enumerate(ranked[:-1]):
        units.append(units[-1] * (1 + exact_sum(weights[ranks == rank]) + spreads.get(priority, 0)))
    combined = integers(weights.astype(object) * np.array(units, object)[ranks])
    return combined, tuple(zip(ranked, units, strict=True))[::-1]
