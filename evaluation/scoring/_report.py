"""The steps from named sources to a table or a picture, which the command and the API share."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas

from ._best_known import best_costs, read_best_known
from ._claims import check_models
from ._items import Item
from ._logs import parse_number
from ._names import instance_name, instances_under, short_name
from ._plots import plot_steps, plot_traces
from ._ranking import ranking
from ._results import Results
from ._scores import scores_over_time, with_virtual_best
from ._sources import read_results

METRICS = ("mse", "relative", "gain", "par2")
_FIRST_SECONDS = 0.1


def gathered(
    sources: Sequence[Any],
    metric: str,
    best_known: Any = None,
    timeout: float | None = None,
    at: float | None = None,
    instances: str | os.PathLike[str] | None = None,
    reading: Mapping[str, Any] | None = None,
    columns: Any = None,
) -> Results:
    if metric not in METRICS:
        raise ValueError(f"metric must be one of {', '.join(METRICS)}, not {metric!r}")
    results = read_results(*sources, columns=columns)
    results.timeout = timeout or results.timeout
    if hasattr(best_known, "items"):
        costs = {str(name): parse_number(str(x)) for name, x in best_known.items()}
        listed = [(name, cost) for name, cost in costs.items() if cost is not None]
        results.add_best_known(best_costs(listed, metric == "gain", results.notes))
    elif best_known is not None:
        results.add_best_known(read_best_known(best_known, metric == "gain", results.notes))
    results.settle_costless_answers()
    reading = reading or {}
    if instances is not None:
        files = instances_under(Path(instances)).items()
        check_models(results, [Item(name, path, **reading) for name, path in files])
    elif reading.get("maximize") is not None:
        results.maximised = dict.fromkeys(results.instances, reading["maximize"])
    results.settle_senses()
    results.match_rounded_costs()
    if at is not None:
        results.cut_off(at)
    results.note_gaps()
    return results


def ranked(
    runs: pandas.DataFrame, metric: str, by_family: bool, without: Sequence[str]
) -> pandas.DataFrame:
    return ranking(with_virtual_best(runs, metric, without), metric, by_family)


def draw_over_time(results: Results, metric: str, instance: str | None, path: Path | None) -> Any:
    times = [at for log in results.logs.values() for at, _ in log.trace if at is not None]
    if not times:
        raise ValueError("a plot over time needs logs with times")
    if instance is None and len(results.instances) > 1:
        metric = "mse" if metric == "par2" else metric
        curves = scores_over_time(results, metric, max(min(times), _FIRST_SECONDS), max(times))
        return plot_steps(curves, path, "seconds", f"mean {metric} score", log_x=True)
    name = results.instances[0] if instance is None else instance_name(instance)
    name = name if name in results.instances else short_name(name)
    if name not in results.instances:
        raise ValueError(f"no instance {name!r} among the logs")
    logs = {solver: log for (own, solver), log in results.logs.items() if own == name}
    traces = {solver: log.trace for solver, log in logs.items() if log.is_timed}
    return plot_traces(traces, results.timeout or max(times), path, name)
