"""Every solver's outcome on every instance, gathered from logs or from a table."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

from maxcls import InputError
from maxcls.formats._solutions import is_printed_as

from ._logs import OPTIMUM, UNSATISFIABLE, Cost, Log
from ._names import by_base_name, look_up, seed_of, short_name, without_seed

RECORD_NAME = "campaign.json"
RECORD_VERSION = 1
CLOCKS = ("wall", "cpu")
# A cost with fewer decimal places is taken to be exact, unless its model is checked.
_LEAST_ROUNDED_PLACES = 4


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
    clock: str = "wall"
    """Which of a line's two stamps is its time."""
    is_table: bool = False
    times: dict[tuple[str, str], float] = field(default_factory=dict)
    """What a table gives as the seconds of its runs, where it has those beside the costs."""
    notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What the reader should know, and the runs or names that it concerns."""
    maximised: dict[str, bool] = field(default_factory=dict)
    """By instance, whether a higher cost is better, where that is known."""
    readings: list[str] = field(default_factory=list)
    """For each table, what its columns were taken for; for a campaign, what ran it."""

    def logs_of(self, name: str) -> dict[str, Log]:
        return {x: self.logs[name, x] for x in self.solvers if (name, x) in self.logs}

    def rename(self, new_name: Callable[[str], str]) -> None:
        self.instances = list(dict.fromkeys(map(new_name, self.instances)))
        for store in ("logs", "paths", "times"):
            runs = getattr(self, store).items()
            setattr(self, store, {(new_name(name), solver): x for (name, solver), x in runs})
        for store in ("best_known", "targets", "families"):
            setattr(self, store, {new_name(name): x for name, x in getattr(self, store).items()})

    def shorten_names(self) -> None:
        """Call `x.qs` just `x`, unless one solver has runs on two files that are called so."""
        runs = Counter((short_name(name), solver) for name, solver in self.logs)
        twins = {name for (name, _), count in runs.items() if count > 1}
        self.rename(lambda name: name if short_name(name) in twins else short_name(name))

    def settle_costless_answers(self) -> None:
        """`s SATISFIABLE` alone means cost 0, but only while nothing shows that there are costs."""
        for name in self.instances:
            logs = self.logs_of(name).values()
            if self.best_known.get(name) or any(x.trace or x.status == OPTIMUM for x in logs):
                for log in logs:
                    log.optimises = log.optimises is not False

    def settle_senses(self) -> None:
        """Where no instance file has said what is better, go by the way that the logs move."""
        for name in self.instances:
            senses = {log.maximises for log in self.logs_of(name).values()} - {None}
            if name in self.maximised or True not in senses:
                continue
            if False in senses:
                note = "costs rise in one log and fall in another; minimised, but see --instances"
            else:
                note, self.maximised[name] = "costs only rise, so the highest is best", True
            self.notes[note].append(name)

    def match_rounded_costs(self) -> None:
        """A decimal cost ties with a longer one that prints as it."""
        for name in self.instances:
            logs = self.logs_of(name)
            known = [self.best_known.get(name), *(log.cost for log in logs.values())]
            longest_first = sorted({x for x in known if isinstance(x, Decimal)}, key=_places)[::-1]
            for solver, log in logs.items():
                cost = log.cost
                if not isinstance(cost, Decimal) or _places(cost) < _LEAST_ROUNDED_PLACES:
                    continue
                exact = next(x for x in longest_first if is_printed_as(str(cost), x))
                if exact != cost:
                    log.set_cost(exact)
                    note = "a rounded cost, taken for the longer one that prints so"
                    self.notes[note].append(f"{solver}: {name}")

    def add_best_known(self, known: dict[str, Cost]) -> None:
        index, used = by_base_name(list(known)), set[str]()
        for name in self.instances:
            matches = look_up(name, index)
            used.update(match.rpartition("/")[2] for match in matches)
            if len(costs := {known[match] for match in matches}) == 1:
                self.best_known[name] = costs.pop()
            elif matches:
                note = "a name that fits several best known costs, so none is used"
                self.notes[note].append(f"{name}: {' and '.join(matches)}")
            else:
                self.notes["no best known cost under this name"].append(name)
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
                elif log.is_unreadable:
                    note = "an unreadable log, scored 0"
                    self.notes[note].append(f"{solver}: {name}")
                elif not log.is_answered:
                    self.notes["no solution, scored 0"].append(f"{solver}: {name}")
                elif log.cost is None and log.status != UNSATISFIABLE:
                    note = "an answer but no cost, scored 0; --instances gets it from a model"
                    self.notes[note].append(f"{solver}: {name}")


def _places(cost: Decimal) -> int:
    return -int(cost.as_tuple().exponent)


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
