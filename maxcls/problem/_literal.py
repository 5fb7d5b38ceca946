"""Literals as users give and get them."""

import operator
import warnings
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

    def __or__(self, other: int) -> int:
        _warn_of_bits("|", other, "add_clause([a, b])")
        return int(self) | other

    def __and__(self, other: int) -> int:
        _warn_of_bits("&", other, "only_if=[a, b], or a clause for each")
        return int(self) & other

    def __xor__(self, other: int) -> int:
        _warn_of_bits("^", other, "add_xor([a, b])")
        return int(self) ^ other


def _warn_of_bits(sign: str, other: int, advice: str) -> None:
    if isinstance(other, Literal):
        message = f"a {sign} b works on the bits of two literals' numbers; write {advice}"
        warnings.warn(message, stacklevel=3)


def whole(value: Any) -> int:
    try:
        return int(operator.index(value))
    except TypeError:
        is_label = isinstance(value, str) or type(value).__module__ == "pysat.formula"
        advice = "; use what new_variable returned" if is_label else ""
        raise TypeError(
            f"literals, bounds and coefficients are integers, not {value!r}{advice}"
        ) from None


def listed(items: Any, what: str) -> list[Any]:
    if type(items) is not list and (
        isinstance(items, str | bytes) or not isinstance(items, Iterable)
    ):
        raise TypeError(f"expected a list of {what}, not {items!r}")
    return list(items)


def checked_literals(literals: Iterable[int]) -> list[int]:
    given = listed(literals, "literals")
    checked = [whole(literal) for literal in given]
    if 1 in checked and any(literal is True for literal in given):
        warnings.warn("True counts as the literal 1, not as a constant", stacklevel=5)
    if 0 in checked:
        raise ValueError("0 is not a literal; number variables from 1 and leave out the closing 0")
    return checked
