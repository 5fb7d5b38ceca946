"""Campaigns and scoring from Python.

A `source` is a folder of logs, a CSV table, a DataFrame or a list.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas

from .scoring import _plots
from .scoring._names import seed_of, without_seed
from .scoring._ranking import ranking
from .scoring._report import draw_over_time, gathered, seconds_label
from .scoring._scores import score_runs
from .scoring._sources import read_results

PathLike = str | os.PathLike[str]


def _several(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def bench(
    campaign: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int = 1,
    scheduler: Any = None,
) -> pandas.DataFrame:
    """Run a campaign into the folder `out`, as `maxcls bench` does, and return its `read_logs`.

    `campaign` is a TOML file, or a dict with the same keys. A second call resumes.
    """
    from .campaigns._bench import run_campaign
    from .campaigns._campaign import campaign_of, read_campaign

    plan = campaign_of(campaign) if isinstance(campaign, Mapping) else read_campaign(Path(campaign))
    run_campaign(plan, Path(out), jobs, scheduler)
    return read_logs(out)


def read_logs(*folders: PathLike) -> pandas.DataFrame:
    """Return a row for each run: instance, solver, seed, cost, status, seconds and history.

    `seconds` is the time of the `s` line, and `history` has `(seconds, cost)` for each `o` line.
    """
    results = read_results(*(folder for given in folders for folder in _several(given)))
    rows = [
        (without_seed(name), solver, _seed(name), log.cost, log.status, log.ended, log.trace)
        for (name, solver), log in results.logs.items()
    ]
    columns = ["instance", "solver", "seed", "cost", "status", "seconds", "history"]
    # As objects, costs stay exact beside the missing ones.
    frame = pandas.DataFrame(rows, columns=columns, dtype=object).astype({"seconds": float})
    frame.attrs |= {"timeout": results.timeout, "targets": results.targets}
    return frame


def _seed(name: str) -> int | str | None:
    seed = seed_of(name)
    return int(seed) if seed and seed.isdecimal() else seed


def score(
    source: Any,
    metric: str = "mse",
    *,
    best_known: Any = None,
    timeout: float | None = None,
    at: float | None = None,
    instances: PathLike | None = None,
    by_family: bool = False,
    columns: Mapping[str, str | list[str]] | None = None,
) -> pandas.DataFrame:
    """Return the table of `maxcls score`, indexed by solver and without the virtual best.

    `best_known` is a CSV file, or costs by instance. With `instances`, a folder, each model is
    checked. `attrs["notes"]` lists the missing and doubtful runs, and `attrs["readings"]`
    what the columns of each table were taken for. `columns` names them instead, by role, as in
    `{"solver": "Tool", "cost": "Penalty"}`.
    """
    sources = _several(source)
    results = gathered(sources, metric, best_known, timeout, at, instances, columns=columns)
    table = ranking(score_runs(results, metric), metric, by_family)
    table = table.set_index(["family", "solver"] if by_family else "solver")
    table.attrs["notes"] = dict(results.notes)
    table.attrs["readings"] = results.readings
    return table


def plot_cactus(
    source: Any,
    path: PathLike | None = None,
    *,
    metric: str = "mse",
    best_known: Any = None,
    timeout: float | None = None,
) -> Any:
    """Draw each solver's scores in order, into a file if given. Return Matplotlib's axes."""
    picture = _plots.picture_path(path)
    results = gathered(_several(source), metric, best_known, timeout)
    runs = score_runs(results, metric)
    return _plots.plot_cactus(runs, metric, picture, seconds=seconds_label(results))


def plot_over_time(
    source: Any,
    path: PathLike | None = None,
    *,
    metric: str = "mse",
    best_known: Any = None,
    instance: str | None = None,
) -> Any:
    """Draw the mean score over time, or the costs on one instance. Return Matplotlib's axes."""
    picture = _plots.picture_path(path)
    return draw_over_time(gathered(_several(source), metric, best_known), metric, instance, picture)
