"""What a solver's log says."""

from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from pathlib import Path

from maxcls.formats._solutions import log_lines
from maxcls.formats._source import Source

Cost = int | Decimal
PROOFS = ("OPTIMUM FOUND", "UNSATISFIABLE")


def parse_number(text: str) -> Cost | None:
    try:
        value = Decimal(text)
    except InvalidOperation:
        return None
    if not value.is_finite() or abs(value.adjusted()) > 300:
        return None
    return int(value) if value == value.to_integral_value() else value


@dataclass
class Log:
    trace: list[tuple[float | None, Cost]] = field(default_factory=list)
    """Each `o` line, with its time if it has one."""
    status: str | None = None
    ended: float | None = None
    """The time of the `s` line."""
    has_model: bool = False
    runs: int = 1
    """Some people append run after run to one file. The other fields describe the last."""

    @property
    def cost(self) -> Cost | None:
        if self.trace:
            return self.trace[-1][1]
        return 0 if self.status in ("SATISFIABLE", "OPTIMUM FOUND") else None

    @property
    def is_timed(self) -> bool:
        times = [seconds for seconds, _ in self.trace] or [self.ended] * (self.cost is not None)
        return None not in times

    def until(self, limit: float) -> "Log":
        """Return what had been printed by then."""
        trace = [step for step in self.trace if step[0] is not None and step[0] <= limit]
        in_time = self.ended is not None and self.ended <= limit
        return Log(trace, self.status if in_time else None, self.ended if in_time else None)


def read_log(path: Path) -> Log:
    log, closed = Log(), False
    for _, seconds, (tag, *rest) in log_lines(Source(path).text()):
        if tag == "o" and rest and (cost := parse_number(rest[0])) is not None:
            if closed and log.trace and cost > log.trace[-1][1] and _has_fallen_or_ended(log):
                log = Log(runs=log.runs + 1)
            own = parse_number(rest[1]) if len(rest) > 1 else None
            log.trace.append((float(own) if seconds is None and own is not None else seconds, cost))
            closed = False
        elif tag == "s" and rest:
            log.status, log.ended = (
                " ".join(rest).replace("OPTIMUM_FOUND", "OPTIMUM FOUND"),
                seconds,
            )
        elif tag == "v":
            log.has_model = True
        elif not tag.startswith("c"):
            closed = True
    return log


def _has_fallen_or_ended(log: Log) -> bool:
    """Otherwise a higher cost may just be the next of a solver that maximises."""
    return log.status is not None or log.trace[-1][1] < log.trace[0][1]
