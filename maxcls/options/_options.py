"""Every option, declared once. Flags, presets, validation and the reference page come from here."""

import difflib
import math
import numbers
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from ._cgroups import cpu_quota
from ._engines import CHOICES, Selection, parts_in, selection_of

HOST_OPTIMIZERS = ("lbfgsb", "mma", "slsqp", "tnc")
OPTAX_OPTIMIZERS = (
    "adabelief", "adadelta", "adagrad", "adam", "adamax", "adamw", "amsgrad", "lion", "momentum",
    "nadam", "radam", "rmsprop", "sgd", "yogi",
)  # fmt: skip


@dataclass(frozen=True)
class Declaration:
    kind: type
    help: str
    group: str
    flag: bool = False
    """Whether it has a flag of its own. Every option can be given with `--set`."""
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()
    pattern: str | None = None
    own: str | None = None
    """What Python may pass in place of a name."""


def _option(default: Any, *arguments: Any, **settings: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*arguments, **settings)})


@dataclass(frozen=True, kw_only=True)
class Options:
    timeout: float = _option(60, float, "Seconds of wall-clock time.", "Limits", True, least=0)
    max_rounds: int | None = _option(
        None,
        int,
        "Stop after this many rounds. With one thread, the run repeats exactly.",
        "Limits",
        True,
        least=0,
    )
    target_cost: Decimal | None = _option(
        None,
        Decimal,
        "Stop at an o line that is at least this good. For a graph or a matrix file, "
        "that is the cost, not the cut or objective.",
        "Limits",
        True,
    )
    gap: float | None = _option(
        None,
        float,
        "Stop once the answer is proved to be within this part of the optimum, such as 0.01.",
        "Limits",
        True,
        least=0,
    )
    solutions: int = _option(
        1, int, "How many distinct solutions to look for.", "Limits", True, least=1
    )
    threads: int | None = _option(
        None,
        int,
        "Cores to keep busy; by default all that this process or its container may use.",
        "Limits",
        True,
        least=1,
        most=1024,
    )
    memory: int | None = _option(
        None,
        int,
        "Megabytes to stay within; by default most of what the machine or container has free.",
        "Limits",
        least=1,
    )

    all_soft: bool = _option(
        False, bool, "Make every hard constraint soft, with weight 1.", "Problem", True
    )
    tolerance: int | None = _option(
        None,
        int,
        "Accept this many violated constraints: all soft, with a target cost.",
        "Problem",
        True,
        least=0,
    )

    engine: str = _option(
        "auto",
        str,
        "The engines to run: one, a list such as flip,repair, or all but some, as in auto,-chain.",
        "Search",
        True,
        choices=CHOICES,
    )
    backend: str = _option(
        "auto",
        str,
        "Where the continuous engines run; auto takes the CPU, and any accelerator beside it.",
        "Search",
        True,
        choices=("auto", "cpu", "jax"),
    )
    seed: int = _option(0, int, "Seeds all randomness.", "Search", True, least=0)
    presolve: bool = _option(
        True, bool, "Simplify the problem and recover its structure.", "Search"
    )
    leave_out: str = _option(
        "",
        str,
        "Single engines and presolve passes to do without, such as lns,xors.",
        "Search",
    )
    warm_start: bool = _option(
        True,
        bool,
        "Let a SAT solver find the first feasible point, and seed lanes with the best.",
        "Search",
    )
    polish: bool = _option(
        True, bool, "In auto, finish rounded lanes with discrete search.", "Search"
    )
    quadratic: bool = _option(
        True,
        bool,
        "Let anneal and cls fold constraints of up to two literals into one matrix.",
        "Search",
    )

    lanes: int | None = _option(
        None,
        int,
        "Points searched at once; by default as many as suit the cache.",
        "Descent",
        least=1,
        most=1 << 20,
    )
    optimizer: Any = _option(
        "fista",
        str,
        "The update rule; portfolio takes mma, lbfgsb, slsqp and tnc in turn.",
        "Descent",
        choices=("fista", "portfolio", *HOST_OPTIMIZERS, *OPTAX_OPTIMIZERS),
        own="an Optax transformation",
    )
    iterations: int = _option(
        100, int, "The most iterations in one descent.", "Descent", least=1, most=10**9
    )
    step_size: float = _option(
        0.2, float, "The learning rate of an optax rule.", "Descent", least=0, most=1e6
    )
    rephase: str | Callable[..., Any] = _option(
        "auto",
        str,
        "A cycle of starts: R (random), O (where the last descent ended), F (that, flipped) and "
        "S (the last random one again); auto is RF with soft constraints, else ROF.",
        "Descent",
        pattern="auto|[ROFS]+",
        own="a function (key, points, number)",
    )
    weighting: str | Callable[..., Any] = _option(
        "auto",
        str,
        "How weights change between rounds; auto is fixed with soft constraints, else erwa.",
        "Descent",
        choices=("auto", "fixed", "erwa", "growth"),
        own="a function (weights, violated)",
    )
    erwa_alpha: float = _option(
        0.4, float, "The share of the newest round in an ERWA weight.", "Descent", least=0, most=1
    )
    growth_factor: float = _option(
        2.0,
        float,
        "With growth, what a violated constraint's weight is multiplied by.",
        "Descent",
        least=1,
        most=1e3,
    )
    length_weights: bool = _option(
        False, bool, "Weigh each constraint by its length as well.", "Descent"
    )
    hard_weight: str = _option(
        "adaptive",
        str,
        "A small weight that rises while a lane is infeasible, or the W + 1 of the "
        "threshold reduction.",
        "Descent",
        choices=("adaptive", "threshold"),
    )
    diagrams_only: bool = _option(
        False, bool, "Take every gradient on the shared decision diagram.", "Descent"
    )
    diagram_limit: int = _option(
        2_000,
        int,
        "The most nodes for one constraint; beyond it the gradient is approximate.",
        "Descent",
        least=0,
    )

    @property
    def left_out(self) -> frozenset[str]:
        return parts_in(self.leave_out)

    @property
    def selection(self) -> Selection:
        selection = selection_of(self.engine)
        if self.solutions > 1 and selection.includes("sat") and not selection.includes("cores"):
            # Whoever asks `sat` for several solutions expects them listed, which `cores` does.
            selection = selection._replace(named=selection.named | {"cores"})
        if left_out := self.left_out:
            named, excluded = selection.named - left_out, selection.excluded | left_out
            return selection._replace(named=named, excluded=excluded)
        return selection

    @property
    def repeatable(self) -> bool:
        """Whether the search must not depend on the clock."""
        return self.max_rounds is not None

    @property
    def may_guess(self) -> bool:
        """A published method is to be measured with no help that its authors did not give it."""
        return self.selection.is_auto or self.warm_start

    @property
    def has_own_rules(self) -> bool:
        return callable(self.rephase) or callable(self.weighting)

    def on_jax(self, reason: str) -> "Options":
        if self.backend == "cpu" or self.optimizer in ("portfolio", *HOST_OPTIMIZERS):
            raise ValueError(f"{reason} need the jax back end, and fista or an Optax optimizer")
        return replace(self, backend="jax")

    @property
    def num_threads(self) -> int:
        return self.threads or usable_cores()


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(math.ceil(min(allowed or 1, cpu_quota())), 1)


DECLARATIONS: dict[str, Declaration] = {f.name: f.metadata["declaration"] for f in fields(Options)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in fields(Options)}
LISTS = ("engine", "leave_out")
"""These take a list as well as text with commas."""


def make_options(given: Mapping[str, Any]) -> Options:
    values = dict(checked(name, value) for name, value in given.items())
    if values.get("tolerance") is not None:
        values |= {"all_soft": True, "target_cost": Decimal(values["tolerance"])}
    options = Options(**values)
    has_own_optimizer = not isinstance(options.optimizer, str)
    if options.has_own_rules or has_own_optimizer:
        # Whoever tries out a piece of the loop wants to see what that piece finds.
        options = replace(options, warm_start=values.get("warm_start", options.selection.is_auto))
    if options.has_own_rules:
        options = options.on_jax("functions as rephase and weighting")
    elif has_own_optimizer and options.backend == "auto":
        options = replace(options, backend="jax")
    if options.backend == "jax" and options.optimizer in ("portfolio", *HOST_OPTIMIZERS):
        raise ValueError(
            "SciPy's and NLopt's optimizers run on the host; use the cpu back end, or fista"
        )
    return options


# What CP-SAT, CPMpy and dimod call our options.
_ELSEWHERE = {
    "timeout": ("time_limit", "max_time_in_seconds"),
    "threads": ("num_workers", "workers"),
    "solutions": ("num_reads", "solution_limit"),
    "seed": ("random_seed",),
}


def checked(name: str, value: Any) -> tuple[str, Any]:
    """Return an option's proper name, and its value in its own type. Text is parsed."""
    name = name.replace("-", "_")
    if name not in DECLARATIONS:
        close = [own for own, others in _ELSEWHERE.items() if name in others]
        close += difflib.get_close_matches(name, DECLARATIONS, 1)
        advice = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(DECLARATIONS)}"
        raise ValueError(f"unknown option {name!r}; {advice}")
    if value is None:
        return name, math.inf if name == "timeout" else DEFAULTS[name]
    declared = DECLARATIONS[name]
    if name in LISTS:
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        (selection_of if name == "engine" else parts_in)(text)
        return name, text
    if declared.own and not isinstance(value, str):
        is_transformation = hasattr(value, "init") and hasattr(value, "update")
        if not (is_transformation if name == "optimizer" else callable(value)):
            raise ValueError(f"{name} must be text or {declared.own}, not {value!r}")
        return name, value
    try:
        parsed = _parsed(declared.kind, value)
    except (ValueError, InvalidOperation, OverflowError):
        expected = {bool: "true or false", int: "an integer", str: "text"}.get(
            declared.kind, "a number"
        )
        raise ValueError(f"{name} must be {expected}, not {value!r}") from None
    if declared.choices and parsed not in declared.choices:
        raise ValueError(f"{name} must be one of {', '.join(declared.choices)}, not {value!r}")
    if declared.pattern and not re.fullmatch(declared.pattern, parsed):
        raise ValueError(f"{name} must match {declared.pattern}, not {value!r}")
    if declared.least is not None and parsed < declared.least:
        raise ValueError(f"{name} must be at least {declared.least}, not {value}")
    if declared.most is not None and parsed > declared.most:
        raise ValueError(f"{name} must be at most {declared.most}, not {value}")
    return name, parsed


def _parsed(kind: type, value: Any) -> Any:
    if kind is bool and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    if kind is str and isinstance(value, str):
        return value
    if kind is int and isinstance(value, str | numbers.Integral):
        return int(str(value))
    if kind is float and not math.isnan(number := float(str(value))):
        return number
    if (
        kind is Decimal
        and (exact := Decimal(str(value))).is_finite()
        and abs(exact.adjusted()) < 1000
    ):
        return exact
    raise ValueError(value)
