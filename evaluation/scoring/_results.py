"""Every solver's outcome on every instance, gathered from logs or from a table."""

import json
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maxcls import InputError
from maxcls.formats._solutions import read_model

from ._csv import read_sheet
from ._items import Item
from ._logs import PROOFS, Cost, Log, read_log
from ._names import by_base_name, files_under, instance_name, look_up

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

    def note_gaps(self) -> None:
        for solver in self.solvers:
            for name in self.instances:
                log = self.logs.get((name, solver))
                if log is None:
                    self.notes["no log, scored 0"].append(f"{solver}: {name}")
                elif log.cost is None and log.status not in PROOFS:
                    self.notes["no solution, scored 0"].append(f"{solver}: {name}")


def read_results(path: Path) -> Results:
    return _from_logs(path) if path.is_dir() else _from_table(path)


def read_record(folder: Path) -> dict[str, Any]:
    """Return what `maxcls bench` noted about a campaign folder, or nothing if it is not one."""
    path = folder / RECORD_NAME
    try:
        record = json.loads(path.read_text()) if path.exists() else {"version": RECORD_VERSION}
        if record["version"] not in range(1, RECORD_VERSION + 1):
            raise InputError(str(path), 1, f"this release reads versions up to {RECORD_VERSION}")
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        raise InputError(str(path), 1, "this is not the record of a campaign") from None
    return record


def _from_logs(folder: Path) -> Results:
    solvers = sorted(
        path.name
        for path in folder.iterdir()
        if path.is_dir() and not path.name.startswith((".", "__"))
    )
    if not solvers:
        raise InputError(str(folder), None, "expected a folder of logs for each solver")
    record = read_record(folder)
    results = Results(solvers, [], timeout=record.get("timeout"))
    results.targets = {
        name: cost for name, cost in record.get("targets", {}).items() if cost is not None
    }
    for solver in solvers:
        for path in files_under(folder / solver):
            name = instance_name(path.relative_to(folder / solver).as_posix())
            if (name, solver) in results.logs:
                results.notes["a second log under one name, left out"].append(str(path))
                continue
            try:
                log = read_log(path)
            except InputError as error:
                log = Log()
                results.notes["a log that cannot be read"].append(str(error))
            results.logs[name, solver], results.paths[name, solver] = log, path
            if log.runs > 1:
                results.notes["several runs in one log, of which the last counts"].append(
                    f"{solver}: {name}"
                )
    results.instances = sorted({name for name, _ in results.logs} | set(record.get("targets", {})))
    if not results.instances:
        raise InputError(str(folder), None, "the solvers' folders hold no logs")
    return results


def _from_table(path: Path) -> Results:
    sheet = read_sheet(path)
    best, family = sheet.column("bestknown", "bestcost"), sheet.column("family")
    columns = {i: title for i, title in enumerate(sheet.header) if i not in (0, best, family)}
    remarks = [columns.pop(i) for i in list(columns) if sheet.is_remark(i)]
    if not columns or not all(columns.values()) or len(set(columns.values())) < len(columns):
        raise sheet.source.error(
            sheet.header_line, "each solver needs a column with a name of its own"
        )
    results = Results(list(columns.values()), [], is_table=True)
    if remarks:
        results.notes["a column without numbers, left out"] += remarks
    seen: set[str] = set()
    for line, cells in sheet.rows:
        name = instance_name(cells[0])
        if not name or re.fullmatch(r"(grand )?totals?:?|average|mean|sum", name.lower()):
            results.notes["a row that names no instance, left out"].append(f"line {line}")
            continue
        if name in seen:
            results.notes["a name in several rows, each of which counts"].append(name)
            name = f"{name} (line {line})"
        seen.add(name)
        results.instances.append(name)
        if best and (cost := sheet.number(line, cells[best])) is not None:
            results.best_known[name] = cost
        if family:
            results.families[name] = cells[family]
        for column, solver in columns.items():
            cost = sheet.number(line, cells[column])
            results.logs[name, solver] = Log([] if cost is None else [(None, cost)])
    return results


def check_models(results: Results, items: list[Item]) -> None:
    """Judge each printed model. A run whose claim is false is left without a solution."""
    files = {item.name: item for item in items}
    index = by_base_name(list(files))
    for name in results.instances:
        if (match := look_up(name, index)) is None:
            results.notes["no instance file under this name, so not checked"].append(name)
            continue
        with warnings.catch_warnings(action="ignore"):
            instance = files[match].load()
        logs = {
            solver: results.logs[name, solver]
            for solver in results.solvers
            if (name, solver) in results.paths
        }
        faults, checked = {}, []
        for solver, log in logs.items():
            if log.has_model:
                try:
                    cost = instance.judge(read_model(results.paths[name, solver], instance)[0])[0]
                except InputError as error:
                    faults[solver] = error.cause
                    continue
                if cost is None or (
                    instance.cost_limit is not None and cost >= instance.cost_limit
                ):
                    faults[solver] = "the model is infeasible"
                elif log.trace and instance.units.shown(cost) != log.cost:
                    faults[solver] = (
                        f"claims {log.cost}, but the model costs {instance.units.shown(cost)}"
                    )
                else:
                    log.trace = log.trace or [(log.ended, instance.units.shown(cost))]
                    checked.append(cost)
            elif log.cost is not None:
                results.notes["a cost without a model, so not checked"].append(f"{solver}: {name}")
        for solver, log in logs.items():
            beaten = (
                log.cost is not None
                and checked
                and instance.units.internal(log.cost) > min(checked)
            )
            if (log.status == "UNSATISFIABLE" and checked) or (
                log.status == "OPTIMUM FOUND" and beaten
            ):
                faults.setdefault(
                    solver, f"claims {log.status}, but another solver's model disproves it"
                )
        for solver, fault in faults.items():
            results.notes["FALSE CLAIM, scored 0"].append(f"{solver}: {name}: {fault}")
            results.logs[name, solver] = Log()
