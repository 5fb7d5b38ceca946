"""Numbers out of text: one at a time with a clear error, or a whole block at once."""

import re
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np

from ..problem._arrays import Array
from ..problem._errors import MAX_DIGITS, MAX_VARIABLES, check_variable
from ..problem._numbers import split_decimal

INTEGER = re.compile(rb"[+-]?\d+")
DECIMAL = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

_WORD = 8
_LONGEST = 19
_DIGIT_MASKS = np.array(
    [0x0F0F0F0F0F0F0F0F << 8 * max(_WORD - n, 0) & 2**64 - 1 for n in range(_LONGEST + 1)],
    np.uint64,
)


def quoted(token: bytes) -> str:
    """Return a token as it is safe to show in a message."""
    return repr(token[:40].decode(errors="replace") + ("..." if len(token) > 40 else ""))


def integer(token: bytes, role: str) -> int:
    if not INTEGER.fullmatch(token):
        raise ValueError(f"expected {role}, found {quoted(token)}")
    if len(token) > MAX_DIGITS:
        raise ValueError(f"a number has more than {MAX_DIGITS:,} digits")
    return int(token)


def literal(token: bytes) -> int:
    value = integer(token, "a literal")
    if not -MAX_VARIABLES <= value <= MAX_VARIABLES:
        check_variable(abs(value))
    return value


def decimal(token: bytes, role: str) -> tuple[int, int]:
    """Return `(digits, places)`."""
    if token.isdigit() or not DECIMAL.fullmatch(token):
        return integer(token, role), 0
    try:
        return split_decimal(Decimal(token.decode()))
    except InvalidOperation:
        raise ValueError(f"a number has more than {MAX_DIGITS:,} digits") from None


class Tokens(NamedTuple):
    values: Array  # int64 [token]; a one-letter tag reads as a positive number
    initials: Array  # uint8 [token], its first character
    line_ends: Array  # [line], how many tokens there are up to its end

    def lines(self, tokens: Array) -> Array:
        """Return the line of each given token, from 0."""
        if np.array_equal(self.line_ends[:-1], tokens[1:]) and tokens[0] < self.line_ends[0]:
            return np.arange(len(tokens))
        return np.searchsorted(self.line_ends, tokens, "right")


def scan(block: bytes, tags: bytes = b"") -> Tokens | None:
    """Tokenise whole lines of integers and one-letter tags, or return None if there is more."""
    padded = np.frombuffer(bytes(_WORD) + block, np.uint8)
    text = padded[_WORD:]
    ends = np.flatnonzero(text <= ord(" "))
    gaps, lengths = text.take(ends), ends.copy()
    lengths[1:] -= ends[:-1]
    lengths[1:] -= 1
    line_ends = np.flatnonzero(gaps == ord("\n")) + 1
    if len(line_ends) + np.count_nonzero((gaps == ord(" ")) | (gaps == ord("\t"))) < len(gaps):
        return None
    if lengths.min(initial=1) == 0:
        filled = lengths > 0
        line_ends = np.cumsum(filled, dtype=np.int64).take(line_ends - 1)
        ends, lengths = ends[filled], lengths[filled]
    initials = text.take(ends - lengths)
    negative, letters = initials == ord("-"), np.flatnonzero(initials > ord("9"))
    lengths -= negative
    well_formed = (
        np.count_nonzero(text - ord("0") < 10) == lengths.sum() - len(letters)
        and lengths.min(initial=1) > 0
        and (lengths[letters] == 1).all()
        and not initials[letters].tobytes().translate(None, tags)
    )
    if not well_formed or (longest := lengths.max(initial=0)) > _LONGEST:
        return None
    # Word i holds the eight bytes before position i.
    words = np.ndarray(len(text), "<u8", padded, strides=(1,))
    values = _eight_digits(words[ends], lengths)
    for done in range(_WORD, longest, _WORD):
        long = np.flatnonzero(lengths > done)
        values[long] += _eight_digits(words[ends[long] - done], lengths[long] - done) * 10**done
    values = values.view(np.int64)
    if longest == _LONGEST and values.min() < 0:
        return None
    values *= 1 - 2 * negative.view(np.int8)
    return Tokens(values, initials, line_ends)


def _eight_digits(words: Array, lengths: Array) -> Array:
    """Convert the last `lengths` bytes of each word in place: to pairs of digits, fours, eights."""
    words &= _DIGIT_MASKS.take(lengths)
    for width, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0)):
        words *= (10**width << 8 * width) + 1
        words >>= 8 * width
        if mask:
            words &= mask
    return words
