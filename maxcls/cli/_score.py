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
    clock: Annotated[
        Literal["wall", "cpu"] | None,
        in_panel(
            "Scoring",
            "Go by wall or cpu time; by default, by that which limited the campaign.",
            metavar="NAME",
        ),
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
        bool, in_panel("Output", "Set the solvers against the families.", "--by-family")
    ] = False,
    per_instance: Annotated[
        bool, in_panel("Output", "Give each run a row.", "--per-instance")
    ] = False,
    pairwise: Annotated[
        bool, in_panel("Output", "Give the wins of each solver over each other.", "--pairwise")
    ] = False,
    all_notes: Annotated[
        bool,
        in_panel("Output", "List every missing log, empty log and unmatched name.", "--all-notes"),
    ] = False,
    cactus: Annotated[
        Path | None, in_panel("Output", "Draw a cactus plot.", metavar="FILE")
    ] = None,
    scatter: Annotated[
        Path | None, in_panel("Output", "Draw two solvers against each other.", metavar="FILE")
    ] = None,
    versus: Annotated[
        list[str] | None,
        in_panel(
            "Output",
            "A solver for --scatter, in place of one of the best two; may be given twice.",
            metavar="SOLVER",
        ),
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
    report, render, plots, pairs = (
        evaluation(f"scoring._{name}") for name in ("report", "render", "plots", "pairs")
    )
    is_for_people = format not in ("csv", "json")
    with usage_errors():
        if pairwise and (by_family or per_instance):
            raise ValueError("--pairwise is a table of its own; leave out the other")
        for path in filter(None, (cactus, scatter, over_time)):
            plots.picture_path(path)
        reading = {"all_soft": all_soft, "format": read_as, "maximize": maximize}
        columns = _by_role(column or [])
        results = report.gathered(
            sources, metric, best_known, timeout, at, instances, reading, columns, clock
        )
        runs = evaluation("scoring._scores").score_runs(results, metric)
        if pairwise:
            table = pairs.pairwise_wins(pairs.scores_by_instance(runs, metric), metric)
            table = pairs.as_square(table) if is_for_people else table
        elif by_family and is_for_people and not per_instance:
            table = report.by_family(runs, metric, without or ())
        else:
            table = runs if per_instance else report.ranked(runs, metric, by_family, without or ())
            if is_for_people:
                table = evaluation("scoring._ranking").for_people(table, runs, metric)
        seconds = report.seconds_label(results)
        if cactus:
            plots.plot_cactus(runs, metric, cactus, seconds=seconds)
        if scatter:
            scores = pairs.two_of(pairs.scores_by_instance(runs, metric), versus or ())
            plots.plot_scatter(scores, metric, scatter, seconds)
        if over_time:
            report.draw_over_time(results, metric, instance, over_time)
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
