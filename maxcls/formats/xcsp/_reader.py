"""The reader for XCSP3-core. It refuses by name whatever it does not know."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from ...csp._domain import Domain
from ...csp._expression import (
    CONDITIONS,
    Expression,
    Term,
    all_of,
    bounds,
    maximum,
    minimum,
    total,
)
from ...csp._globals import n_values
from ...csp._model import Model
from ...problem._errors import InputError, UnsupportedError, UnsupportedInputError
from .._source import Source
from ._constraints import CONSTRAINTS
from ._expressions import Names, indices_of
from ._parts import Parts, UnknownPartError, check, domain_in
from ._xml import Element, read_xml


def read_xcsp(source: Source) -> Model:
    return _Reader(source).read(read_xml(source))


def _lexicographic(terms: list[Term]) -> Term:
    """Each term outweighs all that those after it can differ by."""
    return reduce(lambda head, x: head * (bounds(x)[1] - bounds(x)[0] + 1) + x, terms)


_OBJECTIVES: dict[str, Callable[[list[Any]], Term]] = {
    "sum": total,
    "product": lambda terms: reduce(mul, terms),
    "maximum": maximum,
    "minimum": minimum,
    "nValues": n_values,
    "lex": _lexicographic,
}


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._model = Model()
        self._names = Names(self._model)

    @contextmanager
    def _at(self, element: Element) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except UnsupportedError as error:
            line = error.line if isinstance(error, UnknownPartError) else element.line
            raise UnsupportedInputError(self._source.name, line, str(error)) from None
        except (ValueError, TypeError, IndexError) as error:
            raise self._source.error(element.line, error) from None

    def read(self, root: Element) -> Model:
        sections: dict[str, Callable[[Element], None]] = {
            "variables": self._variables,
            "constraints": self._block,
            "objectives": self._objectives,
            # These only advise a search.
            "annotations": lambda _: None,
        }
        with self._at(root):
            if root.tag != "instance":
                raise ValueError("expected an XCSP3 <instance> of type CSP or COP")
            if (kind := root.attributes.get("type", "CSP")) not in ("CSP", "COP"):
                raise UnsupportedError(f"the type {kind[:40]} is not supported; CSP and COP are")
            check(root, sections, root.attributes)
        for section in root.children:
            with self._at(section):
                sections[section.tag](section)
        return self._model

    def _variables(self, section: Element) -> None:
        check(section, ("var", "array"))
        for element in section.children:
            with self._at(element):
                check(element, ("domain",) * (element.tag == "array"), ("size", "type", "as"))
                if not re.fullmatch(r"[A-Za-z_]\w*", name := element.attributes.get("id", "")):
                    raise ValueError("a variable needs an id such as x1")
                if (kind := element.attributes.get("type", "integer")) != "integer":
                    raise UnsupportedError(f"variables of type {kind[:40]} are not supported")
                if element.tag == "array":
                    self._array(self._model._unused(name), element)
                else:
                    self._model._variable(name, self._domain(element))

    def _domain(self, element: Element) -> Domain:
        if (other := element.attributes.get("as")) is None:
            return domain_in(element.text)
        members = self._model._arrays[other].flat if other in self._model._arrays else ()
        alike = next((x for x in members if x is not None), self._model._variables.get(other))
        if alike is None:
            raise ValueError(f"there is no variable {other[:40]!r} to take the domain from")
        return alike._domain

    def _array(self, name: str, element: Element) -> None:
        """A place that gets no domain is a hole."""
        size = element.attributes.get("size", "")
        if not re.fullmatch(r"(\[[1-9]\d{0,8}\]){1,16}", size):
            raise ValueError('an array needs a size such as size="[3][4]"')
        shape = tuple(map(int, re.findall(r"\d+", size)))
        self._model._check_room(math.prod(shape))
        domains = [domain_in(own.text) for own in element.children] or [self._domain(element)]
        chosen = np.full(shape, -1 if element.children else 0)
        for number, child in enumerate(element.children):
            for word in child.attributes.get("for", "others").split():
                if word == "others":
                    chosen[chosen < 0] = number
                else:
                    chosen[tuple(indices_of(word.removeprefix(name), shape))] = number
        array = self._model._arrays[name] = np.empty(shape, object)
        for place in map(tuple, np.argwhere(chosen >= 0).tolist()):
            label = name + "".join(f"[{i}]" for i in place)
            array[place] = self._model._variable(label, domains[chosen[place]])

    def _block(self, block: Element) -> None:
        holders = {"block": self._block, "group": self._group, "slide": self._slide}
        check(block, (*CONSTRAINTS, *holders))
        for element in block.children:
            with self._at(element):
                if element.tag in holders:
                    holders[element.tag](element)
                else:
                    self._post(self._parts(element), element.line)

    def _parts(self, element: Element) -> Parts:
        constraint = CONSTRAINTS[element.tag]
        check(element, constraint.parts, constraint.attributes)
        return Parts(element, self._names, constraint.parts)

    def _template(self, element: Element) -> Parts:
        text = " ".join(part.text for part in [element, *element.children])
        self._names.first_unnamed = max(map(int, re.findall(r"%(\d{1,9})", text)), default=-1) + 1
        return self._parts(element)

    def _group(self, group: Element) -> None:
        check(group, (*CONSTRAINTS, "args"))
        tags = [child.tag for child in group.children]
        if tags[:1] in ([], ["args"]) or set(tags[1:]) - {"args"}:
            raise ValueError("a <group> holds one constraint and then its <args>")
        template = self._template(group.children[0])
        for use in group.children[1:]:
            with self._at(use):
                check(use)
                self._names.arguments = self._names.terms(use.text)
                self._post(template, use.line)
        self._names.arguments = []

    def _slide(self, slide: Element) -> None:
        """Each list gives a window of its terms, which moves by its offset."""
        check(slide, (*CONSTRAINTS, "list"), ("circular",))
        *lists, last = slide.children or [slide]
        if not lists or last.tag not in CONSTRAINTS or {own.tag for own in lists} != {"list"}:
            raise ValueError("a <slide> holds one or more <list> and then one constraint")
        template = self._template(last)
        width = self._names.first_unnamed if len(lists) == 1 else 1
        is_circular = slide.attributes.get("circular") == "true"
        windows = [self._windows(own, width, is_circular) for own in lists]
        for together in zip(*windows, strict=False):
            self._names.arguments = [term for window in together for term in window]
            self._post(template, slide.line)
        self._names.arguments = []

    def _windows(self, element: Element, width: int, is_circular: bool) -> Iterator[list[Term]]:
        check(element, attributes=("offset", "collect"))
        terms = self._names.terms(element.text)
        width = int(element.attributes.get("collect", width))
        offset = int(element.attributes.get("offset", 1))
        if offset < 1 or not 1 <= width <= len(terms):
            raise ValueError("a <slide> needs an offset of 1 or more, and a window within its list")
        for first in range(0, len(terms) - (0 if is_circular else width - 1), offset):
            yield [terms[(first + step) % len(terms)] for step in range(width)]

    def _post(self, parts: Parts, line: int) -> None:
        condition = CONSTRAINTS[parts.element.tag].read(parts)
        guards = self._names.take_guards()
        if guards or not isinstance(condition, Expression) or condition._operator not in CONDITIONS:
            condition = all_of([condition, *guards])
        self._model._post(condition, line)

    def _objectives(self, section: Element) -> None:
        check(section, ("minimize", "maximize"))
        for element in section.children:
            with self._at(element):
                check(element, ("list", "coeffs"), ("type",))
                if self._model._has_objective:
                    raise UnsupportedError("only one objective is supported")
                sign = 1 if element.tag == "minimize" else -1
                self._model._set_objective(self._objective(element), sign)
                for guard in self._names.take_guards():
                    self._model._post(guard, element.line)

    def _objective(self, element: Element) -> Term:
        parts = Parts(element, self._names, {"list": (), "coeffs": ()})
        if (kind := element.attributes.get("type", "expression")) == "expression":
            return parts.term("list")
        if kind not in _OBJECTIVES:
            raise UnsupportedError(f"an objective of type {kind[:40]!r} is not supported")
        return _OBJECTIVES[kind](parts.weighted(parts.terms(), "coeffs"))
