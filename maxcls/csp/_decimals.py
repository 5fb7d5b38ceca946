"""Decimal coefficients are kept exact, as whole numbers over a power of ten."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..problem._numbers import split_decimal

DECIMAL_NUMBERS = (float, np.floating, Decimal)


class Scaled(NamedTuple):
    """`digits / 10^places`."""

    digits: Any
    places: int
    is_floating: bool
    """Whether a float went into it, so that its value is given as one."""


def scaled_number(value: Any) -> Scaled:
    if not Decimal(str(value)).is_finite():
        raise ValueError(f"a coefficient must be finite, not {value}")
    digits, places = split_decimal(value)
    return Scaled(digits, places, is_floating=not isinstance(value, Decimal))


def whole_factors(terms: list[Scaled], coefficients: list[Scaled]) -> tuple[list[int], int]:
    """Return a factor for the digits of each term, and the places of the sum of the products."""
    if not all(isinstance(coefficient.digits, int) for coefficient in coefficients):
        raise ValueError("give one number as the coefficient of each term")
    pairs = list(zip(terms, coefficients, strict=True))
    places = max(term.places + coefficient.places for term, coefficient in pairs)
    factors = [
        coefficient.digits * 10 ** (places - term.places - coefficient.places)
        for term, coefficient in pairs
    ]
    return factors, places
