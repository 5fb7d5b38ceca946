"""Solvers against families, as papers print them."""

import re
from itertools import count

import pandas

from ._names import without_seed
from ._render import MOST_TITLE_LETTERS, Figure
from ._scores import TIED_PLACES, VIRTUAL_BEST, summarise

_PLACES_OF_SCORES, _PLACES_OF_SECONDS = 3, 2


def solvers_by_family(runs: pandas.DataFrame, metric: str) -> pandas.DataFrame:
    """Return the mean scores, with the best solver first and the best of each family marked."""
    solvers = list(summarise(runs, metric)["solver"])
    parts = sorted(runs.groupby("family"), key=lambda part: _with_numbers(part[0]))
    if len(parts) > 1:
        parts.append(("all", runs))
    titles = [f"{name} ({own['instance'].map(without_seed).nunique()})" for name, own in parts]
    figures = [_figures(own.groupby("solver")["score"].mean()[solvers], metric) for _, own in parts]
    if sum(map(len, titles)) > max(MOST_TITLE_LETTERS, sum(map(len, solvers))):
        rows = [[title, *own] for title, own in zip(titles, figures, strict=True)]
        return pandas.DataFrame(rows, columns=["family", *solvers])
    return pandas.DataFrame(zip(solvers, *figures, strict=True), columns=["solver", *titles])


def _with_numbers(name: str) -> list[tuple[int, str]]:
    """Sorts `size_50` before `size_100`."""
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", name)]


def _figures(means: pandas.Series, metric: str) -> list[Figure]:
    """They get as many places as it takes to tell them apart."""
    scores = means.round(TIED_PLACES)
    is_real = ~scores.index.str.startswith(VIRTUAL_BEST)
    is_best = is_real & (scores == scores[is_real].agg("min" if metric == "par2" else "max"))
    places = next(
        places
        for places in count(_PLACES_OF_SECONDS if metric == "par2" else _PLACES_OF_SCORES)
        if len({f"{score:.{places}f}" for score in scores}) == len(set(scores))
    )
    return [
        Figure(f"{score:.{places}f}", best) for score, best in zip(scores, is_best, strict=True)
    ]
