"""The way from a Boolean problem to its one form."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, Row, concatenate, from_rows
from ..native._arrays import Array
from ..native._steps import Steps
from ..problem._instance import Instance
from ..problem._protocols import Form, Reformulation
from ._route import Prefixes, Route, RouteRequest


class Unchanged(NamedTuple):
    """A form whose first variables are those of its instance."""

    form: Form
    instance: Instance

    @property
    def deciding(self) -> Array:
        return np.arange(1, self.instance.num_variables + 1)

    def lift(self, assignment: Array) -> Array:
        return assignment

    def project(self, original: Array) -> Array:
        return self.instance.completed(original)


class Renumbered(NamedTuple):
    """A formula of only the variables that occur in its instance. The others stay false."""

    form: Formula
    instance: Instance
    used: Array
    size: int
    deciding: None = None

    def lift(self, assignment: Array) -> Array:
        original = np.zeros(self.size, bool)
        original[self.used] = assignment
        return original

    def project(self, original: Array) -> Array:
        return self.instance.completed(original)[self.used]


def route_of_instance(instance: Instance, request: RouteRequest) -> Route:
    return Route("formula", lambda _: _boolean(instance, request))


def _boolean(instance: Instance, request: RouteRequest) -> Steps[Reformulation]:
    yield from ()
    is_bare = not len(instance.constraints) and not request.prefixes
    takes_matrix = "matrix" in request.kinds and "formula" not in request.named_kinds
    matrix = instance.matrix if is_bare and takes_matrix else None
    if matrix and matrix.num_variables == instance.num_variables:
        return Unchanged(matrix, instance)
    formula = _with_prefixes(instance.formula(), request.prefixes)
    if formula.is_sparsely_numbered and not request.prefixes and request.solutions == 1:
        smaller, used = formula.renumbered
        return Renumbered(smaller, instance, used, formula.num_variables)
    return Unchanged(formula, instance)


def _with_prefixes(formula: Formula, prefixes: Prefixes) -> Formula:
    """Require one of the prefixes, through a new variable for each."""
    if not prefixes:
        return formula
    choices = [formula.num_variables + number for number in range(1, len(prefixes) + 1)]
    rows = [
        Row(Kind.CLAUSE, [-choice, x], None)
        for choice, prefix in zip(choices, prefixes, strict=True)
        for x in prefix
    ]
    return concatenate(
        [formula, from_rows([*rows, Row(Kind.CLAUSE, choices, None)])], offset=formula.offset
    )
