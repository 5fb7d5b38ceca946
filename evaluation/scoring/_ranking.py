"""A ranking, with how much it varies between seeds and whether each lead could be chance."""

from itertools import pairwise

import numpy as np
import pandas

from ._names import seed_of, without_seed
from ._scores import VIRTUAL_BEST, summarise

_RESAMPLES = 10_000
_RESAMPLES_AT_ONCE = 500
_SIGNIFICANCE = 0.05


def ranking(runs: pandas.DataFrame, metric: str, by_family: bool = False) -> pandas.DataFrame:
    """To the summary, add answered, proved, lead_chance and, with seeds, best and spread."""
    keys = ["family", "solver"] if by_family else ["solver"]
    table = summarise(runs, metric, by_family)
    table = table.join(runs.groupby(keys)[["answered", "proved"]].sum(), on=keys)
    seeds = runs["instance"].map(seed_of)
    if seeds.nunique() > 1:
        by_seed = runs.assign(seed=seeds).groupby([*keys, "seed"])["score"].mean().groupby(keys)
        best = by_seed.min() if metric == "par2" else by_seed.max()
        table = table.join(pandas.DataFrame({"best": best, "spread": by_seed.std()}), on=keys)
    # The seeds of one instance are not independent, so their mean is one observation.
    names = runs["instance"].map(without_seed)
    scores = runs.groupby([*(runs[key] for key in keys), names])["score"].mean()
    real = table[~table["solver"].str.startswith(VIRTUAL_BEST)]
    rows = list(zip(real.index, real[keys].itertuples(index=False, name=None), strict=True))
    table["lead_chance"] = np.nan
    for (index, leader), (_, follower) in pairwise(rows):
        if leader[:-1] == follower[:-1]:
            leads = (scores.loc[leader] - scores.loc[follower]).dropna().to_numpy(float)
            table.loc[index, "lead_chance"] = chance_of(-leads if metric == "par2" else leads)
    return table


def chance_of(leads: np.ndarray) -> float:
    """Return the part of bootstrap samples of the instances in which the mean lead is gone.

    A bootstrap cannot doubt a few leads that all point one way, but as many coin tosses could.
    """
    random = np.random.default_rng(0)
    shape = _RESAMPLES_AT_ONCE, len(leads)
    samples = (random.choice(leads, shape) for _ in range(_RESAMPLES // _RESAMPLES_AT_ONCE))
    gone = sum(int((sample.sum(axis=1) <= 0).sum()) for sample in samples)
    return max(gone / _RESAMPLES, 0.5 ** np.count_nonzero(leads))


def for_people(table: pandas.DataFrame, runs: pandas.DataFrame, metric: str) -> pandas.DataFrame:
    """Put answered and proved in the place of solved, and say the chance in words."""
    counts = ["solved"] * (metric == "par2") + ["answered", "proved"]
    if "lead_chance" not in table:
        first = table.columns[: table.columns.get_loc("solved")]
        shown = table[[*first, "time_to_best", *counts, "score", "win"]]
        return shown.rename(columns={"time_to_best": "time to best"})
    distinct = runs["instance"].map(without_seed).nunique()
    if distinct < runs["instance"].nunique():
        table = table.assign(runs=table["instances"], instances=distinct)
    columns = ["solver", "score", "best", "spread", "wins", *counts, "runs", "instances"]
    shown = table[[column for column in columns if column in table]]
    verdicts = [
        None if np.isnan(chance) else "clear" if chance < _SIGNIFICANCE else "could be chance"
        for chance in table["lead_chance"]
    ]
    return shown.assign(**{"lead over next": verdicts}) if any(verdicts) else shown
