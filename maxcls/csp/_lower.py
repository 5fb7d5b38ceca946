"""From a model's expressions to a network.

A condition becomes one sum or all-different if it has that shape, and else one decision diagram
from its truth table. Only where that table is too large do its parts get variables of their own.
"""

import math
from array import array
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..problem._arrays import Array, starts_of
from ..problem._diagram import Layers, share, unroll_table
from ..problem._errors import UnsupportedError
from ._evaluate import evaluate, plain_scope, variables_of
from ._expression import (
    COMPARISONS,
    CONDITIONS,
    LARGEST,
    Expression,
    IntVar,
    all_different,
    apply,
    bounds,
    total,
)
from ._model import MAX_DOMAIN, FrozenModel
from ._network import CONSTRAINT, DIAGRAM, DISTINCT, SUM, Network, Terms

_SMALL_TABLE, _LARGEST_TABLE = 50_000, 5_000_000
_MOST_CELLS = 1 << 24
_OPPOSITES = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}


@dataclass(frozen=True)
class Lowering:
    """The counterpart of presolve's `Reduction`."""

    subject: Network
    num_original: int
    definitions: list[Any]
    """The expression that each further variable stands for."""

    def lift(self, assignment: Array) -> Array:
        return self.subject.terms.pool[self.subject.first_slots[:-1] + assignment][
            : self.num_original
        ]

    def project(self, original: Array) -> Array:
        values, (slots, pool) = (
            original.tolist(),
            (self.subject.first_slots, self.subject.terms.pool),
        )
        for definition in self.definitions:
            values.append(evaluate(definition, values))
        return np.array(
            [
                np.searchsorted(pool[slots[v] : slots[v + 1]], value)
                for v, value in enumerate(values)
            ],
            np.int32,
        )


def lower(model: FrozenModel) -> Lowering:
    builder, conditions = _Builder(model.variables), model.constraints
    if (
        sum(conditions.weights.tolist())
        + abs(model.factor)
        * max(map(abs, bounds(0 if model.objective is None else model.objective)))
        >= LARGEST
    ):
        raise UnsupportedError(
            "the weights and the objective of a finite-domain model must add up to less than 2^60"
        )
    for condition, hard, weight in zip(
        conditions.expressions, conditions.hard.tolist(), conditions.weights.tolist(), strict=True
    ):
        if hard or weight:
            builder.post(condition, weight)
    if model.objective is not None:
        builder.charge(model.objective, model.factor)
    return Lowering(builder.network(-model.lowest), model.num_variables, builder.definitions)


def _grid(variables: list[IntVar]) -> dict[int, Array]:
    return dict(
        zip((v._index for v in variables), np.ix_(*(v._domain for v in variables)), strict=True)
    )


def _table_size(variables: list[IntVar]) -> int:
    return math.prod(len(variable._domain) for variable in variables[:200])


def _tabulated(expression: Any, variables: list[IntVar]) -> Array:
    return np.broadcast_to(
        evaluate(expression, _grid(variables)), [len(v._domain) for v in variables]
    )


def _addends(expression: Any) -> list[tuple[Any, int]]:
    if getattr(expression, "_operator", "") != "sum":
        return [(expression, 1)]
    factors = expression._detail or [1] * len(expression._operands)
    return [
        (term, factor * own)
        for part, factor in zip(expression._operands, factors, strict=True)
        for term, own in _addends(part)
    ]


def _key(expression: Any) -> Any:
    """Return something hashable that equal expressions share."""
    if type(expression) is int or type(expression) is IntVar:
        return getattr(expression, "name", expression)
    detail = id(expression._detail) if expression._operator == "table" else expression._detail
    return expression._operator, detail, *map(_key, expression._operands)


class _Builder:
    def __init__(self, variables: list[IntVar]) -> None:
        self.variables, self.definitions = list(variables), list[Any]()
        self.named: dict[Any, IntVar] = {}
        self.rows: list[tuple[int, ...]] = []
        self.ends, self.term_variables, self.factors = array("q", [0]), array("i"), array("q")
        self.tables: dict[int, Array] = {}
        """By term, for those that are not a factor times their variable."""
        self.layers: list[Layers] = []
        self.costs: list[tuple[IntVar, Array]] = []
        self.constant = 0

    def post(self, condition: Any, weight: int) -> None:
        """Add a condition, which is hard if its weight is 0."""
        name = getattr(condition, "_operator", "")
        operands: Any = getattr(condition, "_operands", ())
        if name == "and" and (not weight or len(operands) == 1):
            for operand in operands:
                self.post(operand, weight)
        elif name == "not" and getattr(operands[0], "_operator", "") in _OPPOSITES:
            self.post(apply(_OPPOSITES[operands[0]._operator], *operands[0]._operands), weight)
        elif name in COMPARISONS and self._post_comparison(
            name, operands[0], operands[1], weight, force=False
        ):
            pass
        elif name == "distinct" and len(operands) > condition._detail:
            self._post_distinct(operands, condition._detail, weight)
        elif name == "table":
            rows, allowed = condition._detail
            self._post_table(list(map(self._as_variable, operands)), rows, allowed, weight)
        elif _table_size(variables := variables_of(condition)) <= _SMALL_TABLE:
            self._post_truth_table(condition, variables, weight)
        else:
            self._post_large(condition, weight)

    def _post_large(self, condition: Expression, weight: int) -> None:
        name, operands = condition._operator, condition._operands
        if name in COMPARISONS:
            self._post_comparison(name, operands[0], operands[1], weight, force=True)
        elif name == "or" and all(
            getattr(operand, "_operator", "") == "ne" for operand in operands
        ):
            self.post(
                all_different(zip(*(operand._operands for operand in operands), strict=True)),
                weight,
            )
        else:
            self.post(
                self._as_variable(condition) == 1
                if name not in ("and", "or", "xor", "not")
                else _counted(condition),
                weight,
            )

    def _close(
        self,
        kind: int,
        weight: int,
        lower: int = 0,
        upper: int = 0,
        modulus: int = 0,
        negated: bool = False,
        width: int = 0,
    ) -> None:
        self.rows.append((kind, lower, upper, modulus, negated, width, weight))
        self.ends.append(len(self.factors))

    def _term(self, variable: IntVar, factor: int = 1, table: Array | None = None) -> None:
        if table is not None:
            self.tables[len(self.factors)] = table
        self.term_variables.append(variable._index)
        self.factors.append(factor)

    def _post_comparison(self, name: str, left: Any, right: Any, weight: int, force: bool) -> bool:
        """Add a comparison as a sum. Unless forced, only if no new variable is needed for it."""
        modulus = 0
        if (
            type(right) is int
            and getattr(left, "_operator", "") == "mod"
            and type(left._operands[1]) is int
            and left._operands[1] > 0
        ):
            left, modulus = left._operands
        if type(left) is IntVar and type(right) is IntVar and left is not right:
            self._term(left)
            self._term(right, -1)
            bound = 0
        elif (
            type(right) is int
            and getattr(left, "_operator", "") == "sum"
            and _is_unrepeated(scope := plain_scope(left))
        ):
            self.term_variables.frombytes(scope.tobytes())  # type: ignore[union-attr]
            self.factors.extend(left._detail or array("q", [1]) * len(left._operands))
            bound = right
        elif (
            constant := self._terms_of(
                left if modulus else total([left, right], [1, -1]),
                force,
                keep_constant=bool(modulus),
            )
        ) is None:
            return False
        else:
            bound = right if modulus else -constant
        lower = -2 * LARGEST if name in ("lt", "le") else bound + (name == "gt")
        upper = 2 * LARGEST if name in ("gt", "ge") else bound - (name == "lt")
        self._close(SUM, weight, lower, upper, modulus, name == "ne")
        return True

    def _terms_of(self, expression: Any, force: bool, keep_constant: bool) -> int | None:
        """Add one term for each variable of a sum, and return the constant that is left."""
        parts = [
            (term, factor, variables_of(term)) for term, factor in _addends(expression) if factor
        ]
        if not force and any(len(scope) > 1 for _, _, scope in parts):
            return None
        constant, by_variable = 0, dict[int, list[tuple[Any, int]]]()
        for term, factor, scope in parts:
            if not scope:
                constant += factor * int(evaluate(term, {}))
            else:
                term = term if len(scope) == 1 else self._as_variable(term)
                by_variable.setdefault(variables_of(term)[0]._index, []).append((term, factor))
        if keep_constant and constant:
            holder = next(iter(by_variable)) if by_variable else self._as_variable(0)._index
            by_variable.setdefault(holder, []).append((constant, 1))
        for index, own in by_variable.items():
            variable = self.variables[index]
            if all(term is variable for term, _ in own):
                self._term(variable, sum(factor for _, factor in own))
            else:
                self._term(variable, 1, _tabulated(total(*zip(*own, strict=True)), [variable]))
        return constant

    def _post_distinct(self, operands: tuple[Any, ...], width: int, weight: int) -> None:
        members = [self._one_to_one(operand) for operand in operands]
        values = [
            np.unique(np.concatenate([table for _, table in members[position::width]]))
            for position in range(width)
        ]
        if (cells := math.prod(map(len, values))) > _MOST_CELLS:
            raise UnsupportedError(
                f"the tuples of an all-different can take {cells:,} values; the limit is "
                f"{_MOST_CELLS:,}"
            )
        for number, (variable, table) in enumerate(members):
            stride = math.prod(map(len, values[number % width + 1 :]))
            self._term(variable, stride, np.searchsorted(values[number % width], table))
        self._close(DISTINCT, weight, upper=cells - 1, width=width)

    def _one_to_one(self, expression: Any) -> tuple[IntVar, Array]:
        if len(scope := variables_of(expression)) == 1 and len(
            np.unique(table := _tabulated(expression, scope))
        ) == len(table):
            return scope[0], table
        variable = self._as_variable(expression)
        return variable, variable._domain

    def _post_table(self, columns: list[IntVar], rows: Array, allowed: bool, weight: int) -> None:
        fits, places = np.ones(len(rows), bool), dict[int, Array]()
        for variable, values in zip(columns, rows.T, strict=True):
            place = np.minimum(np.searchsorted(variable._domain, values), len(variable._domain) - 1)
            fits &= (variable._domain[place] == values) & (
                places.setdefault(variable._index, place) == place
            )
        scope = [self.variables[index] for index in sorted(places)]
        self._post_diagram(
            scope, np.stack([places[v._index][fits] for v in scope], axis=1), allowed, weight
        )

    def _post_truth_table(self, condition: Any, variables: list[IntVar], weight: int) -> None:
        variables = variables or [self._as_variable(0)]
        holds = _tabulated(condition, variables) != 0
        listed = bool(holds.mean() <= 0.5)
        self._post_diagram(variables, np.argwhere(holds == listed), listed, weight)

    def _post_diagram(self, scope: list[IntVar], places: Array, listed: bool, weight: int) -> None:
        self.layers.append(
            unroll_table([v._index for v in scope], [len(v._domain) for v in scope], places, listed)
        )
        for variable in scope:
            self._term(variable, 0)
        self._close(DIAGRAM, weight)

    def _fresh(self, definition: Any, domain: Array | range) -> IntVar:
        if len(domain) > MAX_DOMAIN:
            raise UnsupportedError(
                f"{definition!r} can take more than {MAX_DOMAIN:,} values; use smaller domains"
            )
        self.variables.append(
            IntVar(
                f"#{len(self.variables)}", np.asarray(domain, np.int64), len(self.variables), self
            )
        )
        self.definitions.append(definition)
        return self.variables[-1]

    def _as_variable(self, expression: Any) -> IntVar:
        """Return a variable that hard constraints tie to the expression."""
        if type(expression) is IntVar:
            return expression
        if (key := _key(expression)) not in self.named:
            self.named[key] = self._defined(expression)
        return self.named[key]

    def _defined(self, expression: Any) -> IntVar:
        if not (scope := variables_of(expression)):
            return self._fresh(expression, np.array([evaluate(expression, {})]))
        name, operands = expression._operator, expression._operands
        if name == "sum":
            variable = self._fresh(expression, range(expression._low, expression._high + 1))
            self._post_comparison("eq", expression, variable, 0, force=True)
            return variable
        if _table_size(scope) > _SMALL_TABLE:
            if name in ("and", "or", "xor") and len(operands) > 2:
                return self._as_variable(_counted(expression))
            if name in ("max", "min") and len(operands) > 2:
                return reduce(
                    lambda left, right: self._as_variable(apply(name, left, right)), operands
                )
            if name in COMPARISONS and type(operands[1]) is not int:
                return self._as_variable(apply(name, total(operands, [1, -1]), 0))
            parts = tuple(
                operand if type(operand) is int else self._as_variable(operand)
                for operand in operands
            )
            scope = variables_of(expression := Expression(name, parts, expression._detail))
        if _table_size(scope) > _LARGEST_TABLE:
            raise UnsupportedError(
                f"{expression!r} has more than {_LARGEST_TABLE:,} cases; use smaller "
                "domains, or state it by itself"
            )
        values = _tabulated(expression, scope)
        domain, places = np.unique(values.ravel(), return_inverse=True)
        variable = self._fresh(expression, domain)
        self._post_diagram(
            [*scope, variable],
            np.column_stack([np.argwhere(np.ones(values.shape, bool)), places]),
            True,
            0,
        )
        return variable

    def charge(self, objective: Any, scale: int) -> None:
        """Add `scale` times the objective to the cost."""
        for term, factor in _addends(objective):
            name, factor = getattr(term, "_operator", ""), factor * scale
            if not factor:
                continue
            if name in CONDITIONS:
                self.post(~term if factor > 0 else term, abs(factor))
                self.constant += min(factor, 0)
                continue
            if name == ("max" if factor > 0 else "min"):
                # The objective itself pushes this variable against the terms that bound it.
                bound = self._fresh(term, range(term._low, term._high + 1))
                for operand in term._operands:
                    self.post(apply("le" if factor > 0 else "ge", operand, bound), 0)
                term = bound
            if len(scope := variables_of(term)) != 1:
                scope = [term := self._as_variable(term)]
            self.costs.append((scope[0], factor * _tabulated(term, scope)))

    def network(self, offset: int) -> Network:
        if not self.variables:
            self._as_variable(0)
        first_slots = starts_of([len(variable._domain) for variable in self.variables])
        variables = np.array(self.term_variables, np.int32)
        bases, tables = first_slots[variables].astype(np.int32), list(self.tables.values())
        bases[list(self.tables)] = first_slots[-1] + starts_of(list(map(len, tables)))[:-1]
        pool = np.concatenate([*(variable._domain for variable in self.variables), *tables])
        constraints, diagram = np.array(self.rows, CONSTRAINT), share(self.layers)
        constraints["lower"][constraints["kind"] == DIAGRAM] = diagram.roots
        slot_costs = np.zeros(first_slots[-1], np.int64)
        for variable, costs in self.costs:
            slot_costs[first_slots[variable._index] : first_slots[variable._index + 1]] += costs
        least = np.minimum.reduceat(slot_costs, first_slots[:-1])
        slot_costs -= np.repeat(least, np.diff(first_slots))
        terms = Terms(np.array(self.ends), variables, np.array(self.factors), bases, pool)
        return Network(
            first_slots,
            constraints,
            terms,
            diagram,
            slot_costs,
            offset + self.constant + int(least.sum()),
        )


def _is_unrepeated(scope: Array | None) -> bool:
    return scope is not None and bool(np.diff(np.sort(scope)).all())


def _counted(condition: Expression) -> Expression:
    """Return a logical connective as a comparison on how many of its operands hold."""
    count = total(condition._operands)
    if condition._operator == "xor":
        return count % 2 == 1
    return {"and": count >= len(condition._operands), "or": count >= 1, "not": count <= 0}[
        condition._operator
    ]
