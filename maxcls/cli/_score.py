"""`maxcls score`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ._common import AllSoft, Maximize, TableFormat, evaluation, in_panel, usage_errors

_NOTES_LISTED = 5


def score(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="LOGS_OR_TABLE",
            help="A folder with a folder of logs for each solver, or a CSV table of costs.",
        ),
    ],
    metric: Annotated[
        Literal["mse", "relative", "gain", "par2"],
        in_panel("Scoring", "mse, relative, gain or par2.", metavar="NAME"),
    ] = "mse",
    best_known: Annotated[
        Path | None, in_panel("Scoring", "A CSV table of best known costs.", metavar="FILE")
    ] = None,
    at: Annotated[
        float | None,
        in_panel("Scoring", "Count only what was found by this time.", metavar="SECONDS"),
    ] = None,
    timeout: Annotated[
        float | None,
        in_panel("Scoring", "The time limit of the runs, for par2.", metavar="SECONDS"),
    ] = None,
    without: Annotated[
        list[str] | None,
        in_panel(
            "Scoring",
            "Add a virtual best solver without this one; may be repeated.",
            metavar="SOLVER",
        ),
    ] = None,
    instances: Annotated[
        Path | None,
        in_panel(
            "Problem", "Check each model against the instances in this folder.", metavar="DIR"
        ),
    ] = None,
    all_soft: AllSoft = False,
    read_as: Annotated[
        str | None, in_panel("Problem", "The format of those instances.", metavar="NAME")
    ] = None,
    maximize: Maximize = None,
    format: TableFormat = "text",
    by_family: Annotated[
        bool, in_panel("Output", "Give each family its own rows.", "--by-family")
    ] = False,
    per_instance: Annotated[
        bool, in_panel("Output", "Give each run a row.", "--per-instance")
    ] = False,
    all_notes: Annotated[
        bool,
        in_panel("Output", "List every missing log, empty log and unmatched name.", "--all-notes"),
    ] = False,
    cactus: Annotated[
        Path | None, in_panel("Output", "Draw a cactus plot.", metavar="FILE")
    ] = None,
    over_time: Annotated[
        Path | None,
        in_panel(
            "Output",
            "Draw the mean score over time, or the costs on one --instance.",
            metavar="FILE",
        ),
    ] = None,
    instance: Annotated[
        str | None, in_panel("Output", "The instance for --over-time.", metavar="NAME")
    ] = None,
) -> None:
    """Score solvers' logs or a table of costs.

    Notes on missing and doubtful runs go to standard error.

    Examples:

      maxcls score logs --best-known best.csv --instances instances
      maxcls score costs.csv --metric relative --format latex
    """
    gathering, scores, render, plots = (
        evaluation(f"scoring._{name}") for name in ("results", "scores", "render", "plots")
    )
    with usage_errors():
        for path in filter(None, (cactus, over_time)):
            plots.picture_path(path)
        results = gathering.read_results(source)
        results.timeout = timeout or results.timeout
        if best_known:
            results.add_best_known(
                evaluation("scoring._csv").read_best_known(best_known, metric == "gain")
            )
        if instances:
            files = evaluation("scoring._names").instances_under(instances)
            item = partial(
                evaluation("scoring._items").Item,
                all_soft=all_soft,
                format=read_as,
                maximize=maximize,
            )
            gathering.check_models(results, [item(*named) for named in files.items()])
        if at is not None:
            results.cut_off(at)
        results.note_gaps()
        runs = scores.score_runs(results, metric)
        table = (
            runs
            if per_instance
            else scores.summarise(
                scores.with_virtual_best(runs, metric, without or ()), metric, by_family
            )
        )
        if cactus:
            plots.plot_cactus(runs, metric, cactus)
        if over_time:
            _plot_over_time(results, "mse" if metric == "par2" else metric, instance, over_time)
    print(render.render(table, format, results.notes, metric=metric), end="", flush=True)
    print(
        render.render_notes(results.notes, None if all_notes else _NOTES_LISTED),
        end="",
        file=sys.stderr,
    )


def _plot_over_time(results: Any, metric: str, instance: str | None, path: Path) -> None:
    times = [
        seconds for log in results.logs.values() for seconds, _ in log.trace if seconds is not None
    ]
    if not times:
        raise ValueError("--over-time needs logs with times")
    if instance is None and len(results.instances) > 1:
        curves = evaluation("scoring._scores").scores_over_time(
            results, metric, max(min(times), 0.1), max(times)
        )
        evaluation("scoring._plots").plot_steps(
            curves, path, "seconds", f"mean {metric} score", log_x=True
        )
        return
    name = (
        results.instances[0]
        if instance is None
        else evaluation("scoring._names").instance_name(instance)
    )
    if name not in results.instances:
        raise ValueError(f"no instance {name!r} among the logs")
    traces = {
        solver: log.trace
        for (own, solver), log in results.logs.items()
        if own == name and log.is_timed
    }
    evaluation("scoring._plots").plot_traces(traces, results.timeout or max(times), path, name)
