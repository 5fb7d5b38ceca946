"""The four metrics, wins, and virtual best solvers."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import pandas

from ._logs import PROOFS, SATISFIABLE, Cost, Log
from ._names import family_of
from ._results import Results

VIRTUAL_BEST = "virtual best"
TIED_PLACES = 12
"""Means that agree to this many places differ only by the order in which they were added up."""
_COLUMNS = {
    **dict.fromkeys(("instance", "family", "solver", "cost"), object),
    **{"seconds": float, "solved": bool, "score": float},
    **dict.fromkeys(("win", "answered", "proved"), bool),
    "time_to_best": float,
}


def _ratio(smaller: Cost, larger: Cost) -> float:
    """Return (smaller + 1) / (larger + 1), after shifting both if one is negative."""
    shift = 1 - min(Fraction(smaller), Fraction(0))
    return float((Fraction(smaller) + shift) / (Fraction(larger) + shift))


def _score(metric: str, cost: Cost, costs: list[Cost], known: Cost | None, is_max: bool) -> float:
    """`costs` are those of all the solvers, and `is_max` says that the highest is the best."""
    low, high = min(costs), max(costs)
    if metric == "relative":
        return _ratio(cost - low if is_max else high - cost, high - low)
    if is_max:
        return _ratio(cost, high if known is None else max(high, known))
    return _ratio(low if known is None else min(low, known), cost)


def _is_maximised(results: Results, name: str, metric: str) -> bool:
    return metric == "gain" or results.maximised.get(name, False)


def _seconds(results: Results, name: str, solver: str, metric: str) -> float | None:
    """Return when a run reached its target or a proof, or None if it did not or has no times."""
    log = results.logs.get((name, solver), Log())
    target = results.targets.get(name, results.best_known.get(name))
    sign = -1 if results.maximised.get(name) else 1
    times = [at for at, cost in log.trace if target is not None and sign * cost <= sign * target]
    # A campaign gives a SAT solver a formula that is satisfiable when the target can be met.
    is_decided = not log.optimises or name in results.targets
    is_settled = log.status in PROOFS or (
        log.status == SATISFIABLE and not log.trace and is_decided
    )
    if (name, solver) in results.times:
        # A table that says nothing of proofs or targets gives the time of an answer.
        is_reached = bool(log.trace and not log.status if target is None else times)
        return results.times[name, solver] if is_reached or is_settled else None
    if results.is_table and metric == "par2" and not results.times:
        return float(log.trace[-1][1]) if log.trace else None
    if is_settled:
        times.append(log.ended if log.ended is not None or not log.trace else log.trace[-1][0])
    return next((seconds for seconds in times if seconds is not None), None)


def score_runs(results: Results, metric: str) -> pandas.DataFrame:
    """Return a row for each run, with the `_COLUMNS`."""
    limit = results.timeout
    if metric == "par2" and limit is None:
        raise ValueError("par2 needs the time limit; give --timeout")
    records = []
    for name in results.instances:
        logs = {solver: results.logs.get((name, solver), Log()) for solver in results.solvers}
        costs = [log.cost for log in logs.values() if log.cost is not None]
        is_max = _is_maximised(results, name, metric)
        best = (max if is_max else min)(costs, default=0)
        known = results.best_known.get(name)
        times = {solver: _seconds(results, name, solver, metric) for solver in logs}
        times = {
            solver: t if t is not None and (limit is None or t <= limit) else None
            for solver, t in times.items()
        }
        fastest = min((t for t in times.values() if t is not None), default=None)
        for solver, log in logs.items():
            cost, seconds = log.cost, times[solver]
            if metric == "par2":
                solved, win = seconds is not None, seconds is not None and seconds == fastest
                score = 2 * (limit or 0) if seconds is None else seconds
            else:
                solved, win = cost is not None, cost is not None and cost == best
                score = 0.0 if cost is None else _score(metric, cost, costs, known, is_max)
            records.append(
                (
                    name,
                    results.families.get(name) or family_of(name),
                    solver,
                    cost,
                    seconds,
                    solved,
                    score,
                    win,
                    log.is_answered,
                    log.status in PROOFS,
                    log.time_to_best,
                )
            )
    return pandas.DataFrame(records, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)


def with_virtual_best(
    runs: pandas.DataFrame, metric: str, without: Sequence[str] = ()
) -> pandas.DataFrame:
    """Add the best run on each instance as a solver, and again leaving out some solvers."""
    solvers = list(runs["solver"].unique())
    if unknown := [solver for solver in without if solver not in solvers]:
        raise ValueError(f"no solver {unknown[0]!r}; there are {', '.join(solvers)}")
    parts = [runs]
    for left_out in dict.fromkeys([(), tuple(without)]):
        label = VIRTUAL_BEST + (f" without {', '.join(left_out)}" if left_out else "")
        others = runs[~runs["solver"].isin(left_out)].sort_values(
            ["score", "win"], ascending=[metric == "par2", False], kind="stable"
        )
        parts.append(others.drop_duplicates("instance").assign(solver=label))
    return pandas.concat(parts, ignore_index=True)


def summarise(runs: pandas.DataFrame, metric: str, by_family: bool = False) -> pandas.DataFrame:
    """Return a row for each solver, best first and the virtual ones last."""
    keys = ["family", "solver"] if by_family else ["solver"]
    table = (
        runs.groupby(keys, sort=False)
        .agg(
            score=("score", "mean"),
            wins=("win", "sum"),
            solved=("solved", "sum"),
            instances=("instance", "size"),
        )
        .reset_index()
    )
    table["virtual"] = table["solver"].str.startswith(VIRTUAL_BEST)
    order = [*keys[:-1], "virtual", "score"]
    return table.sort_values(
        order, ascending=[True] * (len(order) - 1) + [metric == "par2"], kind="stable"
    ).drop(columns="virtual")


def scores_over_time(
    results: Results, metric: str, first: float, last: float
) -> dict[str, tuple[list[float], list[float]]]:
    """Return each solver's mean score at a series of times, against the best final costs."""
    times = [first * (max(last, first) / first) ** (step / 40) for step in range(41)]
    known = dict(results.best_known)
    for (name, _), log in results.logs.items():
        if log.cost is not None:
            better = max if _is_maximised(results, name, metric) else min
            known[name] = better(log.cost, known.get(name, log.cost))
    snapshots = (
        replace(
            results, best_known=known, logs={key: log.until(t) for key, log in results.logs.items()}
        )
        for t in times
    )
    means = [
        score_runs(snapshot, metric).groupby("solver")["score"].mean() for snapshot in snapshots
    ]
    return {solver: (times, [mean[solver] for mean in means]) for solver in results.solvers}
