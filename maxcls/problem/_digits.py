"""Numbers out of text, inside kernels. The text is bytes, and ends with one that is no digit.

Each function returns the position after what it has read. That is `FAILED` where there is no such
number, or none that fits a machine integer, and then Python has to read it.
"""

import numpy as np

from ..native._arrays import Array, scaled
from ..native._kernel import inline, portable_kernel

FAILED = -1
ZERO, NINE, PLUS, MINUS, POINT = b"09+-."

_EXPONENT_MARKS = tuple(b"eE")
_LAST_SAFE, _LAST_SAFE_DIGIT = divmod(2**63 - 1, 10)
_MOST_FIGURES = 400


@inline
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@inline
def natural_at(text: Array, position: int) -> tuple[int, int]:
    """Return the value of a run of digits, and the position."""
    value, first = 0, position
    while is_digit(text[position]):
        digit = text[position] - ZERO
        if value >= _LAST_SAFE and (value > _LAST_SAFE or digit > _LAST_SAFE_DIGIT):
            return 0, FAILED
        value = 10 * value + digit
        position += 1
    return value, position if 0 < position - first <= _MOST_FIGURES else FAILED


@inline
def integer_at(text: Array, position: int) -> tuple[int, int]:
    is_negative = text[position] == MINUS
    value, position = natural_at(text, position + (is_negative | (text[position] == PLUS)))
    return value - 2 * is_negative * value, position


@inline
def decimal_at(text: Array, position: int) -> tuple[int, int, int]:
    """Return digits, the fewest places that give the value as digits / 10^places, and position."""
    sign = -1 if text[position] == MINUS else 1
    position += text[position] == MINUS or text[position] == PLUS
    digits = figures = exponent = 0
    # Zeros are multiplied in only once another digit follows, so trailing ones never overflow.
    zeros, has_point = 0, False
    while is_digit(text[position]) or (text[position] == POINT and not has_point):
        if text[position] == POINT:
            has_point = True
        else:
            figures += 1
            exponent -= has_point
            zeros += 1
            if text[position] != ZERO:
                digits = _shifted(digits, zeros)
                if digits < 0:
                    return 0, 0, FAILED
                digits += text[position] - ZERO
                zeros = 0
        position += 1
    power = 0
    if text[position] in _EXPONENT_MARKS:
        power, position = integer_at(text, position + 1)
    if position == FAILED or not 0 < figures <= _MOST_FIGURES - abs(power):
        return 0, 0, FAILED
    exponent = exponent + zeros + power if digits else 0
    digits = _shifted(digits, max(exponent, 0))
    return sign * digits, max(-exponent, 0), FAILED if digits < 0 else position


@inline
def _shifted(digits: int, places: int) -> int:
    """Return digits x 10^places, or -1 if that leaves no room to add a digit."""
    for _ in range(places):
        if digits >= _LAST_SAFE:
            return -1
        digits *= 10
    return digits


def on_one_scale(digits: Array, places: Array) -> tuple[Array, int]:
    """Return the digits of each value on the finest scale among them, and its places."""
    finest, coarsest = int(places.max(initial=0)), int(places.min(initial=_MOST_FIGURES))
    if finest <= coarsest:
        return digits, finest
    groups = [(places == own, finest - own) for own in np.flatnonzero(np.bincount(places)).tolist()]
    parts = [scaled(digits[members], 10**shift) for members, shift in groups]
    joined = np.empty(len(digits), np.result_type(*parts))
    for (members, _), part in zip(groups, parts, strict=True):
        joined[members] = part
    return joined, finest


def split_floats(values: Array) -> tuple[Array, int] | None:
    """Return the shortest decimals that print as these floats, or None if any is out of range."""
    printed = map(repr, values.tolist()) if values.dtype == np.float64 else values.astype(str)
    text = np.frombuffer(" ".join([*printed, ""]).encode(), np.uint8)
    digits, places = np.empty(len(values), np.int64), np.empty(len(values), np.int16)
    return on_one_scale(digits, places) if _read_decimals(text, digits, places) else None


@portable_kernel
def _read_decimals(text: Array, digits: Array, places: Array) -> bool:
    position = -1
    for index in range(len(digits)):
        digits[index], places[index], position = decimal_at(text, position + 1)
        if position == FAILED:
            return False
    return True
