"""The reader for the core of XCSP3. It refuses by name whatever it does not know."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from itertools import pairwise, product
from operator import mul
from typing import Any

import numpy as np

from ..csp._expression import (
    COMPARISONS,
    Expression,
    all_different,
    all_of,
    apply,
    bounds,
    connect,
    maximum,
    minimum,
    table,
    total,
)
from ..csp._model import MAX_DOMAIN, Model, _domain
from ..problem._arrays import Array
from ..problem._errors import InputError
from ._source import Source
from ._xcsp_expressions import FUNCTIONS, Names, indices_of
from ._xml import Element, read_xml

_MOST_ROWS = 5_000_000
_REMARKS = {"id", "class", "note"}
_RANGE = re.compile(r"([+-]?\d{1,18})(?:\.\.([+-]?\d{1,18}))?")
_TUPLE = re.compile(r"\(([^()]*)\)")


def read_xcsp(source: Source) -> Model:
    return _Reader(source).read(read_xml(source))


def _values(text: str) -> list[int]:
    values: list[int] = []
    for word in text.split():
        if not (found := _RANGE.fullmatch(word)):
            raise ValueError(f"expected an integer or a range such as 0..9, found {word[:40]!r}")
        span = range(int(found[1]), int(found[2] or found[1]) + 1)
        if len(values) + len(span) > MAX_DOMAIN:
            raise ValueError(f"beyond the limit of {MAX_DOMAIN:,} values")
        values += span
    return values


def _tuples(text: str) -> list[str]:
    if _TUPLE.sub("", text).strip():
        raise ValueError("expected tuples such as (0,1)(1,0)")
    return _TUPLE.findall(text)


@lru_cache(maxsize=1)
def _rows(text: str, width: int, wildcards: tuple[range, ...]) -> Array:
    """Cached, since all the constraints of a group share one table."""
    if "(" not in text:
        return np.array(_values(text), np.int64).reshape(-1, 1)
    rows: list[tuple[int, ...]] = []
    for row in _tuples(text):
        cells = [cell.strip() for cell in row.split(",")]
        if len(cells) != width:
            raise ValueError(f"the tuple ({row[:40]}) needs {width} values")
        choices = [wildcards[i] if cell == "*" else _values(cell) for i, cell in enumerate(cells)]
        if len(rows) + math.prod(map(len, choices)) > _MOST_ROWS:
            raise ValueError(f"a table is beyond the limit of {_MOST_ROWS:,} rows")
        rows += product(*choices)
    return np.array(rows, np.int64).reshape(-1, width)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.model = source, Model()
        self.names = Names(self.model)
        self.constraints: dict[str, Callable[[Element], Any]] = {
            "intension": self._intension,
            "extension": self._extension,
            "allDifferent": self._all_different,
            "sum": self._sum,
            "ordered": self._ordered,
        }

    @contextmanager
    def _at(self, element: Element) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise self.source.error(element.line, error) from None

    def _check(self, element: Element, children: Any = (), attributes: Any = ()) -> None:
        """Refuse, by name, whatever might change the meaning and is not understood."""
        for child in element.children:
            if child.tag not in children:
                raise self.source.error(
                    child.line, f"<{child.tag}> is not supported inside <{element.tag}>"
                )
        for name in element.attributes:
            if name not in _REMARKS and name not in attributes:
                raise self.source.error(
                    element.line, f"the attribute {name} of <{element.tag}> is not supported"
                )
        if element.children and element.text:
            raise self.source.error(
                element.line, f"<{element.tag}> has stray text: {element.text[:40]!r}"
            )

    def _parts(self, element: Element, *tags: str, attributes: Any = ()) -> dict[str, str]:
        """Return the text of each child. Bare text stands for the first of `tags`."""
        self._check(element, tags, attributes)
        for child in element.children:
            self._check(child)
        parts = {child.tag: child.text for child in element.children} or {tags[0]: element.text}
        if len(parts) < len(element.children) or tags[0] not in parts:
            raise ValueError(f"<{element.tag}> needs one <{tags[0]}>, and each part only once")
        return parts

    def read(self, root: Element) -> Model:
        if root.tag != "instance" or root.attributes.get("type", "CSP") not in ("CSP", "COP"):
            raise self.source.error(root.line, "expected an XCSP3 <instance> of type CSP or COP")
        self._check(root, ("variables", "constraints", "objectives"), root.attributes)
        for section in root.children:
            {
                "variables": self._variables,
                "constraints": self._block,
                "objectives": self._objectives,
            }[section.tag](section)
        return self.model

    def _variables(self, section: Element) -> None:
        self._check(section, ("var", "array"))
        for element in section.children:
            self._check(element, ("domain",) * (element.tag == "array"), ("size", "type", "as"))
            with self._at(element):
                name = element.attributes.get("id", "")
                if (
                    not re.fullmatch(r"[A-Za-z_]\w*", name)
                    or element.attributes.get("type", "integer") != "integer"
                ):
                    raise ValueError("a variable needs an id such as x1, and the type integer")
                if element.tag == "array":
                    self._array(self.model._unused(name), element)
                else:
                    self.model.int_var(self._domain(element), name=name)

    def _domain(self, element: Element) -> Any:
        if (other := element.attributes.get("as")) is None:
            return _values(element.text)
        alike = (
            self.model._arrays[other].flat[0]
            if other in self.model._arrays
            else self.model._variables.get(other)
        )
        if alike is None:
            raise ValueError(f"there is no variable {other[:40]!r} to take the domain from")
        return alike._domain.tolist()

    def _array(self, name: str, element: Element) -> None:
        size = element.attributes.get("size", "")
        if not re.fullmatch(r"(\[[1-9]\d{0,8}\]){1,16}", size):
            raise ValueError('an array needs a size such as size="[3][4]"')
        shape = tuple(map(int, re.findall(r"\d+", size)))
        if not element.children:
            self.model.int_array(shape, self._domain(element), name=name)
            return
        self.model._check_room(math.prod(shape), 1)
        domains, chosen = (
            [_domain(_values(child.text), None) for child in element.children],
            np.full(shape, -1),
        )
        for number, child in enumerate(element.children):
            for word in child.attributes.get("for", "others").split():
                chosen[
                    chosen < 0
                    if word == "others"
                    else tuple(indices_of(word.removeprefix(name), shape))
                ] = number
        array = self.model._arrays[name] = np.empty(shape, object)
        for place in map(tuple, np.argwhere(chosen >= 0)):
            array[place] = self.model._variable(
                name + "".join(f"[{i}]" for i in place), domains[chosen[place]]
            )

    def _block(self, block: Element) -> None:
        self._check(block, (*self.constraints, "group", "block"))
        for element in block.children:
            if element.tag == "block":
                self._block(element)
            elif element.tag == "group":
                self._group(element)
            else:
                self._post(element, element)

    def _group(self, group: Element) -> None:
        self._check(group, (*self.constraints, "args"))
        if [child.tag == "args" for child in group.children] != [False] + [True] * (
            len(group.children) - 1
        ):
            raise self.source.error(
                group.line, "a <group> holds one constraint and then its <args>"
            )
        template, *uses = group.children
        text = " ".join(part.text for part in [template, *template.children])
        self.names.first_unnamed = max(map(int, re.findall(r"%(\d{1,9})", text)), default=-1) + 1
        for use in uses:
            self._post(template, use)
        self.names.arguments = []

    def _post(self, template: Element, use: Element) -> None:
        with self._at(use):
            if use is not template:
                self._check(use)
                self.names.arguments = self.names.terms(use.text)
            condition = self.constraints[template.tag](template)
            is_plain = isinstance(condition, Expression) and condition._operator in COMPARISONS
            self.model._post(condition if is_plain else connect("and", [condition]), None, use.line)

    def _intension(self, element: Element) -> Any:
        return self.names.term(self._parts(element, "function")["function"])

    def _extension(self, element: Element) -> Expression:
        parts = self._parts(element, "list", "supports", "conflicts")
        if len(parts) != 2:
            raise ValueError("<extension> needs either <supports> or <conflicts>")
        terms, text = (
            self.names.terms(parts["list"]),
            parts.get("supports", parts.get("conflicts", "")),
        )
        wildcards = (
            tuple(range(low, high + 1) for low, high in map(bounds, terms)) if "*" in text else ()
        )
        return table(terms, _rows(text, len(terms), wildcards), allowed="supports" in parts)

    def _all_different(self, element: Element) -> Expression:
        self._check(element, ("list", "matrix"))
        if element.children and element.children[0].tag == "matrix":
            text = self._parts(element, "matrix")["matrix"]
            rows = (
                list(map(self.names.terms, _tuples(text)))
                if text.startswith("(")
                else self.names.array(text).tolist()
            )
            return all_of(map(all_different, [*rows, *zip(*rows, strict=True)]))
        if len(element.children) > 1 and all(child.tag == "list" for child in element.children):
            return all_different(self.names.terms(child.text) for child in element.children)
        return all_different(self.names.terms(self._parts(element, "list")["list"]))

    def _weighted(self, parts: dict[str, str]) -> list[Any]:
        terms = self.names.terms(parts["list"])
        if "coeffs" not in parts:
            return terms
        if len(factors := self.names.terms(parts["coeffs"])) != len(terms):
            raise ValueError(f"there are {len(factors)} coefficients for {len(terms)} terms")
        return list(map(mul, terms, factors))

    def _sum(self, element: Element) -> Expression:
        parts = self._parts(element, "list", "coeffs", "condition")
        found = re.fullmatch(r"\(\s*(\w+)\s*,(.*)\)", parts.get("condition", ""), re.DOTALL)
        if not found or found[1] not in (*COMPARISONS, "in", "notin"):
            raise ValueError("<sum> needs a <condition> such as (le,10)")
        value, bound = total(self._weighted(parts)), found[2].strip()
        if found[1] in COMPARISONS:
            return apply(found[1], value, self.names.term(bound))
        span = _RANGE.fullmatch(bound)
        inside = (
            (value >= int(span[1])) & (value <= int(span[2] or span[1]))
            if span
            else FUNCTIONS["in"](value, _values(re.sub(r"set|[{}(),]", " ", bound)))
        )
        return inside if found[1] == "in" else ~inside

    def _ordered(self, element: Element) -> Expression:
        parts = self._parts(element, "list", "lengths", "operator")
        terms, name = self.names.terms(parts["list"]), parts.get("operator")
        lengths = self.names.terms(parts["lengths"]) if "lengths" in parts else [0] * len(terms[1:])
        if name not in ("lt", "le", "gt", "ge") or len(lengths) != len(terms[1:]):
            raise ValueError(
                "<ordered> needs an <operator> of lt, le, gt or ge, and one length fewer than terms"
            )
        return all_of(
            apply(name, left + length, right)
            for (left, right), length in zip(pairwise(terms), lengths, strict=True)
        )

    def _objectives(self, section: Element) -> None:
        self._check(section, ("minimize", "maximize"))
        combine: dict[str, Any] = {
            "sum": total,
            "maximum": maximum,
            "minimum": minimum,
            "product": lambda terms: reduce(mul, terms),
        }
        for element in section.children:
            with self._at(element):
                parts, kind = (
                    self._parts(element, "list", "coeffs", attributes=("type",)),
                    element.attributes.get("type", "expression"),
                )
                if self.model._objective is not None:
                    raise ValueError("only one objective is supported")
                if kind not in (*combine, "expression"):
                    raise ValueError(f"an objective of type {kind[:40]!r} is not supported")
                self.model._objective = (
                    self.names.term(parts["list"])
                    if kind == "expression"
                    else combine[kind](self._weighted(parts))
                )
                self.model._sign = 1 if element.tag == "minimize" else -1
