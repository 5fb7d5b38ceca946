"""One form of the problem on its way to the engines' seats, in steps that are all short."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..engines._engine import Context, Entry
from ..native._address_space import affordable_threads
from ..native._background import is_cold
from ..presolve._guesses import guesses
from ..presolve._presolve import Reduction, normalised, simplified
from ..presolve._rewrite import is_refuted
from ..presolve._route import Route
from ..problem._arrays import Array
from ..problem._formula import Formula
from ..problem._slices import preparing
from ..problem._statement import Statement, Translation
from ._incumbent import Incumbent
from ._lineup import admit, backend_for, lineup, part_of
from ._machine import memory_for_engines
from ._portfolio import advance
from ._shares import Seat
from ._view import View

Steps = Iterator[str]
"""Yields the name of each step once it is done."""

_SMALL_PREFIXES = 10_000
# A form with this many variables for each of the user's consists of encodings.
_ENCODING_RATIO = 2


@dataclass(frozen=True)
class Task:
    """What a run is asked to solve."""

    instance: Statement
    initial: Array | None = None
    prefixes: Sequence[Sequence[int]] = ()
    part: tuple[int, int] = 0, 1
    """Which of how many runs this is that share their answers."""

    @property
    def is_small(self) -> bool:
        return self.instance.is_small and sum(map(len, self.prefixes)) <= _SMALL_PREFIXES


class Track:
    """The `quick_steps`, which start no thread or process, come before the `later_steps`."""

    view: View
    _translation: Translation
    _weight: float

    def __init__(self, task: Task, route: Route, incumbent: Incumbent, rivals: int) -> None:
        """`rivals` other tracks share the memory."""
        self.route = route
        self.attempts: list[Seat] = []
        """The engines that have had their try at a small problem."""
        self.seats: list[Seat] = []
        self._task, self._incumbent, self._rivals = task, incumbent, rivals
        self._options = incumbent.options
        self._reduction: Reduction | None = None

    def quick_steps(self, leads: bool) -> Steps:
        """Offer the answers that cost nothing to find, and try whatever ends a small problem."""
        self._weight = 1.0 if leads else self.route.weight
        options, steps = self._options, preparing(self.route.steps(leads))
        try:
            while True:
                next(steps)
                yield self.route.name
        except StopIteration as end:
            self._translation = end.value
        self.view = View(self._incumbent, self._translation)
        if not isinstance(formula := self._translation.subject, Formula):
            return
        self._adopt(reduction := normalised(formula))
        yield "normal form"
        for guess in guesses(reduction.formula) if options.may_guess else ():
            self.view.offer(guess, "start")
            yield "cheap answers"
        if not reduction.formula.is_small or options.max_rounds == 0:
            return
        for entry in lineup(reduction.formula, options):
            if entry.at_once and not (entry.compiles and is_cold()):
                self.attempts += self.seats_for([entry])
                yield from self._attempt(self.attempts[-1], entry.at_once)

    def _attempt(self, seat: Seat, function: str) -> Steps:
        while not seat.finished:
            began = time.monotonic()
            seat.count(advance(seat, function, self._incumbent), time.monotonic() - began)
            yield f"{seat.entry.name} at once"

    def _adopt(self, reduction: Reduction) -> None:
        self._reduction = reduction
        if is_refuted(reduction.formula):
            self._incumbent.refute()
            return
        self.view = View(self._incumbent, self._translation, reduction)
        if not len(reduction.formula):
            self.view.offer(np.zeros(reduction.formula.num_variables, bool), "start")

    def later_steps(self) -> Steps:
        task, options, incumbent = self._task, self._options, self._incumbent
        if options.presolve and (reduction := self._reduction):
            keep_models = bool(task.prefixes) or options.solutions > 1
            known = self.view.best
            for smaller in simplified(reduction, keep_models, known and known.cost):
                reduction = smaller
                yield "presolve"
            if reduction is not self._reduction:
                self._adopt(reduction)
                yield "presolve"
        if task.initial is not None:
            self.view.suggest(self.view.project(task.initial))
        if self._reduction and not len(self._reduction.formula):
            options = replace(options, engine="sat")
        entries = lineup(self.view.subject, options, backend_for(self._options, incumbent))
        entries = part_of(entries, *task.part)
        memory = memory_for_engines(options, task.instance.nbytes + self.view.subject.nbytes)
        admitted = admit(
            entries,
            affordable_threads(options.num_threads),
            memory // (1 + self._rivals),
            incumbent,
        )
        self.seats = self.seats_for(list(map(self._weighed, admitted)))
        yield "seating"

    def _weighed(self, entry: Entry) -> Entry:
        own = self._task.instance.num_variables
        is_encoding = self._translation.subject.num_variables > _ENCODING_RATIO * own
        factor = entry.on_encodings if is_encoding and self.route.encodes else 1.0
        return entry.scaled(self._weight * factor)

    def seats_for(self, entries: list[Entry]) -> list[Seat]:
        options, view = self._options, self.view
        deciding = self._translation.deciding if options.solutions > 1 else None
        randoms = np.random.default_rng(options.seed).spawn(len(entries))
        shared = partial(Context, prefixes=self._task.prefixes, deciding=deciding)
        return [
            Seat(entry, shared(entry.name, view.subject, options, view, random, entry.memory))
            for entry, random in zip(entries, randoms, strict=True)
        ]
