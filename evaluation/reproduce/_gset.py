"""The `gset` table."""

from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas

import maxcls

from ..campaigns._campaign import ours
from ._known import with_best_known
from ._workbench import Report, Workbench


def gset(bench: Workbench) -> Report:
    """Max-Cut, beside dwave-samplers. Here `best_known` is the cut."""
    (items, known), timeout = with_best_known(bench, "edge lists"), bench.limit(10, 60)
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
        if len(logs) == 2:
            for solver, other in zip(logs, reversed(logs), strict=True):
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
