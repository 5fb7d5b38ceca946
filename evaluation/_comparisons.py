"""Our own benchmarks on public instances. Best known values come from an `index.csv` among them."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import maxcls

from ._campaign import Item, Solver, items_in, ours
from ._csv import read_best_known
from ._logs import Cost
from ._names import printable, without_seed
from ._plots import plot_cactus
from ._scores import score_runs, summarise
from ._workbench import Report, Workbench

_ENGINES = ("flip", "sat", "anneal", "cls")
_SHORTER = 5


def _with_best_known(bench: Workbench, what: str) -> tuple[list[Item], dict[str, Cost]]:
    folder = bench.public_folder(
        f"a folder of {what}, with an index.csv that has a best_known column"
    )
    known = read_best_known(folder / "index.csv")
    # Plain CNF stands for unweighted MaxSAT here.
    items = [
        item._replace(
            all_soft=".cnf" in item.path.suffixes[-2:] and ".wcnf" not in item.path.suffixes
        )
        for item in items_in(folder)
    ]
    return [item for item in items if item.name in known], known


def _runs(
    bench: Workbench,
    solvers: list[Solver],
    timeout: float,
    folder: str = "logs",
    seeds: int = 0,
    is_wanted: Callable[[Item], bool] = bool,
) -> pandas.DataFrame:
    """A run stops at the best known cost, since going on could not raise its score."""
    items, known = _with_best_known(bench, "instances")
    items = [item._replace(target=known[item.name]) for item in items if is_wanted(item)]
    results = bench.run(solvers, items, timeout, folder, seeds or bench.seeds)
    results.best_known = {name: known[without_seed(name)] for name in results.instances}
    runs = score_runs(results, "mse")
    return runs.assign(known=runs["instance"].map(results.best_known))


def _scored(runs: pandas.DataFrame, timeout: float) -> Report:
    table = summarise(runs, "mse").drop(columns="wins").rename(columns={"solved": "feasible"})
    table["at best known"] = table["solver"].map((runs["score"] == 1).groupby(runs["solver"]).sum())
    caption = f"Mean of (best known + 1) / (cost + 1) in {timeout:g} s, as whole processes."
    return Report(table, caption, partial(plot_cactus, runs, "mse"))


def anytime(bench: Workbench) -> Report:
    """Weighted and partial MaxSAT, beside the peers, and each engine in a fifth of the time."""
    timeout = bench.limit(10, 60)
    solvers = [
        ours("auto"),
        ours("auto, 2 threads", threads=2),
        *bench.peers("cpsat", "scip", "rc2"),
    ]
    engines = [ours(engine, engine=engine) for engine in _ENGINES]
    named = {solver.name for solver in engines} & set(bench.only)
    if named and "auto" not in bench.only:
        raise ValueError("an engine is set against auto, so give --solver auto as well")
    runs = _runs(bench, solvers, timeout)
    report = _scored(runs, timeout)
    if bench.only and not named:
        return report
    alone = _runs(bench, engines, timeout / _SHORTER, "engine-logs", seeds=1)
    best = alone.groupby("instance")["score"].max()
    together = runs[runs["solver"] == "auto"]
    first = together.groupby(together["instance"].map(without_seed))["score"].first()
    behind = list(first.index[first < best.reindex(first.index)])
    return report._replace(
        caption=f"{report.caption} On {len(first) - len(behind)} of {len(first)} files, auto is no "
        f"worse than the best single engine in {timeout / _SHORTER:g} s"
        + (f"; it is behind on {', '.join(map(printable, behind))}." if behind else ".")
    )


def pb(bench: Workbench) -> Report:
    """Pseudo-Boolean optimisation, beside CP-SAT, SCIP and RC2. Products are left out."""
    timeout = bench.limit(10, 60)
    solvers = [ours("auto"), *bench.peers("cpsat", "scip", "rc2")]
    runs = _runs(bench, solvers, timeout, is_wanted=_is_linear)
    # Costs here can be negative, where a ratio would mean nothing.
    costs, known = runs["cost"].astype(float), runs["known"].astype(float)
    gaps = (costs - known).clip(lower=0) / np.maximum(costs.abs(), known.abs()).clip(lower=1)
    runs["score"] = (1 - gaps).clip(lower=0).fillna(0)
    formula = "1 - (cost - best known) / max(|cost|, |best known|), at least 0,"
    return _scored(runs, timeout)._replace(caption=f"Mean of {formula} in {timeout:g} s.")


def _is_linear(item: Item) -> bool:
    return not maxcls.read(item.path)._freeze().products


def ablation(bench: Workbench) -> Report:
    """Each engine alone beside `auto`. The continuous ones have the SAT warm start."""
    solvers, timeout = (
        [ours(name, engine=name) for name in ("auto", *_ENGINES)],
        bench.limit(10, 60),
    )
    return _scored(_runs(bench, solvers, timeout), timeout)


def proofs(bench: Workbench) -> Report:
    """How many of the optima that RC2 proves we prove too."""
    if bench.only:
        raise ValueError("this table needs both of its solvers, so it takes no --solver")
    (items, _), timeout = _with_best_known(bench, "MaxSAT instances"), bench.limit(10, 60)
    theirs = bench.run(bench.peers("rc2"), items, timeout, "rc2-logs").logs
    proved = [item for item in items if theirs[item.name, "rc2"].status == "OPTIMUM FOUND"]
    logs = bench.run([ours("auto")], proved, timeout).logs
    rows = [
        (
            item.name,
            theirs[item.name, "rc2"].ended,
            log.ended if log.status == "OPTIMUM FOUND" else None,
        )
        for item in proved
        for log in [logs[item.name, "auto"]]
    ]
    table = pandas.DataFrame(rows, columns=["instance", "rc2", "auto"])
    return Report(
        table,
        f"Seconds to a proof. RC2 proves {len(proved)} of {len(items)} in {timeout:g} s, "
        f"and auto {table['auto'].count()} of those.",
    )


def gset(bench: Workbench) -> Report:
    """Max-Cut, beside dwave-samplers. Here `best_known` is the cut."""
    (items, known), timeout = _with_best_known(bench, "edge lists"), bench.limit(10, 60)
    all_units = {item.name: maxcls.read(item.path)._freeze().units for item in items}
    # A run stops at the best known cut, since going on could not narrow its gap.
    items = [
        item._replace(target=Decimal(str(all_units[item.name].objective(0))) - known[item.name])
        for item in items
    ]
    results, rows = bench.run([ours("auto"), *bench.peers("dwave")], items, timeout), []
    for item in items:
        units = all_units[item.name]
        row: dict[str, Any] = {"graph": item.name, "best known": known[item.name]}
        logs = {solver: results.logs[item.name, solver] for solver in results.solvers}
        for solver, log in logs.items():
            cut = 0 if log.cost is None else units.objective(units.internal(log.cost))
            row |= {
                solver: cut,
                f"{solver} gap %": 100 * max(0.0, 1 - float(cut) / float(known[item.name])),
            }
        for solver, other in zip(logs, reversed(logs), strict=True) if len(logs) == 2 else ():
            times = [
                t
                for t, cost in logs[solver].trace
                if t is not None and cost <= (logs[other].cost or 0)
            ]
            row[f"{solver} s to {other}'s cut"] = (
                times[0] - _start_up(results.paths[item.name, solver]) if times else None
            )
        rows.append(row)
    table = pandas.DataFrame(rows)
    means = ", ".join(
        f"{solver} {table[f'{solver} gap %'].mean():.3f}%" for solver in results.solvers
    )
    return Report(
        table,
        f"Cuts in {timeout:g} s on one core. Mean gap: {means}. Times leave out start-up; "
        "an empty one was never reached.",
    )


def _start_up(log: Path) -> float:
    """Return the time of the first line, which both solvers print once they have read the graph."""
    with log.open() as lines:
        return float(lines.readline().partition("\t")[0].partition("/")[2])
