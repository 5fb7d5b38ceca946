"""Literals as users give and get them."""

import operator
from collections.abc import Iterable
from typing import Any


class Literal(int):
    """An `int` on which `~` negates, as `-` does."""

    __slots__ = ()

    def __neg__(self) -> "Literal":
        return Literal(-int(self))

    def __invert__(self) -> "Literal":
        return -self

    def __abs__(self) -> "Literal":
        return Literal(abs(int(self)))


def whole(value: Any) -> int:
    try:
        return int(operator.index(value))
    except TypeError:
        advice = "; use what new_variable returned" if isinstance(value, str) else ""
        raise TypeError(
            f"literals, bounds and coefficients are integers, not {value!r}{advice}"
        ) from None


def listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise TypeError(f"expected a list of {what}, not {items!r}")
    return list(items)


def checked_literals(literals: Iterable[int]) -> list[int]:
    checked = [whole(literal) for literal in listed(literals, "literals")]
    if 0 in checked:
        raise ValueError("0 is not a literal; number variables from 1 and leave out the closing 0")
    return checked
