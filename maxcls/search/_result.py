"""What a run gives back."""

import json
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..csp._evaluate import value_by_names
from ..csp._expression import Expression
from ..problem._numbers import Number

if TYPE_CHECKING:
    import pandas

RESULT_VERSION = 1


class Status(StrEnum):
    """The `s` line."""

    OPTIMUM = "OPTIMUM FOUND"
    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"


@dataclass(frozen=True)
class Improvement:
    """A new best answer. Only a callback gets its `model`; a history would grow too large."""

    seconds: float
    cost: Number
    lower_bound: Number
    engine: str
    model: list[int] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class EngineSummary:
    name: str
    seconds: float
    improvements: int
    best_cost: Number | None
    steps: int
    unit: str


@dataclass(frozen=True, kw_only=True)
class Result:
    status: Status
    cost: Number | None = None
    """The last `o` line: the violated soft weight, or the objective of a model that has one."""
    objective: Number | None = None
    """In the user's own terms: for Max-Cut the cut, for a QUBO its value. Otherwise the cost."""
    lower_bound: Number | None = None
    """The proved bound on `cost`. Where the cost is maximised, it bounds from above."""
    model: list[int] | None = field(default=None, repr=False)
    """In variable order: signed literals, or the values of finite-domain variables."""
    violated: list[int] = field(default_factory=list, repr=False)
    """The soft constraints that the model violates, counted from 0 in the order they were given."""
    solutions: list[list[int]] = field(default_factory=list, repr=False)
    """Distinct models, best first; as many as the `solutions` option asked for, if found."""
    stop_reason: str = ""
    """One of solved, unsatisfiable, target, timeout, rounds, exhausted, callback, interrupted
    and memory."""
    seconds: float = 0.0
    rounds: int = field(default=0, repr=False)
    history: list[Improvement] = field(default_factory=list, repr=False)
    bound_history: list[tuple[float, Number]] = field(default_factory=list, repr=False)
    engines: list[EngineSummary] = field(default_factory=list, repr=False)
    _labelled: dict[Any, Any] | None = field(default=None, repr=False)

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """The value of each variable, under the user's own label or else its number."""
        if self._labelled is not None:
            return self._labelled
        return {abs(literal): literal > 0 for literal in self.model or ()}

    def __getitem__(self, variable: Any) -> Any:
        """Return the value of a variable, or of each in an array or list of them."""
        if self.model is None:
            raise KeyError(f"there is no model: the status is {self.status}")
        if isinstance(variable, Expression):
            return value_by_names(variable, self.assignment)
        if isinstance(variable, list) or getattr(variable, "ndim", None):
            return [self[member] for member in variable]
        return self.assignment[variable]

    def history_frame(self) -> "pandas.DataFrame":
        """Return the history with the columns seconds, cost, lower_bound and engine."""
        import pandas

        return pandas.DataFrame(
            list(map(_record, self.history)), columns=["seconds", "cost", "lower_bound", "engine"]
        )

    def to_json(self) -> str:
        """Return what `maxcls solve --json` prints. Numbers keep every digit."""
        fields = {
            "version": RESULT_VERSION,
            **{name: getattr(self, name) for name in self.__dataclass_fields__ if name[0] != "_"},
            "history": list(map(_record, self.history)),
            "engines": list(map(asdict, self.engines)),
            "assignment": None if self._labelled is None else list(self._labelled.items()),
            "floating": isinstance(self.lower_bound, float),
        }
        return _json(fields)

    @classmethod
    def from_json(cls, text: str) -> "Result":
        """Read what `to_json` wrote. A label that JSON cannot hold comes back as its text."""
        fields = json.loads(text)
        if (version := fields.get("version")) not in range(1, RESULT_VERSION + 1):
            raise ValueError(
                f"this release reads results up to version {RESULT_VERSION}, not {version!r}"
            )
        exact = fields if fields["floating"] else json.loads(text, parse_float=Decimal)
        labelled = fields["assignment"]
        return cls(
            status=Status(fields["status"]),
            **{name: exact[name] for name in ("cost", "objective", "lower_bound")},
            **{
                name: fields[name]
                for name in ("model", "violated", "solutions", "stop_reason", "seconds", "rounds")
            },
            history=[
                Improvement(**step | {"seconds": float(step["seconds"])})
                for step in exact["history"]
            ],
            bound_history=[(float(seconds), bound) for seconds, bound in exact["bound_history"]],
            engines=[
                EngineSummary(**engine | {"seconds": float(engine["seconds"])})
                for engine in exact["engines"]
            ],
            _labelled=None
            if labelled is None
            else {_hashable(label): value for label, value in labelled},
        )


def _record(step: Improvement) -> dict[str, Any]:
    return {name: value for name, value in vars(step).items() if name != "model"}


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _json(value: Any) -> str:
    """As `json.dumps`, which has no way to write a Decimal as a number."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)}: {_json(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, tuple) or (
        isinstance(value, list) and value and not isinstance(value[0], int)
    ):
        return "[" + ", ".join(map(_json, value)) + "]"
    return json.dumps(
        value, default=lambda other: other.item() if hasattr(other, "item") else str(other)
    )
