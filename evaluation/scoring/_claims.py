"""Puts the models in solvers' logs to the checker."""

import warnings
from decimal import Decimal
from pathlib import Path

from maxcls import InputError
from maxcls.formats._solutions import is_printed_as, read_model
from maxcls.problem._protocols import FrozenProblem

from ._items import Item
from ._logs import OPTIMUM, UNSATISFIABLE, Log
from ._names import by_base_name, look_up
from ._results import Results


class _FalseClaimError(Exception):
    pass


def check_models(results: Results, items: list[Item]) -> None:
    """Judge each printed model. A run whose claim is false is left without a solution."""
    files = {item.name: item for item in items}
    index = by_base_name(list(files))
    for name in results.instances:
        if (match := look_up(name, index)) is None:
            results.notes["no instance file under this name, so not checked"].append(name)
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                instance = files[match].load()
        except InputError as error:
            results.notes["an instance that cannot be read, so not checked"].append(str(error))
            continue
        results.maximised[name] = instance.units.maximises
        for solver, fault in _faults(results, name, instance).items():
            results.notes["FALSE CLAIM, scored 0"].append(f"{solver}: {name}: {fault}")
            results.logs[name, solver] = Log()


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
    for solver, log in logs.items() if checked else ():
        is_beaten = (
            log.cost is not None
            and instance.units.internal(log.cost) > min(checked)
            and not is_printed_as(log.printed or str(log.cost), instance.units.shown(min(checked)))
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
