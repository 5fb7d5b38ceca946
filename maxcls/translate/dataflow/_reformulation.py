"""From a model to a dataflow with the same solutions and costs, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...csp._domain import Domain, values_of
from ...csp._evaluate import variables_of
from ...csp._expression import Expression, IntVar, Term
from ...csp._frozen import FrozenModel
from ...forms._dataflow import Choices, Dataflow
from ...native._arrays import Array, starts_of
from ...native._steps import ENTRIES_PER_CALL, Steps
from ...problem._errors import UnsupportedError
from ..finite._domains import Domains
from ._builder import Builder, Sum, combined, number
from ._definitions import Definition, definitions_among
from ._tables import Tables
from ._terms import Terms

_WORK_PER_OPERAND = 60
_LEAST_GROUP = 3


@dataclass(frozen=True)
class Computation:
    """A `Reformulation`."""

    form: Dataflow
    free: Array
    """The model's variable for each free one."""
    nodes: Array
    """The node for each of the model's variables."""

    deciding = None

    def lift(self, assignment: Array) -> Array:
        return self.form.state_of(assignment)[self.nodes]

    def project(self, original: Array) -> Array:
        ends = self.form.nodes.records[: len(self.free)]
        return np.clip(original[self.free], ends["low"], ends["high"])


def to_dataflow(model: FrozenModel, most_operands: int) -> Steps[Computation]:
    builder = Builder(most_operands)
    translator = _Translator(model, builder)
    size = 0
    try:
        yield from translator.choose()
        for _ in translator.post():
            yield ENTRIES_PER_CALL + _WORK_PER_OPERAND * (builder.size - size)
            size = builder.size
    except RecursionError:
        raise UnsupportedError("its expressions nest too deeply") from None
    return translator.finish()


def _scopes(conditions: Sequence[Term], name: str) -> list[list[int]]:
    """Return the scope of each such constraint that is on plain variables, the longest first."""
    found = [
        [operand._index for operand in condition._operands]
        for condition in conditions
        if isinstance(condition, Expression) and condition._operator == name
        if condition._detail in (None, 1) and set(map(type, condition._operands)) == {IntVar}
    ]
    return sorted(found, key=len, reverse=True)


class _Translator:
    def __init__(self, model: FrozenModel, builder: Builder) -> None:
        self._model = model
        self._builder = builder
        self._tables = Tables(builder)
        self._terms = Terms(builder, self._tables)
        self._hard: set[int] = set()
        self._tours: list[list[int]] = []
        self._touring: dict[int, int] = {}
        """For each successor in a tour, the number of its nodes."""

    def choose(self) -> Steps[None]:
        model, domains = self._model, Domains(self._model.variables)
        self._conditions = yield from domains.tighten(model.required())
        if domains.has_emptied:
            raise UnsupportedError("a variable has no value left")
        self._domains = domains.of
        for scope in _scopes(self._conditions, "circuit"):
            if len(set(scope).difference(self._touring)) == len(scope) >= _LEAST_GROUP:
                self._tours.append(scope)
                self._touring |= dict.fromkeys(scope, len(scope))
        for term in model.costly():
            domains.note(term, variables_of(term))
            yield ENTRIES_PER_CALL
        fixed = {v for v, own in enumerate(domains.of) if len(own) == 1 or not domains.uses[v]}
        self._definitions = yield from definitions_among(
            self._conditions, self._tables, model.num_variables, [*fixed, *self._touring]
        )
        settled = fixed.difference(self._touring) | {own.variable for own in self._definitions}
        self._free = [v for v in range(model.num_variables) if v not in settled]
        if not self._free:
            raise UnsupportedError("no variable is free")

    def post(self) -> Iterator[None]:
        model, builder, terms = self._model, self._builder, self._terms
        for variable, domain in enumerate(self._domains):
            terms.variables[variable] = number(int(domain[0]))
        for variable in self._free:
            domain = self._domains[variable]
            # A tour stays one cycle at all times, and so may have to use an arc that is missing.
            nodes = range(self._touring[variable]) if variable in self._touring else domain
            terms.variables[variable] = builder.free((int(nodes[0]), int(nodes[-1])))
            yield
        for variable in self._touring:
            self._confine(terms.variables[variable], self._domains[variable])
            yield
        for definition in self._definitions:
            self._define(definition)
            yield
        used = {id(own.condition) for own in self._definitions if own.condition._operator == "eq"}
        for condition in self._conditions:
            if id(condition) not in used:
                self._require(terms.distance(condition))
                yield
        costs = [(terms.value(0 if model.objective is None else model.objective), model.factor)]
        for condition, weight in model.posted():
            if weight:
                costs.append((terms.distance(condition, most=1), weight))
                yield
        self._cost = combined(costs, -model.lowest)

    def _require(self, distance: Sum) -> None:
        if self._builder.bounds(distance)[1]:
            self._hard.add(self._builder.node(distance))

    def _define(self, definition: Definition) -> None:
        variable, condition, sources, column = definition
        values = list(map(self._terms.value, sources))
        if condition._operator == "table":
            if (found := self._tables.following(condition._detail, values)) is None:
                raise UnsupportedError("a table that defines a variable is too large")
            values = found[1 + column - len(sources) :]
        # One node, so that a chain of definitions does not repeat its sums.
        whole = Sum({self._builder.node(values[0]): 1})
        self._terms.variables[variable] = self._confine(whole, self._domains[variable])

    def _confine(self, value: Sum, domain: Domain) -> Sum:
        """Require it to be in the domain, and return it cut to that one's ends."""
        builder = self._builder
        low, high = int(domain[0]), int(domain[-1])
        inside = builder.cut(value, low, high)
        self._require(builder.size_of(combined([(value, 1), (inside, -1)])))
        if len(domain) <= high - low:
            builder.expect_cells(high - low)
            is_hole = np.ones(high - low + 1, np.int64)
            is_hole[values_of(domain) - low] = 0
            self._require(builder.lookup(builder.cells(is_hole), combined([(inside, 1)], -low)))
        return inside

    def finish(self) -> Computation:
        builder = self._builder
        offset = builder.bounds(self._cost)[0]
        cost_node = builder.node(combined([(self._cost, 1)], -max(offset, 0)))
        nodes = [builder.node(self._terms.variables[v]) for v in range(len(self._domains))]
        form = Dataflow(
            nodes=builder.nodes(),
            choices=self._choices(),
            hard=np.array(sorted(self._hard), np.int64),
            cost_node=cost_node,
            num_tallies=builder.num_tallies,
            offset=max(offset, 0),
        )
        return Computation(form, np.array(self._free), np.array(nodes))

    def _choices(self) -> Choices:
        numbers = {variable: number for number, variable in enumerate(self._free)}
        groups = np.full(len(numbers), -1)
        kept: list[list[int]] = []
        for scope in [*self._tours, *_scopes(self._conditions, "distinct")]:
            members = [numbers[v] for v in dict.fromkeys(scope) if v in numbers]
            if len(members) >= _LEAST_GROUP and (groups[members] < 0).all():
                groups[members] = len(kept)
                kept.append(members)
        listed = [self._listed(variable) for variable in self._free]
        return Choices(
            starts=starts_of(list(map(len, listed))),
            values=np.concatenate(listed),
            groups=groups,
            group_starts=starts_of(list(map(len, kept))),
            members=np.array([member for members in kept for member in members], np.int64),
            num_tours=len(self._tours),
        )

    def _listed(self, variable: int) -> Array:
        domain = self._domains[variable]
        if variable in self._touring:
            return np.array([x for x in range(self._touring[variable]) if x in domain], np.int64)
        is_interval = len(domain) > domain[-1] - domain[0]
        return np.zeros(0, np.int64) if is_interval else values_of(domain)
