"""`maxcls score`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ._common import AllSoft, Maximize, TableFormat, evaluation, in_panel, usage_errors

_NOTES_LISTED = 5


def score(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOGS_OR_TABLE",
            help="One solver's folder of logs, a folder of such folders, or a CSV table of costs.",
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
    column: Annotated[
        list[str] | None,
        in_panel(
            "Scoring",
            "Name a table's column for instance, solver, cost, time, status, seed, best or "
            "family; may be repeated.",
            metavar="ROLE=TITLE",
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

    How a table was read, and notes on missing and doubtful runs, go to standard error.

    Examples:

      maxcls score ours/ theirs/
      maxcls score logs --best-known best.csv --instances instances
      maxcls score costs.csv --metric relative --format latex
    """
    report, render, plots = (evaluation(f"scoring._{x}") for x in ("report", "render", "plots"))
    with usage_errors():
        for path in filter(None, (cactus, over_time)):
            plots.picture_path(path)
        reading = {"all_soft": all_soft, "format": read_as, "maximize": maximize}
        columns = _by_role(column or [])
        results = report.gathered(
            sources, metric, best_known, timeout, at, instances, reading, columns
        )
        runs = evaluation("scoring._scores").score_runs(results, metric)
        table = runs if per_instance else report.ranked(runs, metric, by_family, without or ())
        if cactus:
            plots.plot_cactus(runs, metric, cactus)
        if over_time:
            report.draw_over_time(results, metric, instance, over_time)
    if format not in ("csv", "json"):
        table = evaluation("scoring._ranking").for_people(table, metric)
    print(render.render(table, format, results.notes, metric=metric), end="", flush=True)
    notes = render.render_notes(results.notes, None if all_notes else _NOTES_LISTED)
    print(render.render_readings(results.readings) + notes, end="", file=sys.stderr)


def _by_role(named: list[str]) -> dict[str, list[str]]:
    titles: dict[str, list[str]] = {}
    for text in named:
        role, is_split, title = text.partition("=")
        if not is_split:
            raise ValueError(f"--column takes ROLE=TITLE, such as cost=Penalty, not {text!r}")
        titles.setdefault(role.strip(), []).append(title.strip())
    return titles
