"""One run. The calling thread only keeps the deadline and reports; other threads do the work."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name
from queue import Empty
from typing import Any, Protocol

from ..native._background import is_cold
from ._incumbent import Answer, Bound, Event, Incumbent, Stop
from ._options import Options
from ._plan import Plan
from ._portfolio import Portfolio
from ._result import EngineSummary, Improvement, Result, Status, result_of
from ._track import Steps, Task

_TICK_SECONDS = 0.1
_RELEASE_SECONDS = 0.2


class Observer(Protocol):
    """Is told what happens, always in the thread that called `Run.execute`."""

    def improved(self, answers: list[Answer]) -> None:
        """The answers since the last call, each better than the one before."""

    def bounded(self, bound: Bound) -> None: ...

    def warned(self, warning: Warning) -> None: ...

    def tick(self) -> None: ...


class Run:
    def __init__(self, options: Options, started: float | None = None) -> None:
        self.options = options
        self.incumbent = Incumbent(options, time.monotonic() if started is None else started)
        self.plan: Plan | None = None
        self.portfolio: Portfolio | None = None
        self.longest_steps: dict[str, float] = {}
        """The seconds of the longest step of each name, before the engines start."""
        self.stop_reason = ""
        self.seconds = 0.0
        self._history: list[tuple[float, int, int, str]] = []
        self._bounds: list[Bound] = []
        self._threads: list[threading.Thread] = []

    def request_stop(self, reason: str) -> None:
        """Safe to call from a signal handler."""
        self.incumbent.events.put(Stop(reason))

    def execute(self, task: Task | Callable[[], Task], observer: Observer) -> None:
        """Return when the run is over. A function loads its task against the deadline."""
        try:
            # This thread keeps the deadline, so it must never wait for the compiler.
            if isinstance(task, Task) and task.is_small and not is_cold():
                self.plan = Plan(task, self.incumbent)
                self._follow(self.plan.quick_steps)
            if not self.incumbent.stopped.is_set():
                self._start_thread(self._prepare, task)
            while not self.stop_reason:
                left = self.options.timeout - self.incumbent.seconds()
                self._deliver(observer, min(max(left, 0), _TICK_SECONDS))
                if left <= 0:
                    self.stop_reason = self.stop_reason or "timeout"
                observer.tick()
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
        finally:
            self.incumbent.close()
            self.seconds = self.incumbent.seconds()
        self._deliver(observer, 0)

    def finish(self, task: Task, observer: Observer) -> None:
        """Execute it in a process that lives on, and so has to clean up."""
        try:
            self.execute(task, observer)
        finally:
            self.release(_RELEASE_SECONDS)
            self.leave()

    def leave(self) -> None:
        """Tell any other machines that the run is over."""

    def release(self, patience: float) -> None:
        """Wait a little for the threads. One that is still compiling ends by itself."""
        deadline = time.monotonic() + patience
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        if self.portfolio and not any(thread.is_alive() for thread in self._threads):
            self.portfolio.close()

    def _start_thread(self, function: Callable[..., None], *arguments: Any) -> None:
        def guarded() -> None:
            try:
                function(*arguments)
            except MemoryError:
                self.incumbent.warn("out of memory; stopping with the best answer so far")
                self.incumbent.stop("memory")
            except Exception as error:
                self.incumbent.events.put(error)

        thread = threading.Thread(target=guarded, name="maxcls")
        thread.start()
        self._threads.append(thread)

    def _prepare(self, task: Task | Callable[[], Task]) -> None:
        loaded = task if isinstance(task, Task) else task()
        plan = self.plan = self.plan or Plan(loaded, self.incumbent)
        if not self._follow(plan.quick_steps) or not self._follow(plan.later_steps):
            return
        if not plan.seats:
            self.incumbent.stop("exhausted")
            return
        self.portfolio = Portfolio(plan.seats, self.incumbent, self.options, self._start_thread)
        self.portfolio.start()

    def _follow(self, steps: Steps) -> bool:
        """Take the steps for as long as the run lasts, and return whether it still does."""
        incumbent = self.incumbent
        while not incumbent.stopped.is_set():
            if (began := incumbent.seconds()) >= self.options.timeout:
                incumbent.stop("timeout")
            elif (name := next(steps, None)) is None:
                return True
            else:
                seconds = incumbent.seconds() - began
                self.longest_steps[name] = max(self.longest_steps.get(name, 0), seconds)
        return False

    def _deliver(self, observer: Observer, patience: float) -> None:
        events: list[Event] = []
        try:
            events.append(self.incumbent.events.get(timeout=patience))
            events += [
                self.incumbent.events.get_nowait() for _ in range(self.incumbent.events.qsize())
            ]
        except Empty:
            return
        answers = [event for event in events if isinstance(event, Answer)]
        self._history += [(a.seconds, a.cost, a.lower_bound, a.engine) for a in answers]
        for event in events:
            if isinstance(event, Stop):
                self.stop_reason = self.stop_reason or event.reason
            elif isinstance(event, Warning):
                observer.warned(event)
            elif isinstance(event, Exception):
                raise event
        if answers:
            observer.improved(answers)
        if bounds := [event for event in events if isinstance(event, Bound)]:
            self._bounds += bounds
            observer.bounded(bounds[-1])

    @property
    def status(self) -> Status:
        incumbent = self.incumbent
        if not incumbent.answers:
            return Status.UNSATISFIABLE if incumbent.refuted else Status.UNKNOWN
        proved = (
            incumbent.statement.optimises and incumbent.answers[0].cost <= incumbent.proved_bound
        )
        return Status.OPTIMUM if proved else Status.SATISFIABLE

    def summaries(self) -> list[EngineSummary]:
        seats = [*self.plan.attempts, *self.plan.seats] if self.plan else []
        summaries = []
        for name in dict.fromkeys(seat.entry.name for seat in seats):
            own = [seat for seat in seats if seat.entry.name == name]
            under_way = sum(time.monotonic() - since for seat in own if (since := seat.busy_since))
            seconds = sum(seat.seconds for seat in own) + under_way
            steps = sum(seat.steps for seat in own)
            summaries.append(self._summary(name, seconds, steps, own[0].entry.unit))
        return summaries

    def _summary(self, name: str, seconds: float, steps: int, unit: str) -> EngineSummary:
        costs = [cost for _, cost, _, engine in self._history if engine == name]
        best = self.incumbent.statement.units.shown(costs[-1]) if costs else None
        return EngineSummary(name, round(seconds, 3), len(costs), best, steps, unit)

    def result(self) -> Result:
        instance, answers = self.incumbent.original, self.incumbent.answers
        if instance is None:
            return Result(status=self.status, stop_reason=self.stop_reason, seconds=self.seconds)
        shown = instance.units.shown
        return replace(
            result_of(instance, answers, self.status),
            lower_bound=None if self.incumbent.refuted else shown(self.incumbent.proved_bound),
            stop_reason=self.stop_reason,
            seconds=self.seconds,
            rounds=self.portfolio.rounds if self.portfolio else 0,
            history=[
                Improvement(at, shown(cost), shown(bound), engine)
                for at, cost, bound, engine in self._history
            ],
            bound_history=[(at, shown(bound)) for bound, at in self._bounds],
            engines=self.summaries(),
        )


def new_run(options: Options, scheduler: Any, started: float | None = None) -> Run:
    if scheduler is None:
        return Run(options, started)
    return resolve_name(f"{__package__}.cluster._run:ClusterRun")(options, scheduler, started)
