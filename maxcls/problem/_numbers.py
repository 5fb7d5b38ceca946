"""Decimal weights as exact integers, and costs back in the user's units."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from ..native._arrays import Array, integers
from ._digits import split_floats
from ._errors import MAX_DIGITS

Number = int | float | Decimal


def split_decimal(value: Any) -> tuple[int, int]:
    """Return `(digits, places)` with value = digits / 10^places.

    A float stands for the shortest decimal that prints as it: 0.1 is one tenth.
    """
    if isinstance(value, Integral):
        return int(value), 0
    if not isinstance(value, float | np.floating | Decimal):
        raise TypeError(f"a weight is an int, a float or a Decimal, not {value!r}")
    sign, figures, exponent = Decimal(str(value)).as_tuple()
    if not isinstance(exponent, int):
        raise ValueError(
            f"the weight {value} is not finite; leave it out to make a constraint hard"
        )
    if len(figures) + abs(exponent) > MAX_DIGITS:
        raise ValueError(f"a number has more than {MAX_DIGITS:,} digits")
    digits = int("".join(map(str, figures))) * (-1 if sign else 1)
    while exponent < 0 and digits % 10 == 0:
        digits, exponent = digits // 10, exponent + 1
    return digits * 10 ** max(exponent, 0), max(-exponent, 0)


def split_decimals(values: Array | Sequence[Any]) -> tuple[Array, int]:
    """Return `(digits, places)` for many values, on the finest scale among them."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        if values.dtype.kind in "biuf" and ((abs(values) < 2**53) & (values % 1 == 0)).all():
            return values.astype(np.int64), 0
        distinct, inverse = np.unique(values, return_inverse=True)
        in_bulk = split_floats(distinct) if values.dtype.kind == "f" else None
        digits, places = in_bulk or split_decimals(list(distinct))
        return digits[inverse], places
    pairs = [split_decimal(value) for value in values]
    places = max((own for _, own in pairs), default=0)
    return integers([digits * 10 ** (places - own) for digits, own in pairs]), places


def join_decimal(digits: int, places: int) -> int | Decimal:
    """Return digits / 10^places exactly, as an int where it is whole."""
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return Decimal(f"{digits}e-{places}") if places else digits


def number_text(value: Number) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
