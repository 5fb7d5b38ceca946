"""The tables that score costs against the best known ones, and count proofs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas

from maxcls.formats._source import printable

from ..campaigns._campaign import Solver, ours
from ..scoring._items import Item, read_boolean
from ..scoring._logs import OPTIMUM
from ..scoring._names import without_seed
from ..scoring._plots import plot_cactus
from ..scoring._scores import score_runs, summarise
from ._known import with_best_known
from ._summaries import gap_in
from ._workbench import Report, Workbench

_ENGINES = ("flip", "sat", "anneal", "cls")
_SHORTER = 5


def _runs(
    bench: Workbench,
    solvers: list[Solver],
    timeout: float,
    folder: str = "logs",
    seeds: int = 0,
    is_wanted: Callable[[Item], bool] = bool,
) -> pandas.DataFrame:
    """A run stops at the best known cost, since going on could not raise its score."""
    items, known = with_best_known(bench, "instances")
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
    return not read_boolean(item.path)._freeze().products


def ablation(bench: Workbench) -> Report:
    """Each engine alone beside `auto`. The continuous ones have the SAT warm start."""
    solvers = [ours(name, engine=name) for name in ("auto", *_ENGINES)]
    timeout = bench.limit(10, 60)
    return _scored(_runs(bench, solvers, timeout), timeout)


def cluster(bench: Workbench) -> Report:
    """One solve on two local workers, beside two threads. Each run takes two cores."""
    if not find_spec("distributed"):
        raise ValueError("this table needs Dask; install maxcls with the cluster extra")
    from distributed import LocalCluster

    # The address is part of a solver's command, which must stay the same for a run to resume.
    stored = bench.out / "port"
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=int(stored.read_text()) if stored.exists() else 0,
        dashboard_address="127.0.0.1:0",
    ) as workers:
        stored.write_text(workers.scheduler_address.rpartition(":")[2])
        remote = ours("2 workers")
        command = [*remote.command, "--scheduler", workers.scheduler_address]
        solvers = [ours("2 threads", threads=2), remote._replace(command=command)]
        timeout = bench.limit(10, 60)
        return _scored(_runs(replace(bench, jobs=1, scheduler=None), solvers, timeout), timeout)


def proofs(bench: Workbench) -> Report:
    """How many optima RC2 proves and we prove, and how far our bounds get on the other files."""
    if bench.only:
        raise ValueError("this table needs both of its solvers, so it takes no --solver")
    (items, _), timeout = with_best_known(bench, "MaxSAT instances"), bench.limit(10, 60)
    results = bench.run([*bench.peers("rc2"), ours("auto")], items, timeout)
    table = pandas.DataFrame({"instance": results.instances})
    for solver in results.solvers:
        logs = [results.logs[name, solver] for name in results.instances]
        table[solver] = [log.ended if log.status == OPTIMUM else None for log in logs]
    table["gap"] = [gap_in(results.paths[name, "auto"]) for name in results.instances]
    return Report(
        table,
        f"Seconds to a proof. Of {len(items)} files, RC2 proves {table['rc2'].count()} in "
        f"{timeout:g} s and auto {table['auto'].count()}, with a mean gap of "
        f"{table['gap'].mean():.0%}.",
    )
