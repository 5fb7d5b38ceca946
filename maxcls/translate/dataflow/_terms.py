"""Expressions as nodes: numbers by their values, and conditions by their distance from holding."""

import math
from collections.abc import Sequence

import numpy as np

from ...csp._domain import LARGEST as LIMIT
from ...csp._evaluate import items_of
from ...csp._expression import (
    COMPARISONS,
    CONDITIONS,
    OPPOSITES,
    Expression,
    IntVar,
    Term,
    addends,
    operator_of,
)
from ...csp._globals import tasks_of
from ...forms._dataflow import ELEMENT, LARGEST, PRODUCT, QUOTIENT, REMAINDER, STRAYS
from ...problem._errors import UnsupportedError
from ._builder import Builder, Cells, Sum, combined, number
from ._tables import Tables

# Each move of a task compares all pairs of them.
_MOST_TASKS = 2_000
_ARITHMETIC = {"mul": PRODUCT, "floordiv": QUOTIENT, "mod": REMAINDER}
# These are often mere labels, of which one is no nearer to another than the rest.
_LABELS = ("variable", "constant", "element")


class Terms:
    def __init__(self, builder: Builder, tables: Tables) -> None:
        self.variables: dict[int, Sum] = {}
        """Each has to be here before an expression mentions it."""
        self._builder = builder
        self._tables = tables
        self._values: dict[int, tuple[Expression, Sum]] = {}
        self._lists: dict[tuple[int, ...], Cells] = {}

    def value(self, term: Term) -> Sum:
        if isinstance(term, int):
            return number(term)
        if type(term) is IntVar:
            return self.variables[term._index]
        if id(term) not in self._values:
            # The expression is kept, so that no other gets its id.
            self._values[id(term)] = term, self._new_value(term)
        return self._values[id(term)][1]

    def _new_value(self, term: Expression) -> Sum:
        name, builder = term._operator, self._builder
        if name == "sum":
            return combined((self.value(addend), factor) for addend, factor in addends(term))
        if name in CONDITIONS:
            return combined([(self.distance(term, most=1), -1)], 1)
        if name == "element":
            return self._element(term._operands[0], term._operands[1:])
        operands = list(map(self.value, term._operands))
        if name == "abs":
            return builder.size_of(operands[0])
        if name in ("max", "min"):
            return self._extreme(operands, 1 if name == "max" else -1)
        left, right = map(builder.bounds, operands)
        reach = max(map(abs, left if name == "floordiv" else right))
        corners = [a * b for a in left for b in right] if name == "mul" else [-reach, reach]
        nodes = list(map(builder.node, operands))
        return builder.add(_ARITHMETIC[name], nodes, (), (min(corners), max(corners)))

    def _extreme(self, operands: Sequence[Sum], sign: int) -> Sum:
        """The smallest is the largest of the negations, negated."""
        builder = self._builder
        spans = [sorted(sign * end for end in builder.bounds(operand)) for operand in operands]
        low, high = map(max, zip(*spans, strict=True))
        nodes = list(map(builder.node, operands))
        return combined([(builder.add(LARGEST, nodes, [sign] * len(nodes), (low, high)), sign)])

    def _element(self, index: Term, options: tuple[Term, ...]) -> Sum:
        builder = self._builder
        constants = tuple(option for option in options if isinstance(option, int))
        if len(constants) == len(options):
            if constants not in self._lists:
                self._lists[constants] = builder.cells(np.array(constants))
            return builder.lookup(self._lists[constants], self.value(index))
        values = list(map(self.value, options))
        lows, highs = zip(*map(builder.bounds, values), strict=True)
        place = builder.cut(self.value(index), 0, len(options) - 1)
        nodes = list(map(builder.node, [place, *values]))
        return builder.add(ELEMENT, nodes, (), (min(lows), max(highs)))

    def distance(self, condition: Term, holds: bool = True, most: int = LIMIT) -> Sum:
        """Return 0 where the condition holds or, if not `holds`, fails. Elsewhere 1 to `most`."""
        name, builder = operator_of(condition), self._builder
        if not isinstance(condition, Expression) or name not in CONDITIONS:
            return builder.size_of(combined([(self.value(condition), 1)], -holds), 1)
        operands = condition._operands
        if name == "not":
            return self.distance(operands[0], not holds, most)
        if name in COMPARISONS:
            return self._comparison(name if holds else OPPOSITES[name], operands, most)
        if name in ("and", "or"):
            parts = [self.distance(operand, holds, most) for operand in operands]
            if (name == "and") == holds or len(parts) == 1:
                return builder.cut(combined((part, 1) for part in parts), 0, most)
            return self._extreme(parts, -1) if parts else number(1)
        distance = builder.cut(self._global(condition), 0, most if holds else 1)
        return distance if holds else combined([(distance, -1)], 1)

    def _comparison(self, name: str, sides: tuple[Term, ...], most: int) -> Sum:
        sign = -1 if name in ("gt", "ge") else 1
        parts = zip(map(self.value, sides), (sign, -sign), strict=True)
        excess = combined(parts, name in ("lt", "gt"))
        if name == "ne":
            return combined([(self._builder.size_of(excess, 1), -1)], 1)
        if name == "eq":
            are_labels = all(operator_of(side) in _LABELS for side in sides)
            return self._builder.size_of(excess, 1 if are_labels else most)
        return self._builder.cut(excess, 0, most)

    def _global(self, condition: Expression) -> Sum:
        name, builder = condition._operator, self._builder
        if name == "automaton":
            raise UnsupportedError("it has an automaton")
        if name == "cumulative":
            if len(tasks := tasks_of(condition)) > _MOST_TASKS:
                raise UnsupportedError(f"a resource has more than {_MOST_TASKS:,} tasks")
            parts = [list(map(self.value, task)) for task in tasks]
            return builder.overload(self.value(condition._operands[0]), parts)
        operands = list(map(self.value, condition._operands))
        if name == "xor":
            count = combined(((operand, 1) for operand in operands), 1)
            return builder.add(REMAINDER, list(map(builder.node, [count, number(2)])), (), (0, 1))
        if name == "table":
            return self._tables.distance(condition._detail, operands)
        if name == "distinct":
            return builder.clashes(self._keys(operands, condition._detail))
        return self._circuit(operands) if operands else number(1)

    def _keys(self, members: list[Sum], width: int) -> list[Sum]:
        """Return a number for each tuple, in which its members are digits."""
        sizes = []
        for position in range(1, width):
            ends = [end for x in members[position::width] for end in self._builder.bounds(x)]
            sizes.append(max(ends) - min(ends) + 1)
        strides = [math.prod(sizes[position:]) for position in range(width)]
        return [combined(zip(item, strides, strict=True)) for item in items_of(members, width)]

    def _circuit(self, successors: list[Sum]) -> Sum:
        builder = self._builder
        inside = [builder.cut(own, 0, len(successors) - 1) for own in successors]
        pairs = zip(successors, inside, strict=True)
        outside = [builder.size_of(combined([(a, 1), (b, -1)]), 1) for a, b in pairs]
        strays = builder.add(STRAYS, list(map(builder.node, inside)), (), (0, len(inside)))
        return combined((part, 1) for part in (strays, *outside))
