"""From a model's expressions to a network.

A condition becomes one sum or all-different if it has that shape, and else one decision diagram
from its truth table. Only where that table is too large do its parts get variables of their own.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..forms._network import DISTINCT, SUM, Network
from ..native._arrays import Array
from ..native._steps import ENTRIES_PER_CALL, Steps
from ..problem._errors import UnsupportedError
from ._domain import LARGEST, Domain, values_of
from ._evaluate import evaluate, plain_scope, variables_of
from ._expression import (
    COMPARISONS,
    CONDITIONS,
    CONNECTIVES,
    OPPOSITES,
    Expression,
    IntVar,
    Term,
    addends,
    apply,
    bounds,
    conjuncts,
    operands_of,
    operator_of,
    total,
)
from ._frozen import FrozenModel
from ._globals import all_different, by_tasks, tasks_of
from ._network_builder import NetworkBuilder

MOST_CELLS = 200_000_000
_SMALL_TABLE = 50_000
_LARGEST_TABLE = 5_000_000
_MOST_KEYS = 1 << 24
# Spelling out one pair of tasks takes as long as tabulating this many cells.
_CELLS_PER_TASK_PAIR = 2_000


@dataclass(frozen=True)
class Lowering:
    """A `Reformulation`."""

    form: Network
    num_original: int
    definitions: list[Term]
    """The expression that each further variable stands for."""

    deciding = None

    def lift(self, assignment: Array) -> Array:
        slots = self.form.first_slots[:-1] + assignment
        return self.form.terms.pool[slots[: self.num_original]]

    def project(self, original: Array) -> Array:
        values = original.tolist()
        for definition in self.definitions:
            values.append(evaluate(definition, values))
        slots, pool = self.form.first_slots, self.form.terms.pool
        places = [np.searchsorted(pool[slots[v] : slots[v + 1]], x) for v, x in enumerate(values)]
        return np.array(places, np.int32)


def lower(model: FrozenModel, most_cells: int = MOST_CELLS) -> Steps[Lowering]:
    reach = max(map(abs, bounds(0 if model.objective is None else model.objective)))
    if sum(model.constraints.weights.tolist()) + abs(model.factor) * reach >= LARGEST:
        raise UnsupportedError("the weights and the objective must add up to less than 2^60")
    builder = NetworkBuilder(model.variables, most_cells)
    rules = _Rules(builder)
    for condition, weight in model.posted():
        for part in [condition] if weight else conjuncts(condition):
            before = builder.cells + builder.num_terms
            rules.post(part, weight)
            yield ENTRIES_PER_CALL + builder.cells + builder.num_terms - before
    constant = 0 if model.objective is None else rules.charge(model.objective, model.factor)
    if not builder.variables:
        rules.as_variable(0)
    network = yield from builder.network(constant - model.lowest)
    return Lowering(network, model.num_variables, rules.definitions)


def _table_size(variables: list[IntVar]) -> float:
    return math.prod(float(len(variable._domain)) for variable in variables)


def _key(term: Term) -> Hashable:
    """Return something that equal expressions share."""
    if isinstance(term, int | IntVar):
        return getattr(term, "name", term)
    return term._operator, term._detail, *map(_key, term._operands)


class _Rules:
    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder = builder
        self._named: dict[Hashable, IntVar] = {}
        self.definitions: list[Term] = []

    def post(self, condition: Any, weight: int) -> None:
        """Add a condition, which is hard if its weight is 0."""
        name = operator_of(condition)
        operands = operands_of(condition)
        negated = operator_of(operands[0]) if name == "not" else ""
        if name == "and" and (not weight or len(operands) == 1):
            for operand in operands:
                self.post(operand, weight)
        elif negated in OPPOSITES:
            self.post(apply(OPPOSITES[negated], *operands[0]._operands), weight)
        elif name in COMPARISONS and self._post_comparison(condition, weight, force=False):
            pass
        elif name == "distinct" and len(operands) > condition._detail:
            self._post_distinct(operands, condition._detail, weight)
        elif "table" in (name, negated):
            self._post_table(operands[0] if negated else condition, not negated, weight)
        elif name == "cumulative":
            self.post(self._spelled_out(condition), weight)
        elif _table_size(variables := variables_of(condition)) <= _SMALL_TABLE:
            self._post_truth_table(condition, variables, weight)
        elif name in COMPARISONS:
            self._post_comparison(condition, weight, force=True)
        elif name == "or" and all(operator_of(operand) == "ne" for operand in operands):
            sides = zip(*(operand._operands for operand in operands), strict=True)
            self.post(all_different(sides), weight)
        elif name in CONNECTIVES:
            self.post(_counted(condition), weight)
        else:
            self.post(self.as_variable(condition) == 1, weight)

    def _spelled_out(self, cumulative: Expression) -> Expression:
        self._builder.reserve(_CELLS_PER_TASK_PAIR * len(tasks_of(cumulative)) ** 2)
        return by_tasks(cumulative)

    def _tabulated(self, term: Term, variables: list[IntVar]) -> Array:
        self._builder.reserve(int(_table_size(variables)))
        axes = np.ix_(*(values_of(variable._domain) for variable in variables))
        grid = {variable._index: axis for variable, axis in zip(variables, axes, strict=True)}
        return np.broadcast_to(evaluate(term, grid), [axis.size for axis in axes])

    def _post_comparison(self, comparison: Expression, weight: int, force: bool) -> bool:
        """Add a comparison as a sum. Unless forced, only if no new variable is needed for it."""
        name, (left, right) = comparison._operator, comparison._operands
        modulus = 0
        if type(right) is int and operator_of(left) == "mod" and _is_positive(left._operands[1]):
            left, modulus = left._operands
        scope = plain_scope(left) if type(right) is int and operator_of(left) == "sum" else None
        if type(left) is IntVar and type(right) is IntVar and left is not right:
            self._builder.term(left)
            self._builder.term(right, -1)
            bound = 0
        elif scope is not None and np.diff(np.sort(scope)).all():
            self._builder.terms(scope, left._detail)
            bound = right
        else:
            difference = left if modulus else total([left, right], [1, -1])
            constant = self._terms_of(difference, force, keep_constant=bool(modulus))
            if constant is None:
                return False
            bound = right if modulus else -constant
        lower = -2 * LARGEST if name in ("lt", "le") else bound + (name == "gt")
        upper = 2 * LARGEST if name in ("gt", "ge") else bound - (name == "lt")
        self._builder.close(
            SUM, weight, lower=lower, upper=upper, modulus=modulus, negated=name == "ne"
        )
        return True

    def _terms_of(self, expression: Term, force: bool, keep_constant: bool) -> int | None:
        """Add one term for each variable of a sum, and return the constant that is left."""
        parts = [(x, factor, variables_of(x)) for x, factor in addends(expression) if factor]
        if not force and any(len(scope) > 1 for _, _, scope in parts):
            return None
        constant = 0
        by_variable: dict[int, list[tuple[Term, int]]] = {}
        for term, factor, scope in parts:
            if not scope:
                constant += factor * int(evaluate(term, {}))
            else:
                term = term if len(scope) == 1 else self.as_variable(term)
                by_variable.setdefault(variables_of(term)[0]._index, []).append((term, factor))
        if keep_constant and constant:
            holder = next(iter(by_variable)) if by_variable else self.as_variable(0)._index
            by_variable.setdefault(holder, []).append((constant, 1))
        for index, own in by_variable.items():
            variable = self._builder.variables[index]
            if all(term is variable for term, _ in own):
                self._builder.term(variable, sum(factor for _, factor in own))
            else:
                table = self._tabulated(total(*zip(*own, strict=True)), [variable])
                self._builder.term(variable, 1, table)
        return constant

    def _post_distinct(self, operands: tuple[Term, ...], width: int, weight: int) -> None:
        members = [self._one_to_one(operand) for operand in operands]
        values = [
            np.unique(np.concatenate([table for _, table in members[position::width]]))
            for position in range(width)
        ]
        if (keys := math.prod(map(len, values))) > _MOST_KEYS:
            raise UnsupportedError(
                f"the tuples of an all-different can take {keys:,} values; the limit is "
                f"{_MOST_KEYS:,}"
            )
        for number, (variable, table) in enumerate(members):
            stride = math.prod(map(len, values[number % width + 1 :]))
            self._builder.term(variable, stride, np.searchsorted(values[number % width], table))
        self._builder.close(DISTINCT, weight, upper=keys - 1, width=width)

    def _one_to_one(self, term: Term) -> tuple[IntVar, Array]:
        if len(scope := variables_of(term)) == 1:
            table = self._tabulated(term, scope)
            if len(np.unique(table)) == len(table):
                return scope[0], table
        variable = self.as_variable(term)
        return variable, values_of(variable._domain)

    def _post_table(self, table: Expression, allowed: bool, weight: int) -> None:
        columns = list(map(self.as_variable, table._operands))
        domains = [values_of(variable._domain) for variable in columns]
        rows = table._detail.expanded(domains)
        fits = np.ones(len(rows), bool)
        places: dict[int, Array] = {}
        for variable, domain, values in zip(columns, domains, rows.T, strict=True):
            place = np.minimum(np.searchsorted(domain, values), len(domain) - 1)
            fits &= (domain[place] == values) & (places.setdefault(variable._index, place) == place)
        scope = [self._builder.variables[index] for index in sorted(places)]
        kept = np.stack([places[variable._index][fits] for variable in scope], axis=1)
        self._builder.diagram(scope, kept, allowed, weight)

    def _post_truth_table(self, condition: Term, variables: list[IntVar], weight: int) -> None:
        variables = variables or [self.as_variable(0)]
        holds = self._tabulated(condition, variables) != 0
        listed = bool(holds.mean() <= 0.5)
        self._builder.diagram(variables, np.argwhere(holds == listed), listed, weight)

    def _fresh(self, definition: Term, domain: Domain) -> IntVar:
        self.definitions.append(definition)
        return self._builder.variable(domain)

    def as_variable(self, term: Term) -> IntVar:
        """Return a variable that hard constraints tie to the expression."""
        if type(term) is IntVar:
            return term
        if (key := _key(term)) not in self._named:
            self._named[key] = self._defined(term)
        return self._named[key]

    def _defined(self, term: Any) -> IntVar:
        if not (scope := variables_of(term)):
            return self._fresh(term, np.array([evaluate(term, {})]))
        if term._operator == "sum":
            variable = self._fresh(term, range(term._low, term._high + 1))
            self._post_comparison(apply("eq", term, variable), 0, force=True)
            return variable
        if _table_size(scope) > _SMALL_TABLE:
            if (simpler := self._simpler(term)) is not None:
                return self.as_variable(simpler)
            parts = [x if type(x) is int else self.as_variable(x) for x in term._operands]
            term = Expression(term._operator, tuple(parts), term._detail)
            scope = variables_of(term)
        if _table_size(scope) > _LARGEST_TABLE:
            raise UnsupportedError(f"{term!r} has more than {_LARGEST_TABLE:,} cases")
        values = self._tabulated(term, scope)
        domain, places = np.unique(values.ravel(), return_inverse=True)
        variable = self._fresh(term, domain)
        rows = np.column_stack([np.argwhere(np.ones(values.shape, bool)), places])
        self._builder.diagram([*scope, variable], rows, True, 0)
        return variable

    def _simpler(self, term: Expression) -> Term | None:
        """Return the same in parts that have smaller tables, if there is such a way."""
        name, operands = term._operator, term._operands
        if name in CONNECTIVES and len(operands) > 2:
            return _counted(term)
        if name in ("max", "min") and len(operands) > 2:
            return reduce(lambda left, right: self.as_variable(apply(name, left, right)), operands)
        if name in COMPARISONS and type(operands[1]) is not int:
            return apply(name, total(operands, [1, -1]), 0)
        if name == "element" and any(isinstance(x, Expression) for x in operands[1:]):
            return total(apply("eq", operands[0], i) * x for i, x in enumerate(operands[1:]))
        return self._spelled_out(term) if name == "cumulative" else None

    def charge(self, objective: Term, scale: int) -> int:
        """Add `scale` times the objective to the cost, but for the constant that is returned."""
        constant = 0
        for term, own in addends(objective):
            if not (factor := own * scale):
                continue
            if isinstance(term, Expression) and term._operator in CONDITIONS:
                self.post(~term if factor > 0 else term, abs(factor))
                constant += min(factor, 0)
                continue
            if isinstance(term, Expression) and term._operator == ("max" if factor > 0 else "min"):
                # The objective itself pushes this variable against the terms that bound it.
                bound = self._fresh(term, range(term._low, term._high + 1))
                for operand in term._operands:
                    self.post(apply("le" if factor > 0 else "ge", operand, bound), 0)
                term = bound
            if len(scope := variables_of(term)) != 1:
                scope = [term := self.as_variable(term)]
            self._builder.charge(scope[0], factor * self._tabulated(term, scope))
        return constant


def _is_positive(term: Term) -> bool:
    return isinstance(term, int) and term > 0


def _counted(condition: Expression) -> Expression:
    """Return a logical connective as a comparison on how many of its operands hold."""
    count = total(condition._operands)
    if condition._operator == "xor":
        return count % 2 == 1
    if condition._operator == "not":
        return count <= 0
    return count >= (len(condition._operands) if condition._operator == "and" else 1)
