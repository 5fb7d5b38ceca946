"""One form of the problem on its way to its workers, in steps that are all short."""

import math
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..engines._common import Common
from ..engines._engine import Context, EngineSpec, UserView
from ..forms._formula import Formula
from ..native._address_space import CapError, affordable_threads
from ..native._arrays import Array
from ..native._background import is_cold
from ..native._slices import Slices, preparing
from ..presolve._guesses import guesses
from ..presolve._presolve import Reduction, normalised, simplified
from ..presolve._rewrite import is_refuted
from ..presolve._route import Route
from ..problem._protocols import Form, FrozenProblem, Reformulation
from ._devices import backends_for
from ._incumbent import Incumbent
from ._memory import planned_memory
from ._portfolio import advance
from ._selection import admit, part_of, select
from ._shared_state import FormState
from ._shares import Worker

Stages = Generator[str, None, None]
"""Yields the name of each step once it is done."""

HEAD_START_ENGINE = "cores"
"""The name under which a head start reports."""

_SMALL_PREFIXES = 10_000
# A form with this many variables for each of the user's consists of encodings.
_ENCODING_RATIO = 2
# Literals that passes may go over: in any case, and for each second of the run.
_ALWAYS_PASSED, _PASSED_PER_SECOND = 8_000_000, 200_000
_COPIES = 4
_MOST_ATTEMPTED = 100_000


@dataclass(frozen=True)
class Task:
    """What a run is asked to solve."""

    instance: FrozenProblem
    initial: Array | None = None
    prefixes: Sequence[Sequence[int]] = ()
    part: tuple[int, int] = 0, 1
    """Which of how many runs this is that share their answers."""
    assumptions: Sequence[Any] = ()
    view: UserView | None = None
    """If the user has given points or rules. They need the variables as they are."""
    head_start: Callable[[Incumbent], Slices] | None = None
    """A search that goes first and alone, in the caller's thread, and then beside the engines."""

    @property
    def is_small(self) -> bool:
        return self.instance.is_small and sum(map(len, self.prefixes)) <= _SMALL_PREFIXES


class Track:
    """The `quick_stages`, which start no thread or process, come before the `later_stages`."""

    shared: FormState
    _reformulation: Reformulation
    _weight: float

    def __init__(self, task: Task, route: Route, incumbent: Incumbent, rivals: int) -> None:
        """`rivals` other tracks share the memory."""
        self.route = route
        self.attempts: list[Worker] = []
        """The engines that have had their try at a small problem."""
        self.workers: list[Worker] = []
        self._task, self._incumbent, self._rivals = task, incumbent, rivals
        self._options = incumbent.options
        self._reduction: Reduction | None = None

    def quick_stages(self, leads: bool) -> Stages:
        """Offer the answers that cost nothing to find, and try whatever ends a small problem."""
        self._weight = 1.0 if leads else self.route.weight
        options, steps = self._options, preparing(self.route.steps(leads))
        try:
            with closing(steps):
                while True:
                    next(steps)
                    yield self.route.name
        except StopIteration as end:
            self._reformulation = end.value
        self.shared = FormState(self._incumbent, self._reformulation)
        if not isinstance(formula := self._reformulation.form, Formula):
            yield from self._attempts(formula) if leads else ()
            return
        if not self._incumbent.budget.allows(formula.nbytes):
            raise CapError(
                f"a second copy of {formula.nbytes >> 20} MB does not fit; see the memory option"
            )
        self._adopt(reduction := normalised(formula))
        yield "normal form"
        for guess in guesses(reduction.formula) if options.may_guess else ():
            self.shared.offer(guess, "start")
            yield "cheap answers"
        if reduction.formula.size <= _MOST_ATTEMPTED:
            yield from self._attempts(reduction.formula)

    def _attempts(self, form: Form) -> Stages:
        for spec in select(form, self._options) if self._options.max_rounds != 0 else ():
            if spec.at_once and not (spec.compiles and is_cold()):
                self.attempts += self.workers_for([spec])
                yield from self._attempt(self.attempts[-1], spec.at_once)

    def _affords(self, formula: Formula, seconds: float) -> bool:
        """Return whether there is time and memory for passes that make copies."""
        in_time = _PASSED_PER_SECOND * seconds if math.isfinite(seconds) else 0
        is_quick = len(formula.literals) <= max(_ALWAYS_PASSED, in_time)
        return is_quick and self._incumbent.budget.allows(_COPIES * formula.nbytes)

    def _attempt(self, worker: Worker, function: str) -> Stages:
        while not worker.finished:
            began = time.monotonic()
            worker.count(advance(worker, function, self._incumbent), time.monotonic() - began)
            yield f"{worker.spec.name} at once"

    def _adopt(self, reduction: Reduction) -> None:
        noted = len(self._reduction.passes) if self._reduction else 0
        if passes := dict.fromkeys(reduction.passes[noted:]):
            self._incumbent.notes.append(f"presolve: {', '.join(passes)}")
        self._reduction = reduction
        if is_refuted(reduction.formula):
            self._incumbent.refute()
            return
        self.shared = FormState(self._incumbent, self._reformulation, reduction)
        if not len(reduction.formula):
            self.shared.offer(np.zeros(reduction.formula.num_variables, bool), "start")

    def later_stages(self) -> Stages:
        task, options, incumbent = self._task, self._options, self._incumbent
        reduction = self._reduction
        if (
            options.presolve
            and not task.view
            and reduction
            and self._affords(reduction.formula, incumbent.seconds_left())
        ):
            keep_models = bool(task.prefixes) or options.solutions > 1
            for smaller in simplified(reduction, keep_models, options.left_out):
                reduction = smaller
                yield "presolve"
            if reduction is not self._reduction:
                self._adopt(reduction)
                yield "presolve"
        if task.initial is not None:
            self.shared.suggest(self.shared.project(task.initial))
        if self._reduction and not len(self._reduction.formula):
            options = replace(options, engine="sat")
        specs = select(
            self.shared.form, options, backends_for(self._options, incumbent, bool(task.view))
        )
        specs = part_of(specs, *task.part)
        memory = incumbent.budget.for_engines(task.instance.nbytes + self.shared.form.nbytes)
        admitted = admit(specs, affordable_threads(options.num_threads), memory, incumbent)
        planned = min(memory, planned_memory(options)) // (1 + self._rivals)
        on_host = [spec.memory for spec in admitted if not spec.own_thread]
        spare = max(planned - sum(on_host), 0) // max(len(on_host), 1)
        self.workers = self.workers_for(list(map(self._weighed, admitted)), spare)
        yield "selection"

    def _weighed(self, spec: EngineSpec) -> EngineSpec:
        own = self._task.instance.num_variables
        is_encoding = self._reformulation.form.num_variables > _ENCODING_RATIO * own
        factor = spec.on_encodings if is_encoding and self.route.encodes else 1.0
        return spec.scaled(self._weight * factor)

    def workers_for(self, specs: list[EngineSpec], spare: int = 0) -> list[Worker]:
        """Each may take `spare` bytes more than it needs."""
        options, shared = self._options, self.shared
        deciding = self._reformulation.deciding if options.solutions > 1 else None
        randoms = np.random.default_rng(options.seed).spawn(len(specs))
        prefixes, view = self._task.prefixes, self._task.view
        context = partial(Context, prefixes=prefixes, deciding=deciding, common=Common(), view=view)
        return [
            Worker(
                spec, context(spec.name, shared.form, options, shared, random, spec.memory + spare)
            )
            for spec, random in zip(specs, randoms, strict=True)
        ]
