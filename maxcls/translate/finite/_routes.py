"""The way from a finite-domain model to each of its forms, and how large that may be."""

from functools import cache
from typing import NamedTuple

from ...csp._frozen import FrozenModel
from ...csp._linear import LinearModel
from ...csp._lower import MOST_CELLS, lower
from ...native._steps import Steps
from ...problem._errors import UnsupportedError
from ...problem._protocols import Reformulation
from .._route import Route, RouteRequest
from ..dataflow._reformulation import to_dataflow
from ..linear._bits import to_bits
from ..linear._program import tightened, to_program
from ._linearisation import to_relaxation
from ._lowering import to_formula
from ._scheduling import to_project

# All the Boolean engines together take this much for each literal.
BYTES_PER_LITERAL = 350
_BYTES_PER_CELL = 20
_BYTES_PER_OPERAND = 500
# These are made one by one, and each takes as long as this many literals or cells.
_LITERALS_PER_OPERAND, _LITERALS_PER_ENTRY = 10, 3


class ModelRoutes(NamedTuple):
    """Named as the kinds of form, except for `bits`, which is the formula of a linear model."""

    project: Route
    dataflow: Route
    network: Route
    relaxation: Route
    formula: Route
    bits: Route


def routes_of_model(model: FrozenModel, request: RouteRequest, most_beside: int) -> ModelRoutes:
    """A form that does not lead may take as long to make as `most_beside` literals."""
    memory = request.memory

    @cache
    def rows() -> LinearModel:
        return tightened(model, keeps_models=request.solutions > 1)

    def as_formula(leads: bool) -> Steps[Reformulation]:
        most = memory // BYTES_PER_LITERAL
        return (yield from to_formula(model, most if leads else min(most, most_beside)))

    def as_bits(leads: bool) -> Steps[Reformulation]:
        yield len(rows().entries)
        return to_bits(model, rows(), memory // BYTES_PER_LITERAL)

    def as_network(leads: bool) -> Steps[Reformulation]:
        most = min(MOST_CELLS, max(memory // _BYTES_PER_CELL, most_beside))
        return (yield from lower(model, most if leads else most_beside))

    def as_dataflow(leads: bool) -> Steps[Reformulation]:
        most = memory // _BYTES_PER_OPERAND
        if not leads:
            most = min(most, most_beside // _LITERALS_PER_OPERAND)
        return (yield from to_dataflow(model, most))

    def as_relaxation(leads: bool) -> Steps[Reformulation]:
        if model.linear and model.constraints.hard.all():
            yield len(rows().entries)
            return to_program(model, rows())
        most = min(memory // BYTES_PER_LITERAL, most_beside // _LITERALS_PER_ENTRY)
        linear = yield from to_relaxation(model, most)
        if leads and not linear.form.is_exact:
            raise UnsupportedError("it is not linear")
        return linear

    return ModelRoutes(
        project=Route("project", lambda _: to_project(model)),
        dataflow=Route("dataflow", as_dataflow),
        network=Route("network", as_network),
        relaxation=Route("relaxation", as_relaxation, is_for_bounds=True),
        formula=Route("lowering", as_formula, encodes=True),
        bits=Route("bits", as_bits),
    )
