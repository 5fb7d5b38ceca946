"""Takes expressions apart, an operator at a time. Equal parts are encoded once."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...csp._evaluate import evaluate, items_of
from ...csp._expression import (
    COMPARISONS,
    CONDITIONS,
    OPPOSITES,
    Expression,
    IntVar,
    Term,
    apply,
    operands_of,
    operator_of,
)
from ...csp._globals import by_tasks, tasks_of
from . import _functions, _globals, _resources
from ._domains import Domains
from ._integers import Linear, combination
from ._store import FALSE, TRUE
from ._sums import Sums
from ._tables import Tables
from ._variables import Variables

_NO_VARIABLE, _SEVERAL = -1, -2
_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_SPLITTING = ("abs", "mul", "element")
_LITERALS_PER_TASK_PAIR = 20


class _Identity(NamedTuple):
    key: Hashable
    """The same for equal expressions."""
    variable: int
    """The only one that it depends on."""


class Encoder:
    def __init__(self, sums: Sums, domains: Domains) -> None:
        self.variables = Variables(sums, domains, self.integer)
        self._sums = sums
        self._store = sums.store
        self._tables = Tables(sums)
        self._identities: dict[int, tuple[Expression, _Identity]] = {}
        self._numbers: dict[Hashable, int] = {}
        self._integers: dict[Hashable, Linear] = {}

    def _identity(self, term: Term) -> _Identity:
        if isinstance(term, int):
            return _Identity(term, _NO_VARIABLE)
        if type(term) is IntVar:
            return _Identity(term.name, term._index)
        if id(term) not in self._identities:
            parts = [self._identity(operand) for operand in term._operands]
            shape = term._operator, term._detail, *(part.key for part in parts)
            scope = {part.variable for part in parts} - {_NO_VARIABLE}
            variable = _SEVERAL if len(scope) > 1 else next(iter(scope), _NO_VARIABLE)
            number = self._numbers.setdefault(shape, len(self._numbers))
            # The expression is kept, so that no other gets its id.
            self._identities[id(term)] = term, _Identity((number,), variable)
        return self._identities[id(term)][1]

    def forget_expressions(self) -> None:
        """Let go of the objects. An equal expression still gets the same literals."""
        self._identities.clear()

    def integer(self, term: Term) -> Linear:
        if isinstance(term, int):
            return Linear({}, term)
        if type(term) is IntVar:
            return self.variables[term._index]
        key = self._identity(term).key
        if key not in self._integers:
            self._integers[key] = self._new_integer(term).within(term._low, term._high)
        return self._integers[key]

    def _new_integer(self, term: Expression) -> Linear:
        name, sums = term._operator, self._sums
        if name == "sum":
            factors = term._detail or [1] * len(term._operands)
            return combination(zip(map(self.integer, term._operands), factors, strict=True))
        if (image := self._as_image(term)) is not None:
            return image
        if name in CONDITIONS:
            return sums.bit(self._exact(term))
        if name == "element":
            return self._element(term)
        operands = list(map(self.integer, term._operands))
        if name in ("max", "min"):
            sign = 1 if name == "max" else -1
            return _functions.largest(sums, [operand * sign for operand in operands]) * sign
        if name == "abs":
            return _functions.absolute(sums, *operands)
        if name == "mul":
            return _functions.product(sums, *operands)
        return _functions.divided(sums, name, *operands)

    def _as_image(self, term: Expression) -> Linear | None:
        """A function of one listed variable only gives other names to its values."""
        index = self._identity(term).variable
        if index == _NO_VARIABLE:
            return Linear({}, evaluate(term, {}))
        is_plain = term._operator in COMPARISONS and Expression not in map(type, term._operands)
        if index == _SEVERAL or is_plain or len(self.variables[index].terms) != 1:
            return None
        variable = self.variables[index]

        def images(values: Any) -> Any:
            possible = np.clip(values, variable.low, variable.high)
            return np.broadcast_to(evaluate(term, {index: possible}), len(values))

        return _functions.image(self._sums, variable, images)

    def _choices(self, element: Expression) -> list[tuple[int, Term]]:
        """Return each option that the index can choose, after the literal that says it does."""
        index, *options = element._operands
        selectors = self._sums.literals_for(self.integer(index), np.arange(len(options)))
        return [pair for pair in zip(selectors.tolist(), options, strict=True) if pair[0] != FALSE]

    def _element(self, term: Expression) -> Linear:
        index, *options = term._operands
        if all(type(x) is int for x in options) and self._sums.is_narrow(self.integer(index)):
            table = np.array(options)
            return _functions.image(
                self._sums, self.integer(index), lambda places: table.take(places, mode="clip")
            )
        choices = self._choices(term) or [(FALSE, 0)]
        values = [self.integer(option) for _, option in choices]
        return _functions.chosen(self._sums, [selector for selector, _ in choices], values)

    def _exact(self, condition: Term) -> int:
        """Return a literal that is true exactly when the condition holds."""
        name, operands = operator_of(condition), operands_of(condition)
        if name == "not":
            return -self._exact(operands[0])
        if name in ("and", "or", "xor"):
            gate = {"and": self._store.all, "or": self._store.any, "xor": self._store.parity}[name]
            return gate([self._sums.exactly_zero(self.integer(x) - 1) for x in operands])
        if name == "eq" and type(operands[0]) is IntVar and type(operands[1]) is int:
            return self._sums.exactly_zero(self.integer(operands[0]) - operands[1])
        holds, fails = self.guard(condition), self.guard(condition, False)
        if holds != -fails:
            self._store.clause([holds, fails])
        return holds

    def guard(self, condition: Term, holds: bool = True) -> int:
        """Return a literal that implies the condition or, if not `holds`, its opposite."""
        name, operands = operator_of(condition), operands_of(condition)
        if name == "not":
            return self.guard(operands[0], not holds)
        if name in ("and", "or") and len(operands) == 1:
            return self.guard(operands[0], holds)
        if not isinstance(condition, Expression) or name not in CONDITIONS or name == "xor":
            return self._sums.zero(self.integer(condition) - 1, holds)
        if (image := self._image_of_condition(condition)) is not None:
            return self._sums.zero(image - 1, holds)
        if name in COMPARISONS and not self._has_cases(*operands):
            name, difference = self._difference(name if holds else OPPOSITES[name], *operands)
            if name == "ge":
                return self._sums.nonnegative(difference)
            return self._sums.zero(difference, name == "eq")
        key = "condition", self._identity(condition).key
        return self._store.implying(key, holds, lambda own: self.require(condition, own, holds))

    def _image_of_condition(self, condition: Expression) -> Linear | None:
        key, variable = self._identity(condition)
        if variable == _SEVERAL:
            return None
        if key not in self._integers and (image := self._as_image(condition)) is not None:
            self._integers[key] = image
        return self._integers.get(key)

    def require(self, condition: Term, guard: int = TRUE, holds: bool = True) -> None:
        name, operands = operator_of(condition), operands_of(condition)
        if not isinstance(condition, Expression) or name not in CONDITIONS or name == "xor":
            self._store.clause([-guard, self.guard(condition, holds)])
        elif name == "not":
            self.require(operands[0], guard, not holds)
        elif name in ("and", "or") and (len(operands) == 1 or (name == "and") == holds):
            for operand in operands:
                self.require(operand, guard, holds)
        elif name in ("and", "or"):
            self._store.clause([-guard, *(self.guard(operand, holds) for operand in operands)])
        elif name in COMPARISONS:
            self._compare(name if holds else OPPOSITES[name], operands[0], operands[1], guard)
        elif name == "table":
            self._tables.require(list(map(self.integer, operands)), condition._detail, holds, guard)
        elif name == "cumulative" and not holds:
            self._store.expect(_LITERALS_PER_TASK_PAIR * len(tasks_of(condition)) ** 2)
            self.require(by_tasks(condition), guard, False)
        else:
            self._store.jobs.append(self._job(condition, guard, holds))

    def _job(self, condition: Expression, guard: int, holds: bool) -> _globals.Job:
        name, sums = condition._operator, self._sums
        terms = []
        for operand in condition._operands:
            terms.append(self.integer(operand))
            yield
        if name == "distinct":
            post = _globals.all_differ if holds else _globals.some_agree
            yield from post(sums, items_of(terms, condition._detail), guard)
        elif name == "circuit":
            form = _globals.form_circuit if holds else _globals.form_no_circuit
            yield from form(sums, terms, guard)
        elif name == "automaton":
            run = self._tables.accept if holds else self._tables.reject
            yield from run(terms, condition._detail, guard)
        else:
            tasks = [_resources.Task(*parts) for parts in items_of(terms[1:], 3)]
            loaded = [task for task in tasks if task.length.high > 0 and task.height.high > 0]
            yield from _resources.within_capacity(sums, loaded, terms[0], guard)

    def _has_cases(self, left: Term, right: Term) -> bool:
        """Whether a comparison is better split into cases than given a new integer."""
        return self._splits(left, right) or self._splits(right, left)

    def _splits(self, term: Any, other: Term) -> bool:
        if operator_of(term) not in _SPLITTING or self._identity(term).variable != _SEVERAL:
            return False
        if term._operator == "mul":
            return isinstance(other, int) and self._square_sign(term) != 0
        if term._operator == "abs":
            return isinstance(other, int)
        return operator_of(other) != "element" and {int} != set(map(type, term._operands[1:]))

    def _square_sign(self, product: Expression) -> int:
        """Return 1 for a square, -1 for a negated one, and 0 for any other product."""
        left, right = map(self.integer, product._operands)
        return (left.key == right.key) or -(left.key == (-right).key)

    def _difference(self, name: str, left: Term, right: Term) -> tuple[str, Linear]:
        """Return eq, ne or ge, and what is compared with zero."""
        if name in ("le", "lt"):
            left, right = right, left
        is_strict = name in ("lt", "gt")
        addends = (self.integer(left), 1), (self.integer(right), -1), (int(is_strict), -1)
        return name if name in ("eq", "ne") else "ge", combination(addends)

    def _compare(self, name: str, left: Any, right: Any, guard: int) -> None:
        if self._splits(right, left):
            name, left, right = _MIRRORED[name], right, left
        if self._splits(left, right) and left._operator == "abs":
            self._compare_size(name, left._operands[0], right, guard)
        elif self._splits(left, right) and left._operator == "mul":
            sign = self._square_sign(left)
            name, root = _on_root(name if sign > 0 else _MIRRORED[name], sign * right)
            self._compare_size(name, left._operands[0], root, guard)
        elif self._splits(left, right):
            self._store.jobs.append(self._compare_options(name, left, right, guard))
        else:
            name, difference = self._difference(name, left, right)
            if name == "ge":
                self._sums.require_nonnegative(difference, guard)
            elif name == "eq":
                self._sums.require_among(difference, [0], guard)
            else:
                self._sums.require_nonzero(difference, guard)

    def _compare_options(
        self, name: str, element: Expression, other: Term, guard: int
    ) -> _globals.Job:
        for selector, option in self._choices(element):
            self._compare(name, option, other, self._store.all([guard, selector]))
            yield

    def _compare_size(self, name: str, term: Term, size: int, guard: int) -> None:
        """Compare `abs(term)` with a constant."""
        if size < 0:
            self.require(apply(name, 0, size), guard)
        elif size == 0 and name in ("gt", "ne"):
            self._sums.require_nonzero(self.integer(term), guard)
        elif name == "eq":
            self._sums.require_among(self.integer(term), sorted({-size, size}), guard)
        else:
            sides = apply(name, term, size), apply(_MIRRORED[name], term, -size)
            self.require(apply("or" if name in ("gt", "ge") else "and", *sides), guard)


def _on_root(name: str, square: int) -> tuple[str, int]:
    """Turn a comparison of x * x with a constant into one of abs(x)."""
    root = math.isqrt(square) if square >= 0 else -1
    if root * root == square or root < 0:
        return name, root
    return (name, -1) if name in ("eq", "ne") else ("le" if name in ("lt", "le") else "gt", root)
