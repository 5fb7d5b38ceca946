"""Reads a solver's output: the competitions' lines, CP-SAT's log, or a list of values."""

import re
from itertools import pairwise
from pathlib import Path

from maxcls.formats._solutions import LogLine, log_lines
from maxcls.formats._source import Source, plain_suffix
from maxcls.formats._value_lists import value_list

from ._logs import OPTIMUM, SATISFIABLE, UNSATISFIABLE, Cost, Log, parse_number

_STATUSES = {
    **dict.fromkeys(("OPTIMUM", "OPTIMAL", "OPTIMUM_FOUND"), OPTIMUM),
    **dict.fromkeys(("SAT", "FEASIBLE"), SATISFIABLE),
    **dict.fromkeys(("UNSAT", "INFEASIBLE"), UNSATISFIABLE),
}
_CP_SAT = re.compile(r"Starting CP-SAT solver|CpSolverResponse summary")
_CP_SAT_SOLUTION = re.compile(r"#\d+ ([\d.]+)s best:(\S+)(?: next:\[(?:([^,\]]+),)?)?")
# TT-Open-WBO-Inc gives the time of each cost in a comment, and RoundingSat the cost itself.
_COSTS_IN_COMMENTS = (
    re.compile(r"c timeo (?P<seconds>[\d.]+) (?P<cost>-?[\d.]+)"),
    re.compile(r"c bounds (?P<cost>-?[\d.]+) >= \S+(?: @ (?P<seconds>[\d.]+))?"),
)
# The columns after the cost in `o COST STEPS TRIES SECONDS`.
_COLUMNS_WITH_STEPS = 3


def read_log(path: Path, clock: str = "wall") -> Log:
    source = Source(path)
    text = source.text()
    lines = list(log_lines(text, clock))
    if _CP_SAT.search(text) and not any(line.words[0] in ("o", "s") for line in lines):
        return _cp_sat_log(lines)
    is_tagged = any(line.words[0] in ("o", "s", "v") for line in lines)
    listed = value_list(text)
    is_solution_file = plain_suffix(path.name) in (".sol", ".solution")
    if listed and (listed.claim is not None or (is_solution_file and not is_tagged)):
        return _solution_log(listed.claim)
    is_cut = source.ends_inside_line and _is_cut_short(lines)
    log = _tagged_log(_with_costs_from_comments(lines[:-1] if is_cut else lines))
    if is_cut:
        log.doubts.append("a last o line that looks cut short, left out")
    log.is_unreadable = log.is_empty and any(line.words[0] not in ("c", "o") for line in lines)
    return log


def _solution_log(claim: str | None) -> Log:
    cost = parse_number(claim or "")
    trace: list[tuple[float | None, Cost]] = [] if cost is None else [(None, cost)]
    return Log(trace, SATISFIABLE, has_model=True, printed=claim, optimises=True)


def _cost_in_comment(line: LogLine) -> LogLine | None:
    """Return the `o` line that a comment stands for."""
    if line.words[0] != "c" or line.words[1:2] not in (["timeo"], ["bounds"]):
        return None
    for pattern in _COSTS_IN_COMMENTS:
        if found := pattern.match(" ".join(line.words)):
            seconds = parse_number(found["seconds"] or "") if line.seconds is None else line.seconds
            at = None if seconds is None else float(seconds)
            as_line = LogLine(line.number, at, ["o", found["cost"]])
            return as_line if _cost_of(as_line) is not None else None
    return None


def _with_costs_from_comments(lines: list[LogLine]) -> list[LogLine]:
    """Such a comment counts as an `o` line until there is a real one, and then gives its time."""
    result: list[LogLine] = []
    last: int | None = None
    has_real = False
    for line in lines:
        if _cost_of(line) is not None:
            if last is not None and not has_real and _cost_of(result[last]) == _cost_of(line):
                line = line._replace(seconds=line.seconds or result.pop(last).seconds)
            last, has_real = len(result), True
        elif comment := _cost_in_comment(line):
            if last is not None and _cost_of(result[last]) == _cost_of(comment):
                if result[last].seconds is None:
                    result[last] = result[last]._replace(seconds=comment.seconds)
            elif not has_real:
                last, line = len(result), comment
        result.append(line)
    return result


def _cost_of(line: LogLine) -> Cost | None:
    return parse_number(line.words[1]) if line.words[0] == "o" and line.words[1:] else None


def _is_cut_short(lines: list[LogLine]) -> bool:
    """A killed solver can leave `o 12` of `o 1234`, which would pass for the best cost."""
    costs = [cost for cost in map(_cost_of, lines) if cost is not None]
    if len(costs) < 2 or _cost_of(lines[-1]) is None or lines[-1].words[2:]:
        return False
    before = next(line for line in lines[-2::-1] if _cost_of(line) is not None)
    return bool(before.words[2:]) or 10 * abs(int(costs[-1])) <= abs(int(costs[-2])) > 99


def _tagged_log(lines: list[LogLine]) -> Log:
    log, steps = Log(), list[tuple[LogLine, Cost]]()
    follows_text = follows_status = False
    for line in lines:
        tag, *rest = line.words
        if (cost := _cost_of(line)) is not None:
            if steps and cost > steps[-1][1]:
                has_fallen, has_risen = steps[-1][1] < steps[0][1], steps[-1][1] > steps[0][1]
                if (follows_text and has_fallen) or (follows_status and not has_risen):
                    log = Log(doubts=["several runs in one log, of which the last counts"])
                    steps = []
            steps.append((line, cost))
            follows_text = follows_status = False
        elif tag == "o" and rest[:1] and rest[0][:1].isdigit():
            log.doubts.append("an o line that cannot be read, left out")
        elif tag == "s" and rest:
            said = " ".join(rest).upper()
            log.status, log.ended = _STATUSES.get(said, said), line.seconds
            follows_status = True
        elif tag == "v":
            log.has_model = True
        elif not tag.startswith("c"):
            follows_text = True
    costs = [cost for _, cost in steps]
    log.trace = list(zip(_times([line for line, _ in steps]), costs, strict=True))
    log.printed = steps[-1][0].words[1] if steps else None
    log.maximises = rises(costs)
    return log


def rises(costs: list[Cost]) -> bool | None:
    """Return True if the costs only rise, False if they only fall, and else None."""
    moves = {later > earlier for earlier, later in pairwise(costs) if later != earlier}
    return moves.pop() if len(moves) == 1 else None


def _times(lines: list[LogLine]) -> list[float | None]:
    """A stamp gives the time. Otherwise one column after the cost may, if it is clear which."""
    width = max((len(line.words) for line in lines), default=0) - 2
    cells = [[word.strip("()[]s") for word in line.words[2:]] for line in lines]
    with_points = {place for row in cells for place, cell in enumerate(row) if "." in cell}
    column = None
    if width == 1 or len(with_points) == 1:
        column = min(with_points, default=0)
    elif width == _COLUMNS_WITH_STEPS and not with_points:
        column = width - 1
    own = [
        None if column is None or column >= len(row) else parse_number(row[column]) for row in cells
    ]
    return [
        float(seconds) if line.seconds is None and seconds is not None else line.seconds
        for line, seconds in zip(lines, own, strict=True)
    ]


def _cp_sat_log(lines: list[LogLine]) -> Log:
    log = Log()
    for line in lines:
        text, (key, value, *_) = " ".join(line.words), [*line.words, ""]
        number = parse_number(value)
        if text.startswith("Starting CP-SAT") and not log.is_empty:
            log = Log(doubts=["several runs in one log, of which the last counts"])
        elif model := re.match(r"Initial (satisfaction|optimization) model", text):
            log.optimises = model[1] == "optimization"
        elif (found := _CP_SAT_SOLUTION.match(text)) and (
            best := parse_number(found[2])
        ) is not None:
            log.trace.append((float(found[1]) if line.seconds is None else line.seconds, best))
            log.printed = found[2]
            # `next` is the range in which a better value is sought.
            if (lowest := parse_number(found[3] or "")) is not None:
                log.maximises = lowest > best
        elif key == "status:":
            log.status = _STATUSES.get(value, value)
        elif key == "objective:" and number is not None and log.status in (OPTIMUM, SATISFIABLE):
            log.set_cost(number)
            log.printed = value
        elif key == "walltime:" and number is not None:
            log.ended = float(number) if line.seconds is None else line.seconds
            log.trace = [(log.ended if at is None else at, cost) for at, cost in log.trace]
    if log.optimises is False:
        log.trace, log.status = [], SATISFIABLE if log.status == OPTIMUM else log.status
    if log.maximises is None:
        log.maximises = rises([cost for _, cost in log.trace])
    if "e+" in (log.printed or "") and log.status is None:
        log.doubts.append("a cost that the log has only in rounded form")
    return log
