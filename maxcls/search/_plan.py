"""From the user's problem to the engines' own, and to their seats, in steps that are all short."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engines._engine import Context, Entry
from ..native._background import is_cold
from ..presolve._guesses import guesses
from ..presolve._presolve import Reduction, normalised, simplified
from ..presolve._rewrite import is_refuted
from ..problem._arrays import Array
from ..problem._errors import UnsupportedError
from ..problem._formula import Formula, Kind, Row, concatenate, from_rows
from ._incumbent import Incumbent
from ._lineup import admit, backend_for, lineup
from ._machine import memory_for_engines
from ._options import Options
from ._portfolio import advance
from ._shares import Seat

Steps = Iterator[str]
"""Yields the name of each step once it is done."""

# Up to this size, all that can be tried at once takes a tenth of a second.
_SMALL_LITERALS = 10_000


@dataclass(frozen=True)
class Task:
    """What a run is asked to solve."""

    instance: Any
    initial: Array | None = None
    prefixes: Sequence[Sequence[int]] = ()

    @property
    def is_small(self) -> bool:
        if self.instance.style == "csp":
            return False
        formula = self.instance.constraints
        size = len(formula.literals) + sum(map(len, self.prefixes))
        return max(size, len(formula), formula.num_variables) <= _SMALL_LITERALS


class Plan:
    """The `quick_steps`, which start no thread or process, come before the `later_steps`."""

    def __init__(self, task: Task, options: Options, incumbent: Incumbent) -> None:
        self._task, self._options, self._incumbent = task, options, incumbent
        self._instance, self._is_finite = task.instance, task.instance.style == "csp"
        self._initial = self._checked_initial()
        self.attempts: list[Seat] = []
        """The engines that have had their try at a small problem."""
        self.seats: list[Seat] = []
        self.quick_steps: Steps = self._lower() if self._is_finite else self._begin()
        self.later_steps: Steps = self._seat()

    def _checked_initial(self) -> Array | None:
        task, incumbent = self._task, self._incumbent
        incumbent.original, incumbent.restricted = task.instance, bool(task.prefixes)
        if task.initial is None:
            return None
        if not _extends_a_prefix(task.initial, task.prefixes):
            incumbent.warn(
                "the initial assignment extends no prefix, so it is not used", UserWarning
            )
            return None
        if incumbent.offer_original(task.initial, "initial") is None:
            incumbent.warn(
                "the initial assignment is infeasible, so it is only a hint", UserWarning
            )
        return task.initial

    def _lower(self) -> Steps:
        from ..csp._lower import lower

        if self._task.prefixes:
            raise UnsupportedError(
                "prefixes are for Boolean problems; add the values as constraints"
            )
        self._incumbent.move_to(lower(self._instance))
        yield "lowering"

    def _begin(self) -> Steps:
        """Offer the answers that cost nothing to find, and try whatever ends a small problem."""
        instance, options, incumbent = self._instance, self._options, self._incumbent
        # A published method is to be measured with no help that its authors did not give it.
        may_guess = options.engine == "auto" or options.warm_start
        for value in () if self._task.prefixes else (False, True)[: 1 + may_guess]:
            if may_guess or not instance.constraints.num_hard:
                incumbent.offer_original(np.full(instance.num_variables, value), "start")
        yield "constant answers"
        self._adopt(normalised(_with_prefixes(instance.formula(), self._task.prefixes)))
        yield "normal form"
        for guess in guesses(incumbent.reduction.formula) if may_guess else ():
            incumbent.offer(guess, "start")
            yield "cheap answers"
        if not self._task.is_small or options.max_rounds == 0:
            return
        for entry in lineup(incumbent.reduction.formula, options):
            if entry.at_once and not (entry.compiles and is_cold()):
                self.attempts += self._seats_for([entry])
                yield from self._attempt(self.attempts[-1], entry.at_once)

    def _attempt(self, seat: Seat, function: str) -> Steps:
        while not seat.finished:
            began = time.monotonic()
            seat.count(advance(seat, function, self._incumbent), time.monotonic() - began)
            yield f"{seat.entry.name} at once"

    def _adopt(self, reduction: Reduction) -> None:
        if is_refuted(reduction.formula):
            self._incumbent.refute()
            return
        self._incumbent.move_to(reduction)
        if not len(reduction.formula):
            self._incumbent.offer(np.zeros(reduction.formula.num_variables, bool), "start")

    def _seat(self) -> Steps:
        options, incumbent = self._options, self._incumbent
        if options.presolve and not self._is_finite:
            keep_models = bool(self._task.prefixes) or options.solutions > 1
            reduction = incumbent.reduction
            for smaller in simplified(
                reduction, keep_models, incumbent.best and incumbent.best.cost
            ):
                reduction = smaller
                yield "presolve"
            if reduction is not incumbent.reduction:
                self._adopt(reduction)
                yield "presolve"
        reduction = incumbent.reduction
        if self._initial is not None:
            incumbent.suggest(reduction.project(self._instance.completed(self._initial)))
        taken = self._instance.nbytes + reduction.formula.nbytes
        entries = admit(
            self._entries(), options.num_threads, memory_for_engines(options, taken), incumbent
        )
        self.seats = self._seats_for(entries)
        yield "seating"

    def _entries(self) -> list[Entry]:
        formula, options = self._incumbent.reduction.formula, self._options
        backend = backend_for(options, self._incumbent)
        if not self._is_finite:
            chosen = options if len(formula) else replace(options, engine="sat")
            return lineup(formula, chosen, backend)
        from ..csp._lineup import lineup as finite_lineup

        return finite_lineup(formula, options.engine, "cpu" if backend == "cpu" else "jax")

    def _seats_for(self, entries: list[Entry]) -> list[Seat]:
        options, incumbent = self._options, self._incumbent
        formula, prefixes = incumbent.reduction.formula, self._task.prefixes
        return [
            Seat(
                entry,
                Context(entry.name, formula, options, incumbent, random, entry.memory, prefixes),
            )
            for entry, random in zip(
                entries, np.random.default_rng(options.seed).spawn(len(entries)), strict=True
            )
        ]


def _extends_a_prefix(assignment: Array, prefixes: Sequence[Sequence[int]]) -> bool:
    return not prefixes or any(
        all(assignment[abs(x) - 1] == (x > 0) for x in prefix) for prefix in prefixes
    )


def _with_prefixes(formula: Formula, prefixes: Sequence[Sequence[int]]) -> Formula:
    """Require one of the prefixes, through a new variable for each."""
    if not prefixes:
        return formula
    choices = [formula.num_variables + number for number in range(1, len(prefixes) + 1)]
    rows = [
        Row(Kind.CLAUSE, [-choice, x], None)
        for choice, prefix in zip(choices, prefixes, strict=True)
        for x in prefix
    ]
    return concatenate(
        [formula, from_rows([*rows, Row(Kind.CLAUSE, choices, None)])], offset=formula.offset
    )
