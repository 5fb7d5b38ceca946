"""Each solver against each other, instance by instance."""

import math
from collections.abc import Sequence
from itertools import permutations

import pandas

from ._names import without_seed
from ._render import MOST_TITLE_LETTERS, Figure
from ._scores import TIED_PLACES, summarise

_COLUMNS = ["solver", "rival", "wins", "losses", "ties", "lead_chance"]
_LEAST_SHOWN_CHANCE = 0.001


def scores_by_instance(runs: pandas.DataFrame, metric: str) -> pandas.DataFrame:
    """Return a row for each instance and a column for each solver, the best first.

    The seeds of one instance are not independent, so their mean is one observation.
    """
    scores = runs.groupby([runs["instance"].map(without_seed), "solver"])["score"].mean()
    return scores.unstack()[list(summarise(runs, metric)["solver"])].round(TIED_PLACES)


def two_of(scores: pandas.DataFrame, named: Sequence[str]) -> pandas.DataFrame:
    """Return the columns of the named solvers, filled up to two with the best others."""
    if unknown := [solver for solver in named if solver not in scores]:
        raise ValueError(f"no solver {unknown[0]!r}; there are {', '.join(scores)}")
    solvers = list(dict.fromkeys([*named, *scores]))
    if len(solvers) < 2 or len(set(named)) > 2:
        raise ValueError("a scatter plot takes two solvers")
    return scores[solvers[:2]]


def pairwise_wins(scores: pandas.DataFrame, metric: str) -> pandas.DataFrame:
    """Return a row for each solver and rival."""
    if len(scores.columns) < 2:
        raise ValueError("--pairwise needs at least two solvers")
    rows = []
    for solver, rival in permutations(scores.columns, 2):
        leads = (scores[solver] - scores[rival]) * (-1 if metric == "par2" else 1)
        wins, losses = int((leads > 0).sum()), int((leads < 0).sum())
        chance = _sign_test(wins, losses) if wins > losses else None
        rows.append((solver, rival, wins, losses, len(leads) - wins - losses, chance))
    return pandas.DataFrame(rows, columns=_COLUMNS)


def _sign_test(wins: int, losses: int) -> float:
    """Return the chance that as many tosses of a coin give at least this many wins."""
    tosses = wins + losses
    return sum(math.comb(tosses, count) for count in range(losses + 1)) / 2**tosses


def as_square(pairs: pandas.DataFrame) -> pandas.DataFrame:
    """A cell has the wins of its row's solver over its column's, and for a lead, its chance."""
    solvers = list(pairs["solver"].unique())
    cells = {}
    for solver, rival, wins, _, _, chance in pairs.itertuples(index=False):
        if pandas.isna(chance):
            cells[solver, rival] = Figure(str(wins))
        elif chance < _LEAST_SHOWN_CHANCE:
            cells[solver, rival] = Figure(f"{wins} (<{_LEAST_SHOWN_CHANCE})")
        else:
            cells[solver, rival] = Figure(f"{wins} ({chance:.3f})")
    labels = titles = solvers
    if sum(map(len, solvers)) > MOST_TITLE_LETTERS:
        titles = [str(number) for number in range(1, len(solvers) + 1)]
        labels = [f"{number}: {solver}" for number, solver in zip(titles, solvers, strict=True)]
    rows = [
        [label, *(cells.get((solver, rival)) for rival in solvers)]
        for label, solver in zip(labels, solvers, strict=True)
    ]
    return pandas.DataFrame(rows, columns=["wins over (chance)", *titles])
