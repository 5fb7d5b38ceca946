"""Puts the models in solvers' logs to the checker."""

import warnings

from maxcls import InputError
from maxcls.formats._solutions import read_model

from ._items import Item
from ._logs import Log
from ._names import by_base_name, look_up
from ._results import Results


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
        logs = {
            solver: results.logs[name, solver]
            for solver in results.solvers
            if (name, solver) in results.paths
        }
        faults, checked = {}, []
        for solver, log in logs.items():
            if log.has_model:
                try:
                    cost = instance.judge(read_model(results.paths[name, solver], instance)[0])[0]
                except InputError as error:
                    faults[solver] = error.cause
                    continue
                if cost is None or (
                    instance.cost_limit is not None and cost >= instance.cost_limit
                ):
                    faults[solver] = "the model is infeasible"
                elif log.trace and instance.units.shown(cost) != log.cost:
                    faults[solver] = (
                        f"claims {log.cost}, but the model costs {instance.units.shown(cost)}"
                    )
                else:
                    log.trace = log.trace or [(log.ended, instance.units.shown(cost))]
                    checked.append(cost)
            elif log.cost is not None:
                results.notes["a cost without a model, so not checked"].append(f"{solver}: {name}")
        for solver, log in logs.items():
            beaten = (
                log.cost is not None
                and checked
                and instance.units.internal(log.cost) > min(checked)
            )
            if (log.status == "UNSATISFIABLE" and checked) or (
                log.status == "OPTIMUM FOUND" and beaten
            ):
                faults.setdefault(
                    solver, f"claims {log.status}, but another solver's model disproves it"
                )
        for solver, fault in faults.items():
            results.notes["FALSE CLAIM, scored 0"].append(f"{solver}: {name}: {fault}")
            results.logs[name, solver] = Log()
