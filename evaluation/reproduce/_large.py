"""The `large` table: large MaxSAT files, with the score over time, proofs, gaps and memory."""

import sys
from dataclasses import replace
from functools import partial

import pandas

from ..campaigns._campaign import items_in, ours
from ..scoring._names import without_seed
from ..scoring._plots import plot_steps
from ..scoring._results import Results
from ..scoring._scores import score_runs, scores_over_time
from ._known import plain_cnf_as_maxsat, with_best_known
from ._summaries import gap_in, megabytes_in
from ._workbench import Report, Workbench

# As parts of the limit: when the score is taken, and how long two threads run.
_MOMENTS, _TWO_THREADS_PART = (1 / 6, 1 / 3, 2 / 3, 1), 1 / 3
_FIRST_PLOTTED_PART = 1 / 60
_ROWS = {"one thread": (1, 1.0), "two threads": (2, _TWO_THREADS_PART)}


def large(bench: Workbench) -> Report:
    """A file without a best known cost counts in every column but the scores."""
    (_, known), timeout = with_best_known(bench, "MaxSAT instances"), bench.limit(60, 60)
    items, rows = [*map(plain_cnf_as_maxsat, items_in(bench.public_folder("instances")))], []
    curves: dict[str, tuple[list[float], list[float]]] = {}
    for name in _chosen_rows(bench.only):
        threads, part = _ROWS[name]
        own, seconds = replace(bench, jobs=max(bench.jobs // threads, 1), only=()), part * timeout
        solver = ours(name, threads=threads)
        results = own.run([solver], items, seconds, f"logs-{threads}-{seconds:g}", bench.seeds)
        best = {x: known[without_seed(x)] for x in results.instances if without_seed(x) in known}
        scored = replace(results, instances=list(best), best_known=best)
        moments = [moment * timeout for moment in _MOMENTS if moment <= part]
        scores = {f"score at {moment:g} s": _score_at(scored, moment) for moment in moments}
        by_seed = {"final score by seed": _scores_by_seed(scored)} if bench.seeds > 1 else {}
        rows.append({"auto": name, **scores, **by_seed, **_outcomes(results, name)})
        curves |= scores_over_time(scored, "mse", _FIRST_PLOTTED_PART * timeout, seconds)
    caption = "A score is the mean of (best known + 1) / (cost + 1), as whole processes."
    draw = partial(plot_steps, curves, x_label="seconds", y_label="mean score", log_x=True)
    return Report(pandas.DataFrame(rows), caption, draw)


def _chosen_rows(wanted: tuple[str, ...]) -> list[str]:
    """Both rows are `auto`, so that name runs both."""
    for name in sorted(set(wanted) - {*_ROWS, "auto"}):
        print(f"--solver {name!r} is ignored; the rows are {list(_ROWS)}", file=sys.stderr)
    return [name for name in _ROWS if name in wanted] or list(_ROWS)


def _score_at(results: Results, seconds: float) -> float:
    logs = {key: log.until(seconds) for key, log in results.logs.items()}
    return float(score_runs(replace(results, logs=logs), "mse")["score"].mean())


def _scores_by_seed(results: Results) -> str:
    runs = score_runs(results, "mse")
    turns = runs.groupby(runs["instance"].map(without_seed)).cumcount()
    return ", ".join(f"{score:.3f}" for score in runs["score"].groupby(turns).mean())


def _outcomes(results: Results, solver: str) -> dict[str, object]:
    runs = score_runs(results, "mse")
    logs = pandas.Series([results.paths[name, solver] for name in results.instances])
    return {
        "answered": runs["answered"].sum(),
        "proved": runs["proved"].sum(),
        "mean gap": logs.map(gap_in).mean(),
        "median MB": logs.map(megabytes_in).dropna().median(),
    }
