"""Which of the engines that apply get to run, and with how much memory."""

from collections.abc import Iterator

from ..engines._engine import EngineSpec
from ..engines._registry import kinds_for, specs_for
from ..forms._formula import Formula
from ..native._steps import finished
from ..options._engines import FAMILIES, Selection
from ..options._options import Options
from ..presolve._presolve import presolve
from ..presolve._route import Prefixes, RouteRequest
from ..presolve._routes import routes_of
from ..problem._errors import UnsupportedError
from ..problem._protocols import Form, FrozenProblem
from ._devices import Backends
from ._incumbent import Incumbent
from ._memory import planned_memory


def route_request(options: Options, prefixes: Prefixes) -> RouteRequest:
    """Return what the routes need to know of the run, which includes the engines' forms."""
    selection = options.selection
    kinds = {kind for name in filter(selection.includes, FAMILIES) for kind in kinds_for(name)}
    # A formula is the last resort of a name that can also search a problem as it stands.
    preferred = [
        own - {"formula"} or own for own in (_kinds_for_word(selection, x) for x in selection.words)
    ]
    named = set[str]().union(*preferred)
    if "matrix" in named and len(selection.words) > 1:
        named.add("formula")
    return RouteRequest(
        frozenset(kinds),
        prefixes,
        planned_memory(options),
        options.solutions,
        selection.is_auto,
        frozenset(named),
    )


def _kinds_for_word(selection: Selection, word: str) -> set[str]:
    return {kind for name in selection.engines_for(word) for kind in kinds_for(name)}


def select(form: Form, options: Options, backends: Backends | None = None) -> list[EngineSpec]:
    """Return the specs of the chosen engines that apply."""
    specs = specs_for(form, options, *backends or ()).values()
    return [spec for spec in specs if not isinstance(spec, str)]


def applicable(problem: FrozenProblem) -> list[str]:
    """Return the engines that `auto` would run on a problem, if memory allowed."""
    options, names = Options(), set[str]()
    routes = routes_of(problem, route_request(options, ()))
    while routes:
        route = routes.pop(0)
        try:
            if route.weight or not names:
                form = finished(route.steps(not names)).form
                form = presolve(form).formula if isinstance(form, Formula) else form
                names |= {spec.name for spec in select(form, options)}
        except UnsupportedError:
            routes = route.instead() if route.instead else routes
    return sorted(names)


def objections(forms: list[Form], options: Options) -> Iterator[str]:
    """Say of each name that the user gave why it applies to none of these forms."""
    selection = options.selection
    specs = [specs_for(form, options) for form in forms] if selection.words else []
    for word in selection.words:
        own = [
            found[name] for found in specs for name in selection.engines_for(word) if name in found
        ]
        if all(isinstance(spec, str) for spec in own):
            kinds = " or a ".join(sorted(_kinds_for_word(selection, word)))
            reason = own[0] if own else f"it searches a {kinds}, and this problem is not one"
            yield f"the {word} engine does not apply: {reason}"


def part_of(specs: list[EngineSpec], number: int, count: int) -> list[EngineSpec]:
    """Share the engines out among `count` runs, as among threads, so that few are prepared twice.

    Every run has the leading engine, and each other is dealt to one. A run that is dealt none takes
    all that another seed adds to. One that is beyond the count, having joined late, takes all.
    """
    if not number < count > 1:
        return specs
    leader = _leader(specs)
    common = [spec for spec in specs if spec is leader or spec.own_thread]
    others = [spec for spec in specs if spec not in common]
    others.sort(key=lambda spec: -spec.share - spec.early_share)
    if dealt := others[number::count]:
        # The more runs the leader has, the less it needs of this one.
        return common + [spec.scaled(count / 2) for spec in dealt]
    return [spec for spec in specs if spec.copies or spec.own_thread] or specs


def _leader(specs: list[EngineSpec]) -> EngineSpec | None:
    """Return the engine that further threads and runs copy."""
    copiable = [spec for spec in specs if spec.copies]
    return max(copiable, key=lambda spec: spec.share, default=None)


def admit(
    specs: list[EngineSpec], threads: int, memory: int, incumbent: Incumbent
) -> list[EngineSpec]:
    """Keep the specs that fit alone, and add copies for further threads where all fit together."""
    admitted: list[EngineSpec] = []
    for spec in sorted(specs, key=lambda spec: -spec.share):
        if spec.memory <= memory:
            admitted.append(spec)
            continue
        needed = -(-(spec.memory - memory) >> 20)
        incumbent.warn(
            f"the {spec.name} engine needs about {needed} MB more than is left; "
            "see the memory option"
        )
    leader = _leader(admitted)
    for _ in range(threads - 1):
        if leader and sum(spec.memory for spec in [*admitted, leader]) <= memory:
            admitted.append(leader)
    return admitted
