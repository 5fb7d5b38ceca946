"""XCSP3's lists of variables and functional expressions, such as `eq(dist(x[0],y),3)`."""

import operator
import re
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ...csp._domain import LARGEST
from ...csp._expression import (
    COMPARISONS,
    Expression,
    Term,
    all_of,
    apply,
    bounds,
    can_be_zero,
    connect,
    either,
    total,
)
from ...csp._globals import all_different, clamped_element, is_among
from ...csp._model import Model
from ...csp._truncation import truncated
from ...problem._errors import UnsupportedError

MAX_NESTING = 64
_MOST_REPEATS = 2_000_000

# A call without nested calls is one token, which lets a long sum be split in one go.
_TOKEN = re.compile(r"(\w+)\(([^()]*)\)|(\w+)\(|(\))|([^\s(),]+|\()")
_INTEGER = re.compile(r"([+-]?\d{1,18})(?:x(\d{1,9}))?")
_SLICE = re.compile(r"([^\[\]]+)((?:\[(?:\d{1,9}(?:\.\.\d{1,9})?)?\])+)")


def _power(base: Any, exponent: Any) -> Any:
    low, high = bounds(exponent)
    if low < 0 or high >= LARGEST.bit_length():
        raise UnsupportedError("pow with an exponent outside 0 to 60 is not supported")
    if low == high:
        return base**low
    return clamped_element([base**own for own in range(high + 1)], exponent)


def _sum(*terms: Any) -> Expression:
    return total(terms) if Expression in set(map(type, terms)) else Expression("sum", terms)


def _equal(*terms: Any) -> Expression:
    return (
        apply("eq", *terms)
        if len(terms) == 2
        else all_of(apply("eq", *pair) for pair in pairwise(terms))
    )


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: lambda left, right, name=name: apply(name, left, right) for name in COMPARISONS},
    **{name: lambda *terms, name=name: connect(name, terms) for name in ("and", "or", "xor")},
    **{name: lambda first, *rest, name=name: apply(name, first, *rest) for name in ("min", "max")},
    "eq": _equal,
    "iff": _equal,
    "ne": lambda *terms: apply("ne", *terms) if len(terms) == 2 else all_different(terms),
    "not": lambda term: connect("not", [term]),
    "imp": lambda left, right: connect("not", [left]) | right,
    "if": either,
    "add": _sum,
    "sub": lambda left, right: left - right,
    "neg": operator.neg,
    "abs": abs,
    "dist": lambda left, right: abs(left - right),
    "mul": lambda *terms: reduce(operator.mul, terms),
    "sqr": lambda term: term * term,
    "pow": _power,
    "div": lambda left, right: truncated("floordiv", left, right),
    "mod": lambda left, right: truncated("mod", left, right),
    "set": lambda *values: values,
    "in": is_among,
    "notin": lambda term, values: ~is_among(term, values),
}


class Names:
    """Resolves text against a model's variables, and against the arguments of a group."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.arguments: list[Any] = []
        self.first_unnamed = 0
        """Where `%...` starts among the arguments."""
        self._guards: list[Expression] = []

    def take_guards(self) -> list[Expression]:
        """Return what has to hold for the expressions since the last call to have values."""
        guards, self._guards = self._guards, []
        return guards

    def values(self, text: str) -> list[Term | None]:
        """Read a list in which a star, which gives None, stands for any value."""
        return [
            None if word[0] == "*" else value
            for word in text.split()
            for value in self.expand(word.replace("*", "0"))
        ]

    def terms(self, text: str) -> list[Any]:
        stack: list[tuple[str, list[Any]]] = [("", [])]
        for leaf, inside, opened, closed, word in _TOKEN.findall(text):
            if opened:
                if len(stack) > MAX_NESTING:
                    raise ValueError(f"an expression nests deeper than the limit of {MAX_NESTING}")
                stack.append((opened, []))
            elif word:
                stack[-1][1].extend(self.expand(word))
            elif closed and len(stack) == 1:
                raise ValueError("a ')' has no '(' before it")
            else:
                name, operands = (
                    stack.pop() if closed else (leaf, self._words(inside.replace(",", " ").split()))
                )
                stack[-1][1].append(_call(name, operands))
                if name in ("div", "mod") and can_be_zero(operands[1]):
                    self._guards.append(apply("ne", operands[1], 0))
        if len(stack) > 1:
            raise ValueError(f"{stack[-1][0]}( has no closing ')'")
        if any(type(term) is tuple for term in stack[0][1]):
            raise ValueError("a set belongs inside in() or notin()")
        return stack[0][1]

    def term(self, text: str) -> Any:
        if len(terms := self.terms(text)) != 1:
            raise ValueError(f"expected one expression, found {len(terms)}")
        return terms[0]

    def _words(self, words: list[str]) -> list[Any]:
        try:
            return list(map(self._model._variables.__getitem__, words))
        except KeyError:
            return [term for word in words for term in self.expand(word)]

    def expand(self, word: str) -> list[Any]:
        if word in self._model._variables:
            return [self._model._variables[word]]
        if word == "%...":
            return self.arguments[self.first_unnamed :]
        if word[0] == "%" and word[1:].isdecimal() and int(word[1:10]) < len(self.arguments):
            return [self.arguments[int(word[1:])]]
        if (number := _INTEGER.fullmatch(word)) and int(number[2] or 1) <= _MOST_REPEATS:
            return [int(number[1])] * int(number[2] or 1)
        return [member for member in self.array(word).ravel().tolist() if member is not None]

    def array(self, word: str) -> Any:
        """Return the part of an array that `x[1..3][]` names, with an axis for each range."""
        found = _SLICE.fullmatch(word)
        array = self._model._arrays.get(found[1]) if found else None
        if not found or array is None:
            raise ValueError(f"{word[:40]!r} is not a variable, an integer or an argument")
        return array[(*indices_of(found[2], array.shape), ...)]


def indices_of(brackets: str, shape: tuple[int, ...]) -> list[Any]:
    ranges = [list(map(int, filter(None, part.split("..")))) for part in brackets[1:-1].split("][")]
    if len(ranges) != len(shape) or any(
        not 0 <= end < size for ends, size in zip(ranges, shape, strict=True) for end in ends
    ):
        raise ValueError(f"{brackets} does not fit an array of size {list(shape)}")
    return [
        ends[0] if len(ends) == 1 else np.s_[ends[0] : ends[1] + 1] if ends else np.s_[:]
        for ends in ranges
    ]


def _call(name: str, operands: list[Any]) -> Any:
    if name not in FUNCTIONS:
        raise UnsupportedError(f"the function {name[:40]!r} is not supported")
    try:
        return FUNCTIONS[name](*operands)
    except (TypeError, AttributeError):
        raise ValueError(f"{name}() has the wrong number or kind of operands") from None
