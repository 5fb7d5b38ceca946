"""One run. The calling thread only keeps the deadline and reports; other threads do the work."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pkgutil import resolve_name
from queue import Empty
from typing import Any, Protocol

from ..native._address_space import CapError, room_kept_for_later
from ..native._allocator import release_freed_memory
from ..native._background import is_cold
from ..native._cancellation import Cancelled, cancel_on
from ..options._options import Options
from ._incumbent import Answer, Bound, Event, Incumbent, Stop
from ._log import Snapshot
from ._plan import Plan
from ._result import EngineSummary, Improvement, Result, Status, result_of
from ._scheduler import Scheduler
from ._stop import StopSignal
from ._task import Task

_TICK_SECONDS = 0.05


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
        self.stop_signal: StopSignal | None = None
        self.stop_reason = ""
        self.seconds = 0.0
        self._history: list[tuple[float, int, int, str]] = []
        self._bounds: list[Bound] = []
        self._threads: list[threading.Thread] = []
        self.scheduler = Scheduler(self.incumbent, self._start_thread)

    def request_stop(self, reason: str) -> None:
        """Safe to call from a signal handler."""
        self.incumbent.events.put(Stop(reason))

    def execute(self, task: Task | Callable[[], Task], observer: Observer) -> None:
        """Return when the run is over. A function loads its task against the deadline."""
        try:
            with room_kept_for_later():
                self._supervise(task, observer)
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
        except MemoryError as error:
            self._stop_for(error)
        finally:
            self.incumbent.close()
            self.seconds = self.incumbent.seconds()
        self._deliver(observer, 0)

    def _supervise(self, task: Task | Callable[[], Task], observer: Observer) -> None:
        self._heed_stop_signal()
        # This thread keeps the deadline, so it must never wait for the compiler.
        if isinstance(task, Task) and not is_cold() and (task.head_start or task.is_small):
            self.plan = Plan(task, self.incumbent, self.scheduler)
            self.scheduler.run_brief_jobs(self._heed_stop_signal)
        if not self.incumbent.stopped.is_set():
            self._start_thread(partial(self._prepare, task))
        while not self.stop_reason:
            left = self.options.timeout - self.incumbent.seconds()
            self._deliver(observer, min(max(left, 0), _TICK_SECONDS))
            if left <= 0:
                self.stop_reason = self.stop_reason or "timeout"
            self._heed_stop_signal()
            observer.tick()
            if self.incumbent.log.is_row_due and self.plan:
                self.incumbent.log.row(self._snapshot())

    def _heed_stop_signal(self) -> None:
        if self.stop_signal is not None and self.stop_signal.is_set():
            self.incumbent.stop("interrupted")

    def _snapshot(self) -> Snapshot:
        incumbent, shown = self.incumbent, self.incumbent.problem.units.shown
        shares: dict[str, float] = defaultdict(float)
        for job, share in self.scheduler.shares().items():
            shares[job.name] += share
        cost = shown(incumbent.best.cost) if incumbent.best else None
        return Snapshot(incumbent.seconds(), cost, shown(incumbent.proved_bound), shares)

    def finish(self, task: Task, observer: Observer) -> None:
        """Execute it in a process that lives on, and leave no thread or child process behind."""
        try:
            self.execute(task, observer)
        finally:
            # Ctrl-C may have come just as `execute` was about to do this.
            self.incumbent.close()
            # The list may still grow, since the first thread starts the others.
            for thread in self._threads:
                if thread.is_alive():
                    thread.join()
            if self.plan:
                self.plan.close()
            self.leave()

    def leave(self) -> None:
        """Tell any other machines that the run is over."""

    def _start_thread(self, job: Callable[[], None]) -> None:
        """Raises MemoryError if the system has no room for a thread."""
        thread = threading.Thread(target=self._carry_out, args=[job], name="maxcls")
        self._threads.append(thread)
        try:
            thread.start()
        except RuntimeError:
            raise MemoryError from None

    def _carry_out(self, job: Callable[[], None]) -> None:
        cancel_on(self.incumbent.closed)
        try:
            job()
        except Cancelled:
            pass
        except MemoryError as error:
            self._stop_for(error)
        except Exception as error:
            self.incumbent.events.put(error)

    def _stop_for(self, error: MemoryError) -> None:
        cause = error if isinstance(error, CapError) else "out of memory"
        self.incumbent.warn(f"{cause}; stopping with the best answer so far")
        self.incumbent.stop("memory")

    def _prepare(self, task: Task | Callable[[], Task]) -> None:
        loaded = task if isinstance(task, Task) else task()
        release_freed_memory()
        self.plan = self.plan or Plan(loaded, self.incumbent, self.scheduler)
        self.scheduler.run()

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
        if self.incumbent.log.is_on:
            for answer in answers:
                cost = self.incumbent.problem.units.shown(answer.cost)
                self.incumbent.log.improved(answer.seconds, cost, answer.engine)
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
        proved = incumbent.problem.optimises and incumbent.answers[0].cost <= incumbent.proved_bound
        return Status.OPTIMUM if proved else Status.SATISFIABLE

    def summaries(self, name_of: Callable[[str], str] = str) -> list[EngineSummary]:
        """Return what each engine has done. Those for which `name_of` agrees count as one."""
        efforts: dict[str, list[EngineSummary]] = defaultdict(list)
        for effort in self._efforts():
            efforts[name_of(effort.name)].append(effort)
        summaries = []
        for name, own in efforts.items():
            costs = [cost for _, cost, _, engine in self._history if name_of(engine) == name]
            best = self.incumbent.problem.units.shown(costs[-1]) if costs else None
            seconds, steps = round(sum(x.seconds for x in own), 3), sum(x.steps for x in own)
            summaries.append(EngineSummary(name, seconds, len(costs), best, steps, own[0].unit))
        return summaries

    def _efforts(self) -> Iterator[EngineSummary]:
        """Yield the time and the steps of each job, except those of presolve."""
        for job in list(self.scheduler.jobs):
            if not job.is_essential and not job.entry.goes_first:
                under_way = time.monotonic() - since if (since := job.busy_since) else 0.0
                seconds = job.seconds + under_way
                yield EngineSummary(job.name, seconds, 0, None, job.steps, job.spec.unit)

    def result(self, core: list[Any] | None = None) -> Result:
        instance, answers = self.incumbent.original, self.incumbent.answers
        if instance is None:
            return Result(status=self.status, stop_reason=self.stop_reason, seconds=self.seconds)
        shown, reported = instance.units.shown, self.options.selection.reported
        return result_of(
            instance,
            answers,
            self.status,
            None if self.incumbent.refuted else self.incumbent.proved_bound,
            core=core,
            stop_reason=self.stop_reason,
            seconds=self.seconds,
            rounds=self.scheduler.rounds,
            history=[
                Improvement(at, shown(cost), shown(bound), reported(engine))
                for at, cost, bound, engine in self._history
            ],
            bound_history=[(at, shown(bound)) for bound, at in self._bounds],
            engines=self.summaries(reported),
        )


def new_run(options: Options, scheduler: Any, started: float | None = None) -> Run:
    if scheduler is None:
        return Run(options, started)
    return resolve_name(f"{__package__}.cluster._run:ClusterRun")(options, scheduler, started)
