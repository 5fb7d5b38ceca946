"""The `qubo` table: public QUBO files, and Palubeckis's matrices from the array."""

import time
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import maxcls
from maxcls.native._arrays import Array

from ..campaigns._campaign import items_in, ours
from ..scoring._best_known import read_best_known
from ..scoring._csv import read_sheet
from ..scoring._items import Item
from ..scoring._names import instance_name, short_name
from ._workbench import Report, Workbench

_PEER = "dwave-tabu"
# The size, the seed and the best known value.
_PALUBECKIS = {"p3000.1": (3_000, 31_000, 3_931_583), "p5000.1": (5_000, 51_000, 8_559_680)}

Rows = Iterator[dict[str, Any]]


def qubo(bench: Workbench) -> Report:
    """QUBO and Ising, beside dwave-samplers' annealing and then tabu search."""
    timeout = bench.limit(10, 60)
    rows = [*(_files(bench, timeout) if bench.public else ()), *_matrices(bench, timeout)]
    return Report(
        pandas.DataFrame(rows, dtype=object),
        f"Objectives in {timeout:g} s on one core. Files are timed as whole processes, and "
        "Palubeckis's matrices from the array.",
    )


def _files(bench: Workbench, timeout: float) -> Rows:
    folder = bench.public_folder("QUBO files, with an index.csv of best_known and sense")
    known, items = read_best_known(folder / "index.csv"), qubo_files(folder)
    results = bench.run([ours("auto"), *bench.peers(_PEER)], items, timeout)
    for item in items:
        units = item.load().units
        row: dict[str, Any] = {"instance": item.name, "best known": known.get(item.name)}
        for solver in results.solvers:
            log = results.logs[item.name, solver]
            row[solver] = None if log.cost is None else units.objective(units.internal(log.cost))
            row[f"{solver} at s"] = log.trace[-1][0] if log.trace else None
        yield row


def qubo_files(folder: Path) -> list[Item]:
    sheet = read_sheet(folder / "index.csv")
    column = sheet.column("sense")
    senses = {
        short_name(instance_name(cells[0])): cells[column] for _, cells in sheet.rows if column
    }
    return [_readable(item, senses.get(short_name(item.name))) for item in items_in(folder)]


def _readable(item: Item, sense: str | None) -> Item:
    """A list of couplings has no header, so it is what is left when nothing else fits."""
    item = item._replace(maximize=sense.startswith("max") if sense else None)
    try:
        with warnings.catch_warnings(action="ignore"):
            item.load()
    except maxcls.InputError:
        return item._replace(format="ising")
    return item


def _matrices(bench: Workbench, timeout: float) -> Rows:
    for name, (size, seed, best) in _PALUBECKIS.items():
        path = bench.instance(f"{name}.qubo", "palubeckis", f"--variables={size}", f"--seed={seed}")
        rows, columns, entries = np.loadtxt(path, np.int64, skiprows=1).T
        square = np.zeros((size, size), np.int64)
        square[rows - 1, columns - 1] = square[columns - 1, rows - 1] = entries
        row: dict[str, Any] = {"instance": name, "best known": best}
        if not bench.only or "auto" in bench.only:
            began = time.monotonic()
            problem = maxcls.Problem.from_qubo(square, maximize=True)
            building = time.monotonic() - began
            result = maxcls.solve(problem, timeout=max(timeout - building, 0), threads=1)
            row["auto"] = result.objective
            row["auto at s"] = building + result.history[-1].seconds if result.history else None
        if find_spec("dwave") and (not bench.only or _PEER in bench.only):
            row[_PEER] = _peer_value(square, timeout)
        yield row


def _peer_value(square: Array, timeout: float) -> int:
    import dimod

    from ..peers._dwave import annealing_then_tabu

    deadline = time.monotonic() + timeout
    model = dimod.BinaryQuadraticModel(-square, "BINARY")
    answers = annealing_then_tabu(model, lambda: deadline - time.monotonic(), 0)
    return max(int(square[bits][:, bits].sum()) for bits in answers)
