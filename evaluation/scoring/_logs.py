"""The outcome of one run, whether it comes from a log or from a table."""

from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation

Cost = int | Decimal
OPTIMUM, SATISFIABLE, UNSATISFIABLE = "OPTIMUM FOUND", "SATISFIABLE", "UNSATISFIABLE"
PROOFS = (OPTIMUM, UNSATISFIABLE)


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
    printed: str | None = None
    """The last cost as it was written, which shows how far it was rounded."""
    optimises: bool | None = None
    """Whether the instance has costs at all, where that is known."""
    maximises: bool | None = None
    """Whether a higher cost is better, where the log shows that."""
    is_unreadable: bool = False
    """Whether it has text, but in no form that is read here."""
    doubts: list[str] = field(default_factory=list)
    """What could not be read with certainty."""

    @property
    def cost(self) -> Cost | None:
        """A model of a problem without costs has cost 0. No other cost is taken for granted."""
        if self.trace:
            return self.trace[-1][1]
        return 0 if self.status == SATISFIABLE and not self.optimises else None

    @property
    def is_empty(self) -> bool:
        return not (self.trace or self.status or self.has_model)

    @property
    def is_answered(self) -> bool:
        return self.cost is not None or self.status in (*PROOFS, SATISFIABLE)

    @property
    def is_timed(self) -> bool:
        times = [seconds for seconds, _ in self.trace] or [self.ended] * (self.cost is not None)
        return None not in times

    @property
    def time_to_best(self) -> float | None:
        """When it first had its last cost."""
        times = [seconds for seconds, cost in self.trace if cost == self.cost]
        return times[0] if times else self.ended if self.cost is not None else None

    def set_cost(self, cost: Cost) -> None:
        """Put the exact value in the place of the last one."""
        self.trace = [*self.trace[:-1], (self.trace[-1][0] if self.trace else self.ended, cost)]

    def until(self, limit: float) -> "Log":
        """Return what had been printed by then."""
        trace = [step for step in self.trace if step[0] is not None and step[0] <= limit]
        if self.ended is not None and self.ended <= limit:
            return replace(self, trace=trace)
        return replace(self, trace=trace, status=None, ended=None)
