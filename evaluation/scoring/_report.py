"""The steps from named sources to a table or a picture, which the command and the API share."""

import os
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas

from ._best_known import best_costs, read_best_known
from ._claims import check_models
from ._families import solvers_by_family
from ._items import Item
from ._logs import parse_number
from ._names import instance_name, instances_under, seed_of, short_name, without_seed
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
    clock: str | None = None,
) -> Results:
    if metric not in METRICS:
        raise ValueError(f"metric must be one of {', '.join(METRICS)}, not {metric!r}")
    results = read_results(*sources, columns=columns, clock=clock)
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


def by_family(runs: pandas.DataFrame, metric: str, without: Sequence[str]) -> pandas.DataFrame:
    """A paper's table has virtual solvers only if they are asked for."""
    return solvers_by_family(with_virtual_best(runs, metric, without) if without else runs, metric)


def draw_over_time(results: Results, metric: str, instance: str | None, path: Path | None) -> Any:
    times = [at for log in results.logs.values() for at, _ in log.trace if at is not None]
    if not times:
        raise ValueError("a plot over time needs logs with times")
    distinct = list(dict.fromkeys(map(without_seed, results.instances)))
    if instance is None and len(distinct) > 1:
        metric = "mse" if metric == "par2" else metric
        curves = scores_over_time(results, metric, max(min(times), _FIRST_SECONDS), max(times))
        return plot_steps(curves, path, seconds_label(results), f"mean {metric} score", log_x=True)
    name = distinct[0] if instance is None else instance_name(instance)
    names = _runs_called(name, results) or _runs_called(short_name(name), results)
    if not names:
        raise ValueError(f"no instance {name!r} among the logs")
    traces = {}
    for solver, own in product(results.solvers, names):
        log = results.logs.get((own, solver))
        if log and log.is_timed:
            traces[f"{solver}, seed {seed_of(own)}" if names[1:] else solver] = log.trace
    title = without_seed(names[0]) if names[1:] else names[0]
    end = results.timeout or max(times)
    return plot_traces(traces, end, path, title, x_label=seconds_label(results))


def _runs_called(name: str, results: Results) -> list[str]:
    return [own for own in results.instances if name in (own, without_seed(own))]


def seconds_label(results: Results) -> str:
    return "processor seconds" if results.clock == "cpu" else "seconds"
