"""Results from a table: wide, with a column for each solver, or long, with a row for each run."""

import re
from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from maxcls.formats._source import Location

from ._best_known import MINUS_ONE_NOTE, any_negative, means_none
from ._columns import Fields, Titles, columns_of
from ._csv import FAILURES, NAME_TITLES, UNFINISHED, Sheet, plain, read_sheet
from ._logs import OPTIMUM, SATISFIABLE, UNSATISFIABLE, Cost, Log
from ._names import has_costs, instance_name, with_seed
from ._results import Results

_TOTALS = re.compile(r"(grand )?totals?:?|average|mean|sum|")
_ANSWERS = {
    "opt": OPTIMUM,
    **dict.fromkeys(("unsat", "infeas"), UNSATISFIABLE),
    **dict.fromkeys(("sat", "feas"), SATISFIABLE),
}
_IN_MILLISECONDS = re.compile(r".*[\W_]ms\W?", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    name: str
    cells: list[str]


def read_table(location: Location, titles: Titles) -> Results:
    known = [title for own in titles.values() for title in own]
    sheet = read_sheet(location, known, *titles.get("instance", ()))
    return _Table(sheet, titles).results


class _Table:
    def __init__(self, sheet: Sheet, titles: Titles) -> None:
        self._sheet, self._columns = sheet, columns_of(sheet, titles)
        self.results = Results([], [], is_table=True, readings=[self._columns.description(sheet)])
        rows = self._rows()
        costs = [own.cost for own in self._columns.runs.values()] + [self._columns.best]
        self._has_negatives = any_negative(
            sheet.number(row.line, row.cells[x]) for row in rows for x in costs if x
        )
        self._note_columns()
        (self._read_long if self._columns.solver else self._read_wide)(rows)
        self.results.solvers = list(dict.fromkeys(solver for _, solver in self.results.logs))
        self.results.instances = list(dict.fromkeys(name for name, _ in self.results.logs))

    def _rows(self) -> list[_Row]:
        rows = []
        for line, cells in self._sheet.rows:
            name = instance_name(cells[0])
            if _TOTALS.fullmatch(name.lower()):
                self.results.notes["a row that names no instance, left out"].append(f"line {line}")
            # A pivot table of pandas gives the title of its index a row of its own.
            elif name.lower() not in NAME_TITLES or any(cells[1:]):
                rows.append(_Row(line, name, cells))
        return rows

    def _note_columns(self) -> None:
        sheet, notes = self._sheet, self.results.notes
        if not self._columns.solver:
            for column in self._columns.left_out(sheet):
                kind = "without numbers" if sheet.is_remark(column) else "that is no solver's"
                notes[f"a column {kind}, left out"].append(sheet.header[column])
        for own in self._columns.runs.values():
            if own.time and not own.cost:
                notes["no column of costs, so the times are scored"].append(sheet.header[own.time])

    def _read_wide(self, rows: list[_Row]) -> None:
        seed, seen = self._columns.seed, set[str]()
        for line, name, cells in rows:
            name = with_seed(name, _seed_in(cells[seed])) if seed and cells[seed] else name
            if name in seen:
                self.results.notes["a name in several rows, each of which counts"].append(name)
                name = f"{name} (line {line})"
            seen.add(name)
            self._read_facts(row := _Row(line, name, cells))
            for solver, fields in self._columns.runs.items():
                self._read_run(row, solver, fields)

    def _read_long(self, rows: list[_Row]) -> None:
        naming, (fields,) = self._columns.solver, self._columns.runs.values()
        solvers = ["/".join(filter(None, (row.cells[x] for x in naming))) for row in rows]
        for row, solver, seed in zip(rows, solvers, self._seeds(rows, solvers), strict=True):
            if not solver:
                raise self._sheet.source.error(row.line, "this row names no solver")
            run = row if seed is None else row._replace(name=with_seed(row.name, seed))
            if (run.name, solver) in self.results.logs:
                cause = "an earlier row has this instance, solver and seed"
                raise self._sheet.source.error(row.line, cause)
            self._read_facts(run)
            self._read_run(run, solver, fields)

    def _seeds(self, rows: list[_Row], solvers: list[str]) -> list[str | None]:
        """Without a seed column, repeated rows are further runs. A solver's only seed is none."""
        column, runs = self._columns.seed, Counter[tuple[str, str]]()
        seeds, by_solver = [], defaultdict(set)
        for row, solver in zip(rows, solvers, strict=True):
            seeds.append(_seed_in(row.cells[column]) if column else str(runs[row.name, solver]))
            runs[row.name, solver] += 1
            by_solver[solver].add(seeds[-1])
        return [
            seed if seed and len(by_solver[solver]) > 1 else None
            for seed, solver in zip(seeds, solvers, strict=True)
        ]

    def _read_facts(self, row: _Row) -> None:
        if (best := self._cost(row, self._columns.best, "best known")) is not None:
            self.results.best_known[row.name] = best
        if self._columns.family:
            self.results.families[row.name] = row.cells[self._columns.family]

    def _read_run(self, row: _Row, solver: str, fields: Fields) -> None:
        verdicts = [row.cells[column] for column in fields.verdicts]
        words = [_words(verdict) for verdict in verdicts]
        log = self.results.logs[row.name, solver] = Log(optimises=has_costs(row.cells[0]))
        if any(own & FAILURES for own in words):
            return
        answers = (_ANSWERS[x] for text in verdicts for x in _ANSWERS if plain(text).startswith(x))
        answer = next(answers, None)
        log.status = answer or next((text.upper() for text in verdicts if text), None)
        seconds = self._seconds(row, fields.time)
        if fields.cost:
            cost = self._cost(row, fields.cost, solver)
            if seconds is not None:
                self.results.times[row.name, solver] = float(seconds)
        else:
            is_unfinished = not answer and any(own & UNFINISHED for own in words)
            cost, log.optimises = None if is_unfinished else seconds, True
        log.trace = [] if cost is None else [(None, cost)]

    def _cost(self, row: _Row, column: int | None, owner: str) -> Cost | None:
        cost = self._sheet.number(row.line, row.cells[column]) if column else None
        if means_none(cost, row.cells[0], self._has_negatives):
            self.results.notes[MINUS_ONE_NOTE].append(f"{owner}: {row.name}")
            return None
        return cost

    def _seconds(self, row: _Row, column: int | None) -> Cost | None:
        if not column or (time := self._sheet.number(row.line, row.cells[column])) is None:
            return None
        is_in_milliseconds = _IN_MILLISECONDS.fullmatch(self._sheet.header[column])
        return None if time < 0 else Decimal(time) / 1000 if is_in_milliseconds else time


def _words(verdict: str) -> set[str]:
    return {plain(verdict), *re.findall(r"[a-z]+", verdict.lower())}


def _seed_in(cell: str) -> str:
    return re.sub(r"\.0$|[/@]", "", cell)
