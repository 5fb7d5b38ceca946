"""Every solver's outcome on every instance, gathered from logs or from a table."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from maxcls import InputError

from ._logs import PROOFS, Cost, Log
from ._names import by_base_name, look_up, seed_of, without_seed

RECORD_NAME = "campaign.json"
RECORD_VERSION = 1


@dataclass
class Results:
    solvers: list[str]
    instances: list[str]
    logs: dict[tuple[str, str], Log] = field(default_factory=dict)
    """By instance and solver. A missing log has no entry."""
    paths: dict[tuple[str, str], Path] = field(default_factory=dict)
    best_known: dict[str, Cost] = field(default_factory=dict)
    targets: dict[str, Cost] = field(default_factory=dict)
    families: dict[str, str] = field(default_factory=dict)
    timeout: float | None = None
    is_table: bool = False
    times: dict[tuple[str, str], float] = field(default_factory=dict)
    """What a table gives as the seconds of its runs, where it has those beside the costs."""
    notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What the reader should know, and the runs or names that it concerns."""

    def add_best_known(self, known: dict[str, Cost]) -> None:
        index, used = by_base_name(list(known)), set()
        for name in self.instances:
            if (match := look_up(name, index)) is None:
                self.notes["no best known cost under this name"].append(name)
            else:
                self.best_known[name] = known[match]
                used.add(match.rpartition("/")[2])
        if unused := [name for name in index if name not in used]:
            self.notes["a best known cost, but no run under this name"] += unused

    def cut_off(self, seconds: float) -> None:
        if self.is_table:
            raise ValueError("--at needs logs with times; a table has only final costs")
        for (name, solver), log in self.logs.items():
            if not log.is_timed:
                self.notes["no times in the log, so nothing counts at the cut-off"].append(
                    f"{solver}: {name}"
                )
            self.logs[name, solver] = log.until(seconds)
        self.timeout = seconds

    def repeat_single_runs(self) -> None:
        """Set a solver that was run once, with no seed, against each seed of the others."""
        seeded: dict[str, list[str]] = defaultdict(list)
        for name in filter(seed_of, self.instances):
            seeded[without_seed(name)].append(name)
        repeated = [key for key in self.logs if key[0] in seeded]
        stores: tuple[dict[tuple[str, str], Any], ...] = self.logs, self.paths, self.times
        for (name, solver), store in product(repeated, stores):
            if (name, solver) in store:
                value = store.pop((name, solver))
                store |= {(own, solver): store.get((own, solver), value) for own in seeded[name]}
        for solver in dict.fromkeys(solver for _, solver in repeated):
            self.notes["one run of each instance, counted for every seed"].append(solver)
        self.instances = [name for name in self.instances if name not in seeded]

    def note_gaps(self) -> None:
        for solver in self.solvers:
            for name in self.instances:
                log = self.logs.get((name, solver))
                if log is None:
                    self.notes["no log, scored 0"].append(f"{solver}: {name}")
                elif log.cost is None and log.status not in PROOFS:
                    self.notes["no solution, scored 0"].append(f"{solver}: {name}")


def read_record(folder: Path) -> dict[str, Any]:
    """Return what `maxcls bench` noted about a campaign folder, or nothing if it is not one."""
    path = folder / RECORD_NAME
    try:
        record = json.loads(path.read_bytes()) if path.exists() else {"version": RECORD_VERSION}
        if record["version"] not in range(1, RECORD_VERSION + 1):
            raise InputError(str(path), 1, f"this release reads versions up to {RECORD_VERSION}")
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        raise InputError(str(path), 1, "this is not the record of a campaign") from None
    return record
