"""What a run gives back."""

import json
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from importlib import import_module
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, overload

from ..csp._evaluate import value_by_names
from ..csp._expression import DecimalSum, Expression, ExpressionArray, IntVar
from ..problem._literal import Literal
from ..problem._names import Names, unknown_variable
from ..problem._numbers import Number
from ..problem._protocols import FrozenProblem
from ..problem._units import Units, relative_gap

if TYPE_CHECKING:
    import pandas

    from ._incumbent import Answer

RESULT_VERSION = 1
_SHOWN = 10
_LEAST_ROUNDED_GAP = 1e-4


class Status(StrEnum):
    """The `s` line."""

    OPTIMUM = "OPTIMUM FOUND"
    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"


@dataclass(frozen=True)
class Improvement:
    """A new best answer. Only a callback gets its values; a history would grow too large."""

    seconds: float
    cost: Number
    lower_bound: Number
    engine: str
    model: list[int] | None = field(default=None, repr=False, compare=False)
    _values: "Result | None" = field(default=None, repr=False, compare=False, kw_only=True)

    @overload
    def __getitem__(self, variable: Expression) -> int: ...
    @overload
    def __getitem__(self, variable: Literal) -> bool: ...
    @overload
    def __getitem__(self, variable: DecimalSum) -> Number: ...
    @overload
    def __getitem__(self, variable: ExpressionArray[IntVar]) -> list[int]: ...
    @overload
    def __getitem__(self, variable: object) -> Any: ...

    def __getitem__(self, variable: Any) -> Any:
        """Return the value of a variable, or of several, as a `Result` does."""
        if self._values is None:
            raise KeyError("only the improvement that a callback gets has values")
        return self._values[variable]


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
    gap: float | None = field(default=None, repr=False)
    """The distance between `objective` and its bound, over the larger of their sizes."""
    model: list[int] | None = field(default=None, repr=False)
    """In variable order: signed literals, or the values of finite-domain variables."""
    violated: list[int] = field(default_factory=list, repr=False)
    """The soft constraints that the model violates, counted from 0 in the order they were given."""
    solutions: list[list[int]] = field(default_factory=list, repr=False)
    """Distinct models, best first; as many as the `solutions` option asked for, if found."""
    costs: list[Number] = field(default_factory=list, repr=False)
    """The cost of each of the `solutions`."""
    level_costs: dict[int, Number] = field(default_factory=dict, repr=False)
    """What the model costs at each priority, the highest first. `cost` folds them into one."""
    core: list[Any] | None = field(default=None, repr=False)
    """If there is no solution under the `assumptions`, some of them that conflict."""
    stop_reason: str = ""
    """One of solved, unsatisfiable, target, gap, timeout, rounds, exhausted, callback,
    interrupted, memory and disconnected."""
    seconds: float = 0.0
    rounds: int = field(default=0, repr=False)
    history: list[Improvement] = field(default_factory=list, repr=False)
    bound_history: list[tuple[float, Number]] = field(default_factory=list, repr=False)
    engines: list[EngineSummary] = field(default_factory=list, repr=False)
    _labelled: dict[Any, Any] | None = field(default=None, repr=False)
    _names: Names = field(default_factory=Names, repr=False)
    """Of the constraints, only the violated ones."""

    @property
    def violated_names(self) -> list[str]:
        """For each of `violated`, its name or else `constraint 7`."""
        return list(map(self._names.of_constraint, self.violated))

    def __str__(self) -> str:
        lines = [f"{self.status} after {self.seconds:.2f} s ({self.stop_reason})"]
        if self.model is not None:
            lines.append(
                f"cost {self.cost}, bound {self.lower_bound}"
                + f", gap {percent(self.gap or 0)}" * bool(self.gap)
            )
            lines += [f"objective {self.objective}"] * (self.objective != self.cost)
            levels = [f"{cost} at priority {level}" for level, cost in self.level_costs.items()]
            lines += [f"that is {', '.join(levels)}"] * (len(levels) > 1)
            names = self._names.by_number()
            values = [
                f"{names.get(key, key)}={x}" for key, x in islice(self.assignment.items(), _SHOWN)
            ]
            lines.append(f"values: {_some(values, len(self.model))}")
        if self.violated:
            violated = map(self._names.of_constraint, self.violated[:_SHOWN])
            lines.append(f"violated: {_some(violated, len(self.violated))}")
        if self.core:
            shown = (
                self._names.of_literal(x) if isinstance(x, int) else str(x)
                for x in self.core[:_SHOWN]
            )
            lines.append(f"these assumptions conflict: {_some(shown, len(self.core))}")
        return "\n".join(lines)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the cost and the bound over time, into a file if given. Return Matplotlib's axes."""
        plots = import_module("maxcls.evaluation.scoring._plots")
        return plots.plot_progress(self, plots.picture_path(path), "")

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """The value of each variable, under its label or else its number, even if it has a name."""
        if self._labelled is not None:
            return self._labelled
        return {abs(literal): literal > 0 for literal in self.model or ()}

    @overload
    def __getitem__(self, variable: Expression) -> int: ...
    @overload
    def __getitem__(self, variable: Literal) -> bool: ...
    @overload
    def __getitem__(self, variable: DecimalSum) -> Number: ...
    @overload
    def __getitem__(self, variable: ExpressionArray[IntVar]) -> list[int]: ...
    @overload
    def __getitem__(self, variable: object) -> Any: ...

    def __getitem__(self, variable: Any) -> Any:
        """Return the value of a variable, or of each in an array or list of them."""
        if self.model is None:
            raise KeyError(f"there is no model: the status is {self.status}")
        if isinstance(variable, Expression):
            return value_by_names(variable, self.assignment)
        if isinstance(variable, DecimalSum):
            digits = variable.digits
            units = Units(variable.places, floating=variable.is_floating)
            return units.number(digits if isinstance(digits, int) else self[digits])
        if isinstance(variable, list) or getattr(variable, "ndim", None):
            return [self[member] for member in variable]
        if isinstance(variable, str):
            variable = self._names.variables.get(variable, variable)
            variable = Literal(variable) if isinstance(variable, int) else variable
        is_literal = isinstance(variable, Literal) or (
            self._labelled is None and isinstance(variable, Integral)
        )
        if is_literal and 0 < abs(variable) <= len(self.model):
            return bool(self.model[abs(variable) - 1] == variable)
        if not isinstance(variable, Hashable) or variable not in self.assignment:
            raise KeyError(unknown_variable(variable, [*self._names.variables, *self.assignment]))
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
            "level_costs": list(self.level_costs.items()),
            "names": self._names.variables,
            "constraint_names": list(self._names.constraints.items()),
            "floating": isinstance(self.lower_bound, float),
        }
        return _json(fields)

    @classmethod
    def from_json(cls, text: str) -> "Result":
        """Read what `to_json` wrote. A label that JSON cannot hold comes back as its text."""
        if not isinstance(text, str | bytes | bytearray):
            raise TypeError(f"pass the text that to_json returned, not a {type(text).__name__}")
        fields = json.loads(text)
        if not isinstance(fields, dict):
            raise ValueError("this is not a result: expected a JSON object")
        if (version := fields.get("version")) not in range(1, RESULT_VERSION + 1):
            raise ValueError(
                f"this release reads results up to version {RESULT_VERSION}, not {version!r}"
            )
        try:
            return cls._of_json(text, fields)
        except KeyError as error:
            raise ValueError(f"this is not a whole result: it lacks {error}") from None

    @classmethod
    def _of_json(cls, text: str | bytes | bytearray, fields: dict[str, Any]) -> "Result":
        exact = fields if fields["floating"] else json.loads(text, parse_float=Decimal)
        labelled = fields["assignment"]
        return cls(
            status=Status(fields["status"]),
            **{name: exact[name] for name in ("cost", "objective", "lower_bound")},
            **{
                name: fields[name]
                for name in ("model", "violated", "solutions", "stop_reason", "seconds", "rounds")
            },
            # A result may lack these, and is version 1 all the same.
            costs=exact.get("costs", [exact["cost"]] * bool(fields["solutions"])),
            level_costs=dict(
                exact.get("level_costs", [(0, exact["cost"])] * bool(fields["solutions"]))
            ),
            core=fields.get("core"),
            gap=fields.get("gap", _gap_of(exact["cost"], exact["lower_bound"])),
            _names=Names(fields.get("names", {}), dict(fields.get("constraint_names", ()))),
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


def result_of(
    problem: FrozenProblem,
    answers: Sequence["Answer"],
    status: Status,
    bound: int | None,
    **fields: Any,
) -> Result:
    """Return all that follows from the answers and the bound, with the other `fields`."""
    names, units = problem.names, problem.units
    fields["lower_bound"] = None if bound is None else units.shown(bound)
    if not answers:
        return Result(status=status, _names=Names(names.variables), **fields)
    solutions = [problem.model(answer.assignment) for answer in answers]
    violated = answers[0].violated.tolist()
    named = violated if names.constraints or names.blocks else []
    return Result(
        status=status,
        cost=units.shown(answers[0].cost),
        objective=units.objective(answers[0].cost),
        gap=units.gap(answers[0].cost, bound or 0),
        model=solutions[0],
        violated=violated,
        solutions=solutions,
        costs=[units.shown(answer.cost) for answer in answers],
        level_costs=units.level_costs(answers[0].cost),
        _labelled=problem.labelled(solutions[0]),
        _names=Names(names.variables, {index: names.of_constraint(index) for index in named}),
        **fields,
    )


def percent(gap: float) -> str:
    return f"{gap:.2%}" if gap >= _LEAST_ROUNDED_GAP else f"{100 * gap:.1g}%"


def _gap_of(cost: Number | None, bound: Number | None) -> float | None:
    return None if cost is None or bound is None else relative_gap(cost, bound)


def _some(shown: Iterable[str], count: int) -> str:
    return ", ".join(shown) + f" and {count - _SHOWN} more" * (count > _SHOWN)


def _record(step: Improvement) -> dict[str, Any]:
    return {name: value for name, value in vars(step).items() if name not in ("model", "_values")}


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
        isinstance(value, list) and value and not {*map(type, value)} <= {int}
    ):
        return "[" + ", ".join(map(_json, value)) + "]"
    return json.dumps(
        value, default=lambda other: other.item() if hasattr(other, "item") else str(other)
    )
