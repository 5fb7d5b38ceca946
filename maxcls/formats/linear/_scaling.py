"""The sums of a program in whole numbers, with a warning wherever that may not be what is meant."""

import math
import operator
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from ...csp._domain import LARGEST
from .._source import Source
from ._program import Number, Row

LARGEST_SUM = LARGEST // 8
"""It leaves room below the limit of a model for a bound and for a difference."""

# A decimal is compared with fractions if it has this many places. The more it has, the larger
# their denominators may be, so that fewer than one in 10,000 numbers is near one by chance.
_LEAST_ROUNDED_PLACES, _SPARE_PLACES, _LARGEST_DENOMINATOR = 6, 4, 1_000
_ERROR_OF_A_DOUBLE = Fraction(1, 10**15)


class WholeSum(NamedTuple):
    """The stated sum times 10^places. A side that it lacks is None."""

    columns: list[int]
    factors: list[int]
    lower: int | None
    upper: int | None
    places: int


class Scaler:
    def __init__(self, source: Source, reaches: list[int], is_binary: bool) -> None:
        """`reaches` has the greatest size of each column. Sums of binaries may have any size."""
        self._source, self._reaches, self._is_binary = source, reaches, is_binary
        self._has_warned = False

    def row(self, row: Row) -> WholeSum:
        columns = list(compress(row.terms, row.terms.values()))
        values = list(filter(None, row.terms.values()))
        reaches = list(map(self._reaches.__getitem__, columns))
        factors, places, reach = self._whole(values, reaches, row.line)
        if places or Fraction in (type(row.lower), type(row.upper)):
            self._warn_of_fractions([*values, row.lower, row.upper], row.line)
        lower = upper = None
        if row.lower != -math.inf:
            lower = math.ceil(_within(reach, row.lower, places))
        if row.upper != math.inf:
            upper = math.floor(_within(reach, row.upper, places))
        return WholeSum(columns, factors, lower, upper, places)

    def objective(self, row: Row, constant: Number) -> tuple[WholeSum, int]:
        """Return the sum, and the constant on the same scale."""
        if abs(constant) == math.inf:
            raise self._source.error(row.line, "the constant of the objective is infinite")
        columns = sorted(column for column, value in row.terms.items() if value)
        values = [*map(row.terms.__getitem__, columns), constant]
        factors, places, _ = self._whole(
            values, [*(self._reaches[x] for x in columns), 1], row.line
        )
        return WholeSum(columns, factors[:-1], None, None, places), factors[-1]

    def _whole(
        self, values: list[Number], reaches: list[int], line: int
    ) -> tuple[list[int], int, int]:
        """Return digits, their places and the greatest size of their sum.

        They are rounded only where decimal places would make that too large.
        """
        digits, places = values, 0
        if Fraction in map(type, values):
            places = max(map(_places, {value.denominator for value in values}))
            unit = 10**places
            digits = [value.numerator * unit // value.denominator for value in values]
        reach = sum(map(operator.mul, map(abs, digits), reaches))
        if reach < LARGEST_SUM:
            return digits, places, reach
        dropped = len(str(reach // LARGEST_SUM))
        if dropped > places:
            if self._is_binary:
                return digits, places, reach
            raise self._source.error(line, "this sum can reach 2^57; use smaller numbers or bounds")
        self._warn_once(
            line,
            f"these coefficients are rounded to {places - dropped} decimal places, "
            "so that their sum fits 60 bits; later ones may be too",
        )
        unit = 10**dropped
        digits = [(2 * value + unit) // (2 * unit) for value in digits]
        return digits, places - dropped, sum(map(operator.mul, map(abs, digits), reaches))

    def _warn_of_fractions(self, values: list[Number], line: int) -> None:
        if self._has_warned:
            return
        for value in values:
            if type(value) is Fraction and (meant := _fraction_near(value)) is not None:
                self._warn_once(
                    line,
                    f"{float(value)!r} looks like a rounded {meant}, but rows hold exactly as they "
                    "are written, so solutions may be lost; scale such rows to whole numbers",
                )

    def _warn_once(self, line: int, cause: str) -> None:
        if not self._has_warned:
            self._source.warn(line, cause)
        self._has_warned = True


def _within(reach: int, side: Number, places: int) -> Number:
    """A side beyond the reach of the sum is as good as one just beyond it."""
    scaled = side if isinstance(side, float) else side * 10**places
    return max(-reach - 1, min(scaled, reach + 1))


@lru_cache(maxsize=256)
def _places(denominator: int) -> int:
    """Return how many decimal places a number with this denominator has."""
    places = 0
    while 10**places % denominator:
        places += 1
    return places


def _fraction_near(value: Fraction) -> Fraction | None:
    """Return a simple fraction from which this decimal may have been rounded."""
    if (places := _places(value.denominator)) < _LEAST_ROUNDED_PLACES:
        return None
    near = value.limit_denominator(min(10 ** ((places - _SPARE_PLACES) // 2), _LARGEST_DENOMINATOR))
    tolerance = max(Fraction(1, 10**places), _ERROR_OF_A_DOUBLE * abs(near))
    return near if 0 < abs(near - value) < tolerance else None
