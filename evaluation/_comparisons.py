"""Our own benchmarks on public instances. Best known values come from an `index.csv` among them."""

from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import pandas

import maxcls

from ._campaign import Item, Solver, items_in, ours
from ._csv import read_best_known
from ._logs import Cost
from ._plots import plot_cactus
from ._scores import score_runs, summarise
from ._workbench import Report, Workbench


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


def _scored(bench: Workbench, solvers: list[Solver], timeout: float) -> Report:
    """A run stops at the best known cost, since going on could not raise its score."""
    items, known = _with_best_known(bench, "MaxSAT instances")
    results = bench.run(
        solvers, [item._replace(target=known[item.name]) for item in items], timeout
    )
    results.best_known = known
    runs = score_runs(results, "mse")
    table = summarise(runs, "mse").drop(columns="wins").rename(columns={"solved": "feasible"})
    table["at best known"] = table["solver"].map((runs["score"] == 1).groupby(runs["solver"]).sum())
    caption = f"Mean of (best known + 1) / (cost + 1) in {timeout:g} s, as whole processes."
    return Report(table, caption, partial(plot_cactus, runs, "mse"))


def anytime(bench: Workbench) -> Report:
    """Weighted and partial MaxSAT, beside CP-SAT."""
    return _scored(
        bench,
        [ours("auto"), ours("auto, 2 threads", threads=2), *bench.peers("cpsat")],
        bench.limit(10, 60),
    )


def ablation(bench: Workbench) -> Report:
    """Each engine alone beside `auto`. The continuous ones have the SAT warm start."""
    return _scored(
        bench,
        [ours(engine, engine=engine) for engine in ("auto", "flip", "sat", "anneal", "cls")],
        bench.limit(10, 60),
    )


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
