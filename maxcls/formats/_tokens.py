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
    values: Array  # int64 [token]; a one-letter tag reads as 1
    initials: Array  # uint8 [token], its first character
    offsets: Array  # [token], in the block
    line_ends: Array  # [line], in the block

    def lines(self, tokens: Array | slice) -> Array:
        """Return the line of each given token, from 0."""
        return np.searchsorted(self.line_ends, self.offsets[tokens])


def scan(block: bytes, tags: bytes = b"") -> Tokens | None:
    """Tokenise a block of integers and one-letter tags, or return None if it has anything else."""
    if block.translate(None, b"0123456789- \t\n" + tags):
        return None
    text = np.frombuffer(b" " + block, np.uint8)
    solid = text > ord(" ")
    offsets = np.flatnonzero(solid[1:] > solid[:-1]) + 1
    initials = text[offsets]
    signs, letters = offsets[initials == ord("-")], offsets[initials > ord("9")]
    after_sign = text[signs + 1]
    well_formed = (
        len(signs) == np.count_nonzero(text == ord("-"))
        and len(letters) == np.count_nonzero(text > ord("9"))
        and ((after_sign >= ord("0")) & (after_sign <= ord("9"))).all()
        and not solid[letters + 1].any()
    )
    if not well_formed:
        return None
    digits = block.translate(bytes.maketrans(tags, b"1" * len(tags))) if len(letters) else block
    values = np.fromstring(digits, np.int64, sep=" ") if len(offsets) else offsets
    # NumPy saturates what does not fit, so the ends of the range cannot be trusted.
    if len(values) and max(int(values.max()), -int(values.min())) >= 2**63 - 1:
        return None
    return Tokens(values, initials, offsets, np.flatnonzero(text == ord("\n")))
