"""The parts of one XCSP3 element, read as what its constraint needs them to be."""

import math
import operator
import re
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from ...csp._domain import MAX_LISTED, Domain, domain_of
from ...csp._expression import COMPARISONS, Expression, Term, apply
from ...csp._globals import is_among, is_in
from ...csp._relations import STAR, Tuples
from ...problem._errors import UnsupportedError
from ._expressions import Names
from ._xml import Element

Test = Callable[[Term], Expression]

_MOST_ROWS = 5_000_000
_REMARKS = {"id", "class", "note"}
_RANGE = re.compile(r"([+-]?\d{1,18})(?:\.\.([+-]?\d{1,18}))?")
_PLAIN_TUPLES = re.compile(r"(?:\s*+\((?:[+-]?\d{1,18}+|\*)(?:,(?:[+-]?\d{1,18}+|\*))*+\))*+")
_CONDITION = re.compile(r"\(\s*(\w+)\s*,(.*)\)", re.DOTALL)


class UnknownPartError(UnsupportedError):
    def __init__(self, cause: str, line: int) -> None:
        super().__init__(cause)
        self.line = line


def check(
    element: Element, children: Collection[str] = (), attributes: Collection[str] = ()
) -> None:
    """Refuse, by name, whatever might change the meaning and is not understood."""
    for child in element.children:
        if child.tag not in children:
            raise UnknownPartError(
                f"<{child.tag}> is not supported inside <{element.tag}>", child.line
            )
    for name in element.attributes:
        if name not in _REMARKS and name not in attributes:
            raise UnknownPartError(
                f"the attribute {name} of <{element.tag}> is not supported", element.line
            )
    if element.children and element.text:
        raise ValueError(f"<{element.tag}> has stray text: {element.text[:40]!r}")


def span_of(word: str) -> range:
    if not (found := _RANGE.fullmatch(word)):
        raise ValueError(f"expected an integer or a range such as 0..9, found {word[:40]!r}")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def values_in(text: str) -> list[int]:
    spans = list(map(span_of, text.split()))
    if sum(map(len, spans)) > MAX_LISTED:
        raise ValueError(f"beyond the limit of {MAX_LISTED:,} listed values")
    return [value for span in spans for value in span]


def domain_in(text: str) -> Domain:
    if "infinity" in text:
        raise UnsupportedError("a domain without an end is not supported")
    return domain_of(span_of(text) if len(text.split()) == 1 else values_in(text))


def tuples_in(text: str) -> list[str]:
    """Return what is inside each outermost pair of brackets."""
    found, depth, first = [], 0, 0
    for mark in re.finditer(r"[()]|[^\s()]+", text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if mark[0] == "(" and depth == 1:
            first = mark.end()
        elif mark[0] == ")" and depth == 0:
            found.append(text[first : mark.start()])
        elif depth <= 0:
            raise ValueError("expected tuples such as (0,1)(1,0)")
    if depth:
        raise ValueError("a tuple has no closing ')'")
    return found


@lru_cache(maxsize=1)
def table_in(text: str, width: int) -> Tuples:
    """Cached, since all the constraints of a group share one table."""
    if "(" not in text:
        if width != 1 and text:
            raise ValueError("expected tuples such as (0,1)(1,0)")
        return Tuples(np.array(values_in(text), np.int64).reshape(-1, width))
    rows = text.replace("(", "").split(")")[:-1] if _PLAIN_TUPLES.fullmatch(text) else None
    if rows is None:
        return Tuples(_spelled_out(tuples_in(text), width))
    for row in rows:
        if row.count(",") != width - 1:
            raise ValueError(f"the tuple ({row.strip()[:40]}) needs {width} values")
    cells = ",".join(rows).replace("*", str(STAR))
    return Tuples(np.fromstring(cells, np.int64, sep=",").reshape(-1, width))


def _spelled_out(rows: list[str], width: int) -> Any:
    """Take spaces, and cells that are ranges or sets."""
    parts = [np.zeros((0, width), np.int64)]
    count = 0
    for row in rows:
        cells = [cell.strip() for cell in re.findall(r"\s*\{[^}]*\}\s*|[^,]+", row)]
        if len(cells) != width:
            raise ValueError(f"the tuple ({row[:40]}) needs {width} values")
        choices = [[STAR] if x == "*" else values_in(re.sub("[{},]", " ", x)) for x in cells]
        if (count := count + math.prod(map(len, choices))) > _MOST_ROWS:
            raise ValueError(f"a table is beyond the limit of {_MOST_ROWS:,} rows")
        parts.append(np.array(list(product(*choices)), np.int64).reshape(-1, width))
    return np.concatenate(parts)


class Parts:
    def __init__(self, element: Element, names: Names, allowed: dict[str, Collection[str]]) -> None:
        """`allowed` has the attributes of each part. Bare text stands for the first part."""
        self.element, self.names = element, names
        for child in element.children:
            check(child, attributes=allowed[child.tag])
        bare = Element(next(iter(allowed)), {}, element.line, element.text)
        self._children = element.children or [bare]

    def every(self, tag: str) -> list[Element]:
        return [child for child in self._children if child.tag == tag]

    def has(self, tag: str) -> bool:
        return bool(self.every(tag))

    def one(self, tag: str) -> Element:
        if len(found := self.every(tag)) != 1:
            raise ValueError(f"<{self.element.tag}> needs one <{tag}>, and has {len(found)}")
        return found[0]

    def text(self, tag: str) -> str:
        return self.one(tag).text

    def terms(self, tag: str = "list") -> list[Any]:
        return self.names.terms(self.text(tag))

    def term(self, tag: str) -> Any:
        return self.names.term(self.text(tag))

    def lists(self) -> list[list[Any]]:
        return [self.names.terms(child.text) for child in self.every("list")]

    def integers(self, tag: str) -> list[int]:
        """Return none if the part is absent."""
        words = self.text(tag).split() if self.has(tag) else []
        found = [x for w in words for x in (values_in(w) if ".." in w else self.names.expand(w))]
        if any(type(value) is not int for value in found):
            raise ValueError(f"<{tag}> takes integers")
        return found

    def rows(self, tag: str) -> list[list[Any]]:
        """Read tuples, or a part of an array. Each term of a plain list is a row."""
        text = self.text(tag)
        if text.startswith("("):
            return [self.names.terms(row) for row in tuples_in(text)]
        if len(text.split()) == 1 and "[" in text and (array := self.names.array(text)).ndim == 2:
            return [[term for term in row if term is not None] for row in array.tolist()]
        return [[term] for term in self.terms(tag)]

    def flag(self, tag: str, name: str) -> bool:
        return self.one(tag).attributes.get(name) == "true"

    def first_index(self, tag: str = "list", name: str = "startIndex") -> int:
        return int(self.one(tag).attributes.get(name, 0))

    def weighted(self, terms: list[Any], tag: str) -> list[Any]:
        if not self.has(tag):
            return terms
        if len(factors := self.terms(tag)) != len(terms):
            raise ValueError(f"there are {len(factors)} coefficients for {len(terms)} terms")
        return list(map(operator.mul, terms, factors))

    def test(self, text: str | None = None) -> Test:
        """Read a condition such as (le,10)."""
        found = _CONDITION.fullmatch(self.text("condition") if text is None else text)
        if not found or found[1] not in (*COMPARISONS, "in", "notin"):
            raise ValueError(f"<{self.element.tag}> needs a <condition> such as (le,10)")
        name, operand = found[1], found[2].strip()
        if name in COMPARISONS:
            bound = self.names.term(operand)
            return lambda term: apply(name, term, bound)
        if _RANGE.fullmatch(operand):
            inside: Test = partial(is_in, wanted=span_of(operand))
        else:
            inside = partial(is_among, values=values_in(re.sub(r"set|[{}(),]", " ", operand)))
        return inside if name == "in" else lambda term: ~inside(term)
