"""Results from a table: wide, with a column for each solver, or long, with a row for each run."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from ._csv import NAME_TITLES, Sheet
from ._logs import Log
from ._names import instance_name, with_seed
from ._results import Results

_SOLVER_TITLES = ("solver", "solvername", "algorithm", "algo", "method", "config", "configuration")
_COST_TITLES = ("cost", "objective", "obj", "value", "o", "finalcost", "bestcost", "best", "result")
_TIME_TITLES = ("time", "seconds", "times", "timesec", "runtime", "walltime", "cputime", "secs")
_SEED_TITLES = ("seed", "run", "repetition", "trial")
_TOTALS = re.compile(r"(grand )?totals?:?|average|mean|sum|")
_PROOFS = {"OPT": "OPTIMUM FOUND", "UNSAT": "UNSATISFIABLE", "INFEAS": "UNSATISFIABLE"}


def read_table(sheet: Sheet) -> Results:
    solver = sheet.titled(*_SOLVER_TITLES)
    cost = sheet.titled(*_COST_TITLES, *_TIME_TITLES)
    if solver and cost:
        return _long(sheet, solver, cost)
    if solver and sheet.is_remark(solver):
        raise sheet.source.error(
            sheet.header_line, "a table with a solver column needs one headed cost"
        )
    return _wide(sheet)


def _instances(sheet: Sheet, results: Results) -> Iterator[tuple[int, str, list[str]]]:
    for line, cells in sheet.rows:
        name = instance_name(cells[0])
        if _TOTALS.fullmatch(name.lower()):
            results.notes["a row that names no instance, left out"].append(f"line {line}")
        # A pivot table of pandas gives the title of its index a row of its own.
        elif name.lower() not in NAME_TITLES or any(cells[1:]):
            yield line, name, cells


def _note_facts(
    sheet: Sheet, results: Results, row: tuple[int, str, list[str]], best: int | None
) -> None:
    line, name, cells = row
    if best and (cost := sheet.number(line, cells[best])) is not None:
        results.best_known[name] = cost
    if family := sheet.column("family"):
        results.families[name] = cells[family]


def _wide(sheet: Sheet) -> Results:
    best, seed = sheet.column("bestknown", "bestcost"), sheet.titled("seed")
    others = 0, best, seed, sheet.column("family")
    columns = {i: title for i, title in enumerate(sheet.header) if i not in others}
    remarks = [columns.pop(i) for i in list(columns) if sheet.is_remark(i)]
    if not columns or not all(columns.values()) or len(set(columns.values())) < len(columns):
        raise sheet.source.error(
            sheet.header_line, "each solver needs a column with a name of its own"
        )
    results = Results(list(columns.values()), [], is_table=True)
    if remarks:
        results.notes["a column without numbers, left out"] += remarks
    seen: set[str] = set()
    for line, name, cells in _instances(sheet, results):
        name = with_seed(name, _seed_in(cells[seed])) if seed and cells[seed] else name
        if name in seen:
            results.notes["a name in several rows, each of which counts"].append(name)
            name = f"{name} (line {line})"
        seen.add(name)
        results.instances.append(name)
        _note_facts(sheet, results, (line, name, cells), best)
        for column, solver in columns.items():
            cost = sheet.number(line, cells[column])
            results.logs[name, solver] = Log([] if cost is None else [(None, cost)])
    return results


def _seed_in(cell: str) -> str:
    return re.sub(r"\.0$|[/@]", "", cell)


def _long(sheet: Sheet, solver: int, cost: int) -> Results:
    results = Results([], [], is_table=True)
    time, status = sheet.titled(*_TIME_TITLES), sheet.titled("status", "s")
    if cost == time:
        results.notes["no column of costs, so the times are scored"].append(sheet.header[cost])
    rows = list(_instances(sheet, results))
    for (line, name, cells), seed in zip(rows, _seeds(sheet, rows, solver), strict=True):
        if not cells[solver]:
            raise sheet.source.error(line, "this row names no solver")
        key = name if seed is None else with_seed(name, seed), cells[solver]
        if key in results.logs:
            raise sheet.source.error(line, "an earlier row has this instance, solver and seed")
        _note_facts(sheet, results, (line, key[0], cells), sheet.column("bestknown"))
        value = sheet.number(line, cells[cost])
        said = cells[status].upper() if status else ""
        proof = next((own for word, own in _PROOFS.items() if said.startswith(word)), None)
        results.logs[key] = Log([] if value is None else [(None, value)], proof or said or None)
        if time and (seconds := sheet.number(line, cells[time])) is not None:
            results.times[key] = float(seconds)
    results.solvers = list(dict.fromkeys(own for _, own in results.logs))
    results.instances = list(dict.fromkeys(name for name, _ in results.logs))
    return results


def _seeds(sheet: Sheet, rows: list[tuple[int, str, list[str]]], solver: int) -> list[str | None]:
    """Without a seed column, repeated rows are further runs. A solver's only seed is none."""
    column, runs = sheet.titled(*_SEED_TITLES), Counter[tuple[str, str]]()
    seeds, by_solver = [], defaultdict(set)
    for _, name, cells in rows:
        seeds.append(_seed_in(cells[column]) if column else str(runs[name, cells[solver]]))
        runs[name, cells[solver]] += 1
        by_solver[cells[solver]].add(seeds[-1])
    is_varied = [len(by_solver[cells[solver]]) > 1 for _, _, cells in rows]
    return [
        seed if seed and varies else None for seed, varies in zip(seeds, is_varied, strict=True)
    ]
