"""Numbers out of text, one at a time and with a clear error."""

import re
from decimal import Decimal, InvalidOperation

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
