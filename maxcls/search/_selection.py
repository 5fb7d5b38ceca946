"""Which of the engines that apply get to run, and with how much memory."""

import math
from collections.abc import Iterator

from ..engines._engine import EngineSpec
from ..engines._registry import described_for_engines, kind_of, kinds_for, specs_for
from ..forms._formula import Formula
from ..native._steps import finished
from ..options._engines import FAMILIES, Selection
from ..options._options import Options
from ..presolve._presolve import presolve
from ..problem._errors import UnsupportedError
from ..problem._instance import Instance
from ..problem._protocols import Form, FrozenProblem
from ..structure._traits import Traits
from ..translate._boolean import route_of_instance
from ..translate._route import Prefixes, Route, RouteRequest
from ._devices import Backends
from ._incumbent import Incumbent
from ._log import Log
from ._memory import planned_memory
from ._policy import Entry, Policy, is_worth_an_attempt


def routes_of(problem: FrozenProblem, request: RouteRequest) -> list[Route]:
    """Return the routes to a problem's forms. All but the first are prepared during the search."""
    if isinstance(problem, Instance):
        return [route_of_instance(problem, request)]
    from ..csp._frozen import FrozenModel
    from ._model_policy import routes_for

    assert isinstance(problem, FrozenModel)
    return routes_for(problem, request)


def route_request(options: Options, prefixes: Prefixes) -> RouteRequest:
    """Return what the routes need to know of the run, which includes the engines' forms."""
    selection = options.selection
    kinds = {kind for name in filter(selection.includes, FAMILIES) for kind in kinds_for(name)}
    named = set[str]()
    for word in selection.words:
        own = _kinds_for_word(selection, word)
        # A formula is the last resort of a name that can also search a problem as it stands. But
        # `lns` may need the first answer that only a formula has an engine for.
        named |= own if word == "lns" else own - {"formula"} or own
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


def select(
    form: Form,
    options: Options,
    backends: Backends | None = None,
    model_variables: int | None = None,
    log: Log | None = None,
) -> list[Entry]:
    """Return the chosen engines that apply and that the policy wants, the favourite first."""
    described = described_for_engines(form)
    policy = Policy(described, options, model_variables)
    if log:
        log.note(f"a {kind_of(form)} of the class '{policy.row.name}' is ready")
    entries = []
    for name, spec in specs_for(described, options, *backends or ()).items():
        entry = spec if isinstance(spec, str) else policy.entry_for(spec)
        if isinstance(entry, Entry):
            entries.append(entry)
        elif log:
            log.left_out(name, entry)
    return sorted(entries, key=policy.rank)


def attempts_on(form: Form, options: Options) -> list[Entry]:
    """Return the brief tries that may end a small problem before any search starts."""
    described = described_for_engines(form)
    if isinstance(described, Traits) and not is_worth_an_attempt(described):
        return []
    policy, attempts = Policy(described, options), []
    for spec in specs_for(described, options).values():
        if isinstance(spec, EngineSpec) and spec.at_once:
            entry = policy.entry_for(spec._replace(function=spec.at_once))
            if isinstance(entry, Entry):
                attempts.append(entry)
    return attempts


def applicable(problem: FrozenProblem) -> list[str]:
    """Return the engines that `auto` would run on a problem, if memory allowed."""
    options, names = Options(), set[str]()
    routes = routes_of(problem, route_request(options, ()))
    while routes:
        route = routes.pop(0)
        try:
            if not (route.is_last_resort and names):
                form = finished(route.steps(not names)).form
                form = presolve(form).formula if isinstance(form, Formula) else form
                names |= {entry.spec.name for entry in select(form, options)}
        except UnsupportedError:
            routes = route.instead() if route.instead else routes
    return sorted(names)


def objections(forms: list[Form], options: Options) -> Iterator[str]:
    """Say of each name that the user gave why it applies to none of these forms."""
    selection = options.selection
    if not selection.words:
        return
    specs = [specs_for(described_for_engines(form), options) for form in forms]
    for word in selection.words:
        own = [
            found[name] for found in specs for name in selection.engines_for(word) if name in found
        ]
        if all(isinstance(spec, str) for spec in own):
            kinds = " or a ".join(sorted(_kinds_for_word(selection, word)))
            reason = own[0] if own else f"it searches a {kinds}, and this problem is not one"
            yield f"the {word} engine does not apply: {reason}"


def part_of(entries: list[Entry], number: int, count: int) -> list[Entry]:
    """Share the engines out among `count` runs, as among threads, so that few are prepared twice.

    Every run has the leading engine, and each other is dealt to one. A run that is dealt none takes
    all that another seed adds to. One that is beyond the count, having joined late, takes all.
    """
    if count == 1 or number >= count:
        return entries
    leader = _leader(entries)
    common = [entry for entry in entries if entry is leader or entry.spec.own_thread]
    others = [entry for entry in entries if entry not in common]
    if dealt := others[number::count]:
        # The more runs the leader has, the less it needs of this one.
        return common + [entry._replace(prior=entry.prior * count / 2) for entry in dealt]
    return [entry for entry in entries if entry.spec.copies or entry.spec.own_thread] or entries


def _leader(entries: list[Entry]) -> Entry | None:
    """Return the engine that further threads and runs copy."""
    return next((entry for entry in entries if entry.spec.copies), None)


def admit(entries: list[Entry], threads: int, memory: int, incumbent: Incumbent) -> list[Entry]:
    """Keep the engines that fit alone, and add copies for further threads where all are small."""
    admitted: list[Entry] = []
    for entry in entries:
        if entry.spec.memory <= memory:
            admitted.append(entry)
            continue
        megabytes = math.ceil((entry.spec.memory - memory) / 2**20)
        lacking = f"needs about {megabytes} MB more than is left"
        incumbent.log.left_out(entry.spec.name, f"it {lacking}")
        incumbent.warn(f"the {entry.spec.name} engine {lacking}; see the memory option")
    leader = _leader(admitted)
    room = min(memory, planned_memory(incumbent.options))
    for _ in range(threads - 1):
        if leader and sum(entry.spec.memory for entry in [*admitted, leader]) <= room:
            admitted.append(leader)
    return admitted
