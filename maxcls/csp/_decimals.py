"""Sums with decimal coefficients. They are kept exact, as whole sums over a power of ten."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from ..problem._numbers import split_decimal
from ._domain import LARGEST
from ._expression import Expression, Term, apply, bounds, is_array, operand, spread, total
from ._printing import factor_text


@dataclass(frozen=True, eq=False)
class DecimalSum:
    """`digits / 10^places`. It can be added, scaled, compared, and be an objective."""

    digits: Term
    places: int
    is_floating: bool
    """Whether a float went into it, so that its value is given as one."""

    __array_priority__ = 1

    def __repr__(self) -> str:
        return f"{factor_text(self.digits)} / {10**self.places}"

    def __bool__(self) -> NoReturn:
        raise TypeError("a sum has no truth value until it is solved")

    def __hash__(self) -> int:
        return id(self)

    def __add__(self, other: Any) -> Any:
        return spread(operator.add, self, other) if is_array(other) else total([self, other])

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Any:
        return total([self], [-1])

    def __mul__(self, other: Any) -> Any:
        if is_array(other):
            return spread(operator.mul, self, other)
        if not isinstance(other, Expression | DecimalSum):
            return total([self], [other])
        digits, places, is_floating = scaled(other)
        product = apply("mul", self.digits, digits)
        return DecimalSum(product, self.places + places, self.is_floating or is_floating)

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, other: Any) -> Any:
        return compared("eq", self, other)

    def __ne__(self, other: Any) -> Any:
        return compared("ne", self, other)

    def __lt__(self, other: Any) -> Any:
        return compared("lt", self, other)

    def __le__(self, other: Any) -> Any:
        return compared("le", self, other)

    def __gt__(self, other: Any) -> Any:
        return compared("gt", self, other)

    def __ge__(self, other: Any) -> Any:
        return compared("ge", self, other)


DECIMALS = (DecimalSum, float, np.floating, Decimal)


def scaled(value: Any) -> tuple[Term, int, bool]:
    """Return the digits and the places of any term, and whether a float went into it."""
    if isinstance(value, DecimalSum):
        return value.digits, value.places, value.is_floating
    if not isinstance(value, DECIMALS):
        return operand(value), 0, False
    if not Decimal(str(value)).is_finite():
        raise ValueError(f"a coefficient must be finite, not {value}")
    return *split_decimal(value), not isinstance(value, Decimal)


def decimal_total(terms: list[Any], coefficients: list[Any]) -> Any:
    """Return a plain expression if all the numbers turn out to be whole."""
    pairs = list(zip(map(scaled, terms), map(scaled, coefficients), strict=True))
    if not all(isinstance(factor[0], int) for _, factor in pairs):
        raise ValueError("give one number as the coefficient of each term")
    places = max(term[1] + factor[1] for term, factor in pairs)
    digits = [term[0] for term, _ in pairs]
    factors: Any = [factor[0] * 10 ** (places - term[1] - factor[1]) for term, factor in pairs]
    _check_size(zip(digits, factors, strict=True), places)
    is_floating = any(term[2] or factor[2] for term, factor in pairs)
    whole = total(digits, factors)
    return DecimalSum(whole, places, is_floating) if places else whole


def _check_size(addends: Iterable[tuple[Term, int]], places: int) -> None:
    reach = sum(abs(factor) * max(*map(abs, bounds(term)), 1) for term, factor in addends)
    if places and reach >= LARGEST:
        raise ValueError(
            f"with {places} decimal places this sum can reach 2^60; round its coefficients"
        )


def compared(name: str, left: Any, right: Any) -> Any:
    if is_array(right):
        return spread(getattr(operator, name), left, right)
    if right is None or isinstance(right, str):
        return NotImplemented
    return apply(name, scaled(total([left, right], [1, -1]))[0], 0)
