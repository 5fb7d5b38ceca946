"""A finite-domain model is searched in the forms that fit it, side by side."""

from typing import Any

from ...csp._evaluate import variables_of
from ...csp._expression import (
    COMPARISONS,
    IntVar,
    Term,
    addends,
    bounds,
    conjuncts,
    operands_of,
    operator_of,
)
from ...csp._frozen import FrozenModel
from ...csp._lower import MOST_CELLS, lower
from ...native._steps import Steps
from ...problem._errors import UnsupportedError
from ...problem._protocols import Reformulation
from .._route import Route, RouteRequest
from ..dataflow._reformulation import to_dataflow
from ._choices import INEQUALITIES
from ._linearisation import to_relaxation
from ._lowering import to_formula
from ._scheduling import to_project

# All the Boolean engines together take this much for each literal.
BYTES_PER_LITERAL = 350
_BYTES_PER_CELL = 20
_BYTES_PER_OPERAND = 500
# Beside a form that is already being searched, another is only worth it up to this size.
_MOST_LITERALS_BESIDE = 3_000_000
_MOST_CELLS_BESIDE = 3_000_000
_MOST_OPERANDS_BESIDE = 300_000
_ABOUT_TIMES = (*INEQUALITIES, "eq", "cumulative", "and")
_MOST_ENTRIES = 1_000_000
# A linear model with up to this many terms goes to branch and bound first.
_MOST_TERMS_TO_BRANCH_FIRST = 2_000
# A plain model with more values than this in its constraints gets its first answers by moves.
_MOST_VALUES_TO_LOWER_FIRST = 30_000
# Long parities are hopeless for clause learning, and their clauses would fill the memory.
_MOST_PARITY_TERMS = 5_000


def routes_of_model(model: FrozenModel, request: RouteRequest) -> list[Route]:
    if request.prefixes:
        raise UnsupportedError("prefixes are for Boolean problems; add the values as constraints")

    def as_formula(leads: bool) -> Steps[Reformulation]:
        most = request.memory // BYTES_PER_LITERAL
        return (yield from to_formula(model, most if leads else min(most, _MOST_LITERALS_BESIDE)))

    def as_network(leads: bool) -> Steps[Reformulation]:
        most = min(MOST_CELLS, max(request.memory // _BYTES_PER_CELL, _MOST_CELLS_BESIDE))
        return (yield from lower(model, most if leads else _MOST_CELLS_BESIDE))

    def as_dataflow(leads: bool) -> Steps[Reformulation]:
        most = request.memory // _BYTES_PER_OPERAND
        return (yield from to_dataflow(model, most if leads else min(most, _MOST_OPERANDS_BESIDE)))

    def as_relaxation(leads: bool) -> Steps[Reformulation]:
        linear = yield from to_relaxation(
            model, min(request.memory // BYTES_PER_LITERAL, _MOST_ENTRIES)
        )
        if leads and not linear.form.is_exact:
            raise UnsupportedError("it is not linear")
        return linear

    relaxation = Route("relaxation", as_relaxation, is_for_bounds=True)
    formula = Route("lowering", as_formula, encodes=True)
    network = Route("network", as_network)
    dataflow = Route("dataflow", as_dataflow)
    project = Route("project", lambda _: to_project(model))
    by_kind = {"project": project, "dataflow": dataflow, "network": network}
    by_kind |= {"relaxation": relaxation, "formula": formula}
    named = [route for kind, route in by_kind.items() if kind in request.named_kinds]
    if not request.is_auto:
        return named if formula in named else [*named, formula.as_last_resort()]
    unwanted = [route.name for kind, route in by_kind.items() if kind not in request.kinds]

    def chosen(routes: list[Route]) -> list[Route]:
        """Add the forms of the named engines, and drop those that no engine is left for."""
        taken = {route.name for route in routes if not route.is_last_resort}
        added = {route.name: route for route in named if route.name not in taken}
        kept = [route for route in routes if route.name not in (*unwanted, *added)]
        return [*kept, *added.values()] or [formula]

    def by_structure() -> list[Route]:
        survey = _Survey(model)
        routes = _by_structure(survey, formula, network, dataflow)
        if survey.is_small_and_linear and model.optimises and request.solutions == 1:
            return chosen([relaxation, *routes])
        is_worth_it = model.objective is not None or (survey.is_plain and survey.is_linear)
        return chosen([*routes, relaxation] if is_worth_it else routes)

    if "project" in request.kinds and _may_be_project(model):
        return chosen([project._replace(instead=by_structure), formula])
    return by_structure()


def _may_be_project(model: FrozenModel) -> bool:
    """Whether it has resources, and nothing that is plainly not about times."""
    names, has_orders = set(), False
    for condition, weight in model.posted():
        for part in conjuncts(condition, keeps_tasks=True):
            names.add(name := operator_of(part))
            is_order = name == "or" and any(
                operator_of(x) in (*INEQUALITIES, "eq") for x in operands_of(part)
            )
            is_unary = name in ("variable", "not", "ne") and len(variables_of(part)) == 1
            if weight or not (is_order or is_unary or name in _ABOUT_TIMES):
                return False
            has_orders |= sum(operator_of(x) in INEQUALITIES for x in operands_of(part)) > 1
    return has_orders or bool(names & {"and", "cumulative"})


def _by_structure(
    survey: "_Survey", formula: Route, network: Route, dataflow: Route
) -> list[Route]:
    if survey.parity_terms > _MOST_PARITY_TERMS:
        return [network, formula.as_last_resort()]
    if not survey.is_plain:
        return [formula, dataflow, network.as_last_resort()]
    is_large = survey.values > _MOST_VALUES_TO_LOWER_FIRST
    routes = [network, formula] if is_large else [formula, network]
    return [*routes, dataflow] if survey.has_permutation else routes


class _Survey:
    def __init__(self, model: FrozenModel) -> None:
        self.is_plain = True
        """Whether it has only sums and all-differents of variables, as a network does."""
        self.has_permutation = False
        """Whether an all-different leaves a variable few values to move to on its own."""
        self.values = 0
        self.parity_terms = 0
        self.is_linear = True
        """Whether it has only equations and inequalities of sums of variables."""
        self.terms = 0
        for condition, _ in model.posted():
            for part in conjuncts(condition):
                self._add(part)
        objective = addends(0 if model.objective is None else model.objective)
        self.is_small_and_linear = (
            self.is_plain
            and self.is_linear
            and all(isinstance(term, IntVar | int) for term, _ in objective)
            and all(isinstance(variable._domain, range) for variable in model.variables)
            and self.terms + len(objective) <= _MOST_TERMS_TO_BRANCH_FIRST
        )

    def _add(self, condition: Any) -> None:
        name = operator_of(condition)
        self.is_linear &= name in (*INEQUALITIES, "eq")
        if name not in COMPARISONS and name != "distinct":
            self.is_plain = False
            return
        if name == "distinct" and condition._detail == 1 and condition._operands:
            low, high = bounds(condition._operands[0])
            self.has_permutation |= high - low < 2 * len(condition._operands)
        # Tuples are told apart in pairs.
        times = len(condition._operands) if name == "distinct" and condition._detail > 1 else 1
        for side in condition._operands:
            if operator_of(side) == "mod" and operator_of(side._operands[0]) == "sum":
                self.parity_terms += len(side._operands[0]._operands)
                self.is_linear = False
            elif self.is_plain:
                self._add_sum(side, times)

    def _add_sum(self, term: Term, times: int) -> None:
        for addend, _ in addends(term):
            self.terms += 1
            if isinstance(addend, IntVar):
                self.values += times * len(addend._domain)
            else:
                self.is_plain &= isinstance(addend, int)
