"""The part of the policy that says in which forms a finite-domain model is searched.

The first form leads, and the others are made while its engines search.
"""

from ..csp._frozen import FrozenModel
from ..problem._errors import UnsupportedError
from ..translate._route import Route, RouteRequest
from ..translate.finite._routes import ModelRoutes, routes_of_model
from ..translate.finite._survey import Survey, may_be_project
from ._policy import MOST_LITERALS_IN_SECOND_FORM

# A linear model with up to this many terms goes to branch and bound first.
_MOST_TERMS_TO_BRANCH_FIRST = 2_000
# A plain model with more values than this in its constraints gets its first answers by moves.
_MOST_VALUES_TO_LOWER_FIRST = 30_000
# Long parities are hopeless for clause learning, and their clauses would fill the memory.
_MOST_PARITY_TERMS = 5_000


def routes_for(model: FrozenModel, request: RouteRequest) -> list[Route]:
    if request.prefixes:
        raise UnsupportedError("prefixes are for Boolean problems; add the values as constraints")
    routes = routes_of_model(model, request, MOST_LITERALS_IN_SECOND_FORM)
    if not _suits_bits(model, request.solutions):
        return _chosen(model, routes, request)
    lowering = routes.formula.as_last_resort()
    return [*_chosen(model, routes._replace(formula=routes.bits), request), lowering]


def _suits_bits(model: FrozenModel, solutions: int) -> bool:
    """Wider integers propagate better in the lowering, which equations need. But that is slow."""
    linear = model.linear
    if linear is None or linear.is_binary:
        return linear is not None
    # Several assignments of the bits can spell one value.
    if not model.optimises or solutions > 1:
        return False
    has_equations = (linear.floors == linear.ceilings).any()
    widths = (linear.highs - linear.lows + 1.0)[linear.columns]
    return (len(widths) if has_equations else widths.sum()) > _MOST_VALUES_TO_LOWER_FIRST


def _chosen(model: FrozenModel, routes: ModelRoutes, request: RouteRequest) -> list[Route]:
    if not request.is_auto:
        named = _of_kinds(routes, request.named_kinds)
        return named if routes.formula in named else [*named, routes.formula.as_last_resort()]

    def by_structure() -> list[Route]:
        return _for_engines(_by_structure(model, routes, request.solutions), routes, request)

    if "project" in request.kinds and not model.linear and may_be_project(model):
        project = routes.project._replace(instead=by_structure)
        return _for_engines([project, routes.formula], routes, request)
    return by_structure()


def _by_structure(model: FrozenModel, routes: ModelRoutes, solutions: int) -> list[Route]:
    linear, is_bits = model.linear, routes.formula is routes.bits
    is_program = linear and model.optimises and model.constraints.hard.all() and solutions == 1
    if linear and is_program and not linear.is_binary:
        routes = routes._replace(formula=routes.formula._replace(left_out=("lp", "lns")))
    is_small = linear and len(linear.entries) + len(linear.costs) <= _MOST_TERMS_TO_BRANCH_FIRST
    branches_first = is_small and model.optimises and solutions == 1
    if linear and is_bits:
        if branches_first:
            return [routes.relaxation, routes.formula]
        return [routes.formula] if linear.is_binary else [routes.formula, routes.relaxation]
    survey = Survey(model)
    searched = _for_answers(survey, routes)
    if branches_first or is_program:
        return [routes.relaxation, *searched]
    if model.objective is not None or (survey.is_plain and survey.is_linear):
        return [*searched, routes.relaxation]
    return searched


def _for_answers(survey: Survey, routes: ModelRoutes) -> list[Route]:
    formula, network = routes.formula, routes.network
    if survey.parity_terms > _MOST_PARITY_TERMS:
        return [network, formula.as_last_resort()]
    if not survey.is_plain:
        return [formula, routes.dataflow, network.as_last_resort()]
    is_large = survey.values > _MOST_VALUES_TO_LOWER_FIRST
    both = [network, formula] if is_large else [formula, network]
    return [*both, routes.dataflow] if survey.has_permutation else both


def _for_engines(chosen: list[Route], routes: ModelRoutes, request: RouteRequest) -> list[Route]:
    """Add the forms of the named engines, and drop those that no engine is left for."""
    wanted = {route.name for route in _of_kinds(routes, request.kinds)}
    taken = {route.name for route in chosen if not route.is_last_resort}
    added = [route for route in _of_kinds(routes, request.named_kinds) if route.name not in taken]
    wanted -= {route.name for route in added}
    kept = [route for route in chosen if route.name in wanted]
    return [*kept, *added] or [routes.formula]


def _of_kinds(routes: ModelRoutes, kinds: frozenset[str]) -> list[Route]:
    return [route for kind, route in routes._asdict().items() if kind in kinds]
