"""An integer program as an LP or MPS file states it, in exact numbers."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...problem._errors import UnsupportedInputError
from .. import _tokens
from .._source import Source

Number = Any
"""An `int`, or a `Fraction` over a power of ten. A missing bound is an infinite `float`."""

# A decimal with no more digits than this comes back from a double unchanged.
_DIGITS_OF_A_DOUBLE = 15


@dataclass(slots=True)
class Column:
    name: str
    line: int
    """Where the file first names it."""
    lower: Number = 0
    upper: Number = math.inf
    is_integer: bool = False
    is_binary: bool = False
    """It is 0 or 1, whatever wider bounds it has."""


@dataclass(slots=True)
class Row:
    name: str | None
    line: int
    terms: dict[int, Number] = field(default_factory=dict)
    """The coefficient of each column, by its index."""
    lower: Number = -math.inf
    upper: Number = math.inf


class StatedProgram:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.columns: list[Column] = []
        self.indices: dict[str, int] = {}
        self.rows: list[Row] = []
        self.objective = Row(None, 1)
        self.constant: Number = 0
        self.maximises = False

    def add_column(self, name: str, line: int) -> int:
        index = self.indices[name] = len(self.columns)
        self.columns.append(Column(name, line))
        return index

    def column(self, name: str, line: int) -> Column:
        """Return the column of this name, which may be new."""
        if name not in self.indices:
            self.add_column(name, line)
        return self.columns[self.indices[name]]

    def unsupported(self, line: int, cause: str) -> UnsupportedInputError:
        return UnsupportedInputError(self.source.name, line, cause)

    def refusal_of(self, feature: str, line: int) -> UnsupportedInputError:
        advice = "; write it as QPLIB or OPB" if "quadratic" in feature else ""
        return self.unsupported(line, f"maxcls takes no {feature} from an LP or MPS file{advice}")


class Numbers(dict[str, Number]):
    """The value of each text, which is worked out once. Raises `ValueError` if it has none."""

    def __missing__(self, text: str) -> Number:
        value = self[text] = _value_of(text)
        return value


def _value_of(text: str) -> Number:
    # Fortran marks an exponent with D.
    digits, places = _tokens.decimal(text.encode().replace(b"D", b"E"), "a number")
    if places and _is_printed_double(text, len(str(abs(digits)))):
        digits, places = _tokens.decimal(repr(float(text)).encode(), "a number")
    return Fraction(digits, 10**places) if places else digits


def _is_printed_double(text: str, num_digits: int) -> bool:
    """Whether this is a double in more digits than it needs, as 0.10000000000000001 is for 0.1."""
    if num_digits <= _DIGITS_OF_A_DOUBLE or "D" in text:
        return False
    return Decimal(f"{float(text):.{num_digits}g}") == Decimal(text)


def bound_of(text: str, numbers: Numbers) -> Number:
    """Return the value of a bound or a right-hand side, which may be infinite."""
    if text.lstrip("+-").lower() in ("inf", "infinity"):
        return -math.inf if text[0] == "-" else math.inf
    return numbers[text]
