"""What each column of a table of results holds, going by its title and its cells."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ._csv import Sheet, plain

_SOLVER = ("solver", "solvername", "algorithm", "algo", "method", "config", "configuration")
_COST = ("cost", "objective", "obj", "value", "o", "finalcost", "bestcost", "best", "result")
_TIME = (
    *("time", "seconds", "times", "timesec", "runtime", "walltime", "cputime", "secs"),
    *("solvertime", "solvetime", "solvingtime", "wallclocktime", "wallclock", "wctime", "elapsed"),
    *("totaltime", "timeseconds", "runtimes", "walltimes", "cputimes", "timems", "runtimems"),
)
_VERDICT = ("status", "s", "result", "verdict", "answer", "outcome", "runstatus")
_SEED = ("seed", "run", "repetition", "trial")
_BEST = ("best", "bks", "bkv", "optimum", "optimal", "opt", "optimalcost")
_SUMMARY = re.compile(r"v[bw]s|virtual(best|worst).*|oracle|min|max|mean|average|avg|median|winner")
_INSTANCE_FACT = re.compile(
    r"(n|nb|num|numberof)?(vars|variables|clauses|constraints|literals|hard|soft)(clauses)?"
    r"|size|(lower|upper)bound|lb|ub|timeout|timelimit|cutoff"
)
# What stands before or after a solver's name in a title, for each kind of column.
_AFFIXES = {
    "time": r"(?:cpu|wall|run|solv(?:e|ing))?[ _]?times?(?: ?[(\[]m?s[)\]]|_m?s)?"
    r"|secs?|seconds|[(\[]m?s[)\]]|t",
    "cost": r"cost|obj|objective|value|best",
    "verdict": r"status|verdict|result",
    "other": r"lb|bound|gap|mem|memory|score|steps|flips|nodes|std|sd",
}


ROLES = ("instance", "solver", "cost", "time", "status", "seed", "best", "family")
_REPEATABLE_ROLES = ("solver", "cost", "status")

Titles = dict[str, list[str]]
"""For some roles, the titles of the columns that the user has named."""


def titles_by_role(given: Mapping[str, str | Iterable[str]] | None) -> Titles:
    titles = {role: [x] if isinstance(x, str) else list(x) for role, x in (given or {}).items()}
    for role, own in titles.items():
        if role not in ROLES:
            raise ValueError(f"a column's role is one of {', '.join(ROLES)}, not {role!r}")
        if len(own) > 1 and role not in _REPEATABLE_ROLES:
            raise ValueError(f"only one column can have the role {role}")
    return {role: own for role, own in titles.items() if own}


@dataclass
class Fields:
    """Where the facts of one run stand in a row."""

    cost: int | None = None
    time: int | None = None
    verdicts: list[int] = field(default_factory=list)


@dataclass
class Columns:
    runs: dict[str, Fields]
    """By solver. A long table has a single entry, with no name."""
    solver: list[int]
    """In a long table, the columns that together name a row's solver."""
    best: int | None
    seed: int | None
    family: int | None

    def left_out(self, sheet: Sheet) -> list[int]:
        used = {0, *self.solver, self.best, self.seed, self.family}
        for own in self.runs.values():
            used |= {own.cost, own.time, *own.verdicts}
        return [column for column in range(len(sheet.header)) if column not in used]

    def description(self, sheet: Sheet) -> str:
        runs = self.runs.values()
        roles: dict[str, list[int] | list[int | None]] = {
            "instances": [0],
            "solvers": self.solver or [own.cost or own.time for own in runs],
            "costs": [own.cost for own in runs if self.solver],
            "times": [own.time for own in runs],
            "verdicts": [column for own in runs for column in own.verdicts],
            "best costs": [self.best],
            "seeds": [self.seed],
            "families": [self.family],
            "left out": self.left_out(sheet),
        }
        titles = {
            role: [sheet.header[x] or "(no title)" for x in columns if x is not None]
            for role, columns in roles.items()
        }
        listed = (f"{role}: {', '.join(own)}" for role, own in titles.items() if own)
        return f"{sheet.source.name} is read with the columns for {'; '.join(listed)}"


def columns_of(sheet: Sheet, titles: Titles) -> Columns:
    """A column that the user has named has that role and no other."""
    named = {x: list(map(sheet.place_of, own)) for x, own in titles.items() if x != "instance"}
    taken = {column for own in named.values() for column in own}

    def column_for(role: str, *found: int | None) -> int | None:
        return next(iter(named.get(role) or [x for x in found if x and x not in taken]), None)

    solver = column_for("solver", sheet.titled(*_SOLVER))
    family = column_for("family", sheet.column("family"))
    verdicts = named.get("status") or [
        x for x in map(sheet.titled, _VERDICT) if x and x not in taken and _has_only_words(sheet, x)
    ]
    cost = column_for("cost", *(x for x in map(sheet.titled, _COST) if x not in verdicts))
    run = Fields(cost, column_for("time", sheet.titled(*_TIME)), verdicts)
    has_one_cost = len(named.get("cost", ())) <= 1
    if solver and (run.cost or run.time) and has_one_cost:
        naming = named.get("solver") or _naming_columns(sheet, solver)
        best = column_for("best", sheet.column("bestknown"))
        return Columns({"": run}, naming, best, column_for("seed", sheet.titled(*_SEED)), family)
    if "solver" in named or (solver and sheet.is_remark(solver) and has_one_cost):
        cause = "a table with a solver column needs one headed cost, or --column cost=TITLE"
        raise sheet.source.error(sheet.header_line, cause)
    best = column_for("best", sheet.column("bestknown", "bestcost"), sheet.titled(*_BEST))
    seed = column_for("seed", sheet.titled("seed"))
    if "cost" in named:
        runs = {sheet.header[column]: Fields(column) for column in named["cost"]}
        if has_one_cost:
            runs = dict.fromkeys(runs, run)
        return Columns(runs, [], best, seed, family)
    rest = [x for x in range(1, len(sheet.header)) if x not in (best, seed, family)]
    return Columns(_solvers(sheet, rest, run), [], best, seed, family)


def _has_only_words(sheet: Sheet, column: int) -> bool:
    cells = [row[column] for _, row in sheet.rows]
    return any(cells) and not any(cell.lstrip("'+-.")[:1].isdigit() for cell in cells)


def _naming_columns(sheet: Sheet, solver: int) -> list[int]:
    """A configuration is part of the name once some solver has several."""
    setting = sheet.titled("config", "configuration")
    if setting is None or setting == solver:
        return [solver]
    pairs = {(cells[solver], cells[setting]) for _, cells in sheet.rows}
    return [solver, setting] if len(pairs) > len(dict(pairs)) else [solver]


def _solvers(sheet: Sheet, columns: list[int], untitled: Fields) -> dict[str, Fields]:
    """Group the columns of a wide table. `untitled` has those that name no solver, as `time`."""
    parts = {column: _split(sheet.header[column]) for column in columns}
    counts = Counter(name.casefold() for name, _ in parts.values())
    solvers: dict[str, Fields] = {}
    for column, (name, kind) in parts.items():
        # An affix means something only beside another column of that solver.
        if counts[name.casefold()] == 1:
            name, kind = sheet.header[column], "cost"
        name = next((known for known in solvers if known.casefold() == name.casefold()), name)
        is_solver = not _SUMMARY.fullmatch(plain(name)) and not _INSTANCE_FACT.fullmatch(
            plain(name)
        )
        if not is_solver or kind == "other" or column in (untitled.time, *untitled.verdicts):
            continue
        if kind == "verdict" and _has_only_words(sheet, column):
            solvers.setdefault(name, Fields()).verdicts.append(column)
        elif not sheet.is_remark(column):
            kind = "time" if kind == "time" else "cost"
            if getattr(own := solvers.setdefault(name, Fields()), kind):
                own = solvers.setdefault(name := sheet.header[column], Fields())
            if not name or getattr(own, kind):
                raise _nameless(sheet)
            setattr(own, kind, column)
    solvers = {name: own for name, own in solvers.items() if own.cost or own.time}
    if not solvers and untitled.time:
        return {sheet.header[untitled.time]: Fields(None, untitled.time, untitled.verdicts)}
    if not solvers:
        raise _nameless(sheet)
    if len(solvers) == 1:
        (own,) = solvers.values()
        own.time, own.verdicts = own.time or untitled.time, own.verdicts or untitled.verdicts
    return solvers


def _nameless(sheet: Sheet) -> Exception:
    return sheet.source.error(
        sheet.header_line, "each solver needs a column with a name of its own"
    )


def _split(title: str) -> tuple[str, str]:
    """Return the solver and the kind of a title such as `ant_time` or `time (ant)`."""
    for kind, affix in _AFFIXES.items():
        for pattern in (
            rf"(.+?)[\s_.:/-]+\(?(?:{affix})\)?",
            rf"(?:{affix})[\s_.:/-]+\(?(.+?)\)?",
        ):
            if found := re.fullmatch(pattern, title, re.IGNORECASE):
                return found[1], kind
    return title, "cost"
