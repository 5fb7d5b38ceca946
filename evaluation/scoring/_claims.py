"""Puts the models in solvers' logs to the checker."""

import warnings
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from maxcls import InputError
from maxcls.formats._solutions import is_printed_as, read_model
from maxcls.formats._source import plain_suffix
from maxcls.problem._protocols import FrozenProblem

from ._items import Item
from ._logs import OPTIMUM, UNSATISFIABLE, Log
from ._names import by_base_name, instance_name, look_up, without_seed
from ._results import Results


class _FalseClaimError(Exception):
    pass


def check_models(results: Results, items: list[Item]) -> None:
    """Judge each printed model. A run whose claim is false is left without a solution."""
    files = {item.name: item for item in items}
    index = by_base_name(list(files))
    by_stem = defaultdict(list)
    for item in items:
        by_stem[_stem(item)].append(item)
    for name in results.instances:
        fitting = _fitting(results, name, [files[x] for x in look_up(name, index)], by_stem)
        if not fitting:
            results.notes["no instance file under this name, so not checked"].append(name)
            continue
        if len(fitting) > 1:
            note = "a name that fits several instance files, so not checked"
            results.notes[note].append(f"{name}: {' and '.join(str(x.path) for x in fitting)}")
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                instance = fitting[0].load()
        except InputError as error:
            results.notes["an instance that cannot be read, so not checked"].append(str(error))
            continue
        results.maximised[name] = instance.units.maximises
        for solver, fault in _faults(results, name, instance).items():
            results.notes["FALSE CLAIM, scored 0"].append(f"{solver}: {name}: {fault}")
            results.logs[name, solver] = Log()


def _stem(item: Item) -> str:
    """Return what the files of one instance in several formats have in common."""
    return instance_name(item.path.as_posix())


def _fitting(
    results: Results, name: str, matches: list[Item], by_stem: dict[str, list[Item]]
) -> list[Item]:
    """Return the files that the runs of this name may have been on.

    `x.wcnf` and `x.opb` are both called `x`. A campaign gives the second a name of its own, and
    other logs may have the suffix in their paths.
    """
    twins = [twin for item in matches for twin in by_stem[_stem(item)] if twin not in matches]
    runs = set(map(without_seed, results.instances)) if twins else set()
    if twins and all(item.name in runs for item in matches + twins):
        return matches
    paths = [results.paths[name, x] for x in results.solvers if (name, x) in results.paths]
    named = [
        item
        for item in matches + twins
        if all(plain_suffix(item.path.name) in _suffixes(path) for path in paths)
    ]
    return named or matches + twins


def _suffixes(log: Path) -> list[str]:
    """A run may have a folder of its own, which is named for the instance."""
    return [suffix.lower() for part in (log.parent, log) for suffix in part.suffixes]


def _faults(results: Results, name: str, instance: FrozenProblem) -> dict[str, str]:
    logs = {x: log for x, log in results.logs_of(name).items() if (name, x) in results.paths}
    faults, checked = {}, []
    for solver, log in logs.items():
        log.optimises = instance.optimises
        if log.has_model:
            try:
                checked.append(_checked_cost(log, results.paths[name, solver], instance))
            except _FalseClaimError as error:
                faults[solver] = str(error)
        elif log.cost is not None:
            results.notes["a cost without a model, so not checked"].append(f"{solver}: {name}")
    if checked:
        for solver, log in logs.items():
            is_beaten = (
                log.cost is not None
                and instance.units.internal(log.cost) > min(checked)
                and not is_printed_as(
                    log.printed or str(log.cost), instance.units.shown(min(checked))
                )
            )
            if log.status == UNSATISFIABLE or (log.status == OPTIMUM and is_beaten):
                fault = f"claims {log.status}, but another solver's model disproves it"
                faults.setdefault(solver, fault)
    return faults


def _checked_cost(log: Log, path: Path, instance: FrozenProblem) -> int:
    """Give the log the exact cost of its model, and return that in the checker's units."""
    try:
        cost = instance.judge(read_model(path, instance)[0])[0]
    except InputError as error:
        raise _FalseClaimError(error.cause) from None
    if cost is None or (instance.cost_limit is not None and cost >= instance.cost_limit):
        raise _FalseClaimError("the model is infeasible")
    shown = instance.units.shown(cost)
    assert isinstance(shown, int | Decimal)
    if log.printed and not is_printed_as(log.printed, shown):
        # Many solvers minimise the negation of an objective that is to be maximised.
        if not instance.units.maximises or not is_printed_as(log.printed, -shown):
            raise _FalseClaimError(f"claims {log.cost}, but the model costs {shown}")
        log.trace = [(seconds, -value) for seconds, value in log.trace]
    log.set_cost(shown)
    log.printed = str(shown)
    return cost
