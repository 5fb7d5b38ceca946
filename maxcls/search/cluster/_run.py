"""The calling process of a run on a cluster. It checks the answers and keeps the deadline."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from ... import __version__
from ...native._arrays import Array
from ...options._options import Options
from ...problem._errors import CheckError, UnsupportedError
from .._incumbent import Answer
from .._plan import Plan
from .._result import EngineSummary
from .._run import Run
from .._task import Task
from ._channel import Channel, Report, Standing
from ._connection import connect
from ._worker import work

_LISTENING_SECONDS = 0.1
_ROLL_CALL_SECONDS = 0.5
# A scheduler that leaves a short request unanswered for this long is lost.
_SILENT_SECONDS = 10.0
_LONELY_SECONDS = 2.0
_LEAVING_SECONDS = 0.4


class ClusterRun(Run):
    def __init__(self, options: Options, scheduler: Any, started: float | None = None) -> None:
        super().__init__(options, started)
        self._owns_client = isinstance(scheduler, str) or not hasattr(scheduler, "submit")
        address = getattr(scheduler, "scheduler_address", scheduler)
        if self._owns_client and not isinstance(address, str):
            raise TypeError(
                f"scheduler is an address, or a Dask client or cluster, not {scheduler!r}"
            )
        self._client = connect(address) if self._owns_client else scheduler
        if self._client.status != "running":
            raise ConnectionError(f"the Dask client is {self._client.status}")
        self._name = f"maxcls-{uuid.uuid4().hex}"
        self._jobs: dict[str, Any] = {}
        """By the address of their workers."""
        self._failed: set[str] = set()
        self._first_count = 0
        self._summaries: dict[int, list[EngineSummary]] = {}
        self._posted: Answer | None = None
        self._heard_at: float | None = None
        self._has_warned_of_waiting = False
        self._talker: threading.Thread | None = None

    def _prepare(self, task: Task | Callable[[], Task]) -> None:
        """Try the constant answers, and then watch the thread that talks to the cluster."""
        loaded = task if isinstance(task, Task) else task()
        if self.plan is None:
            self.plan = Plan(loaded, self.incumbent, self.scheduler)
            self.plan.offer_constant_answers()
        # A call to a scheduler that hangs never returns, and must not keep the process alive.
        self._talker = threading.Thread(target=self._talk, args=[loaded], daemon=True)
        self._talker.start()
        while not self.incumbent.stopped.wait(_LISTENING_SECONDS):
            is_silent = self._heard_at and time.monotonic() > self._heard_at + _SILENT_SECONDS
            if is_silent or self._client.status != "running":
                self._lose("it does not answer")

    def _lose(self, cause: object) -> None:
        if not self.incumbent.stopped.is_set():
            self.incumbent.warn(f"the scheduler is lost ({cause}); this is the best answer so far")
            self.incumbent.stop("disconnected")

    def _talk(self, task: Task) -> None:
        channel = None
        try:
            channel = Channel(self._client, self._name)
            channel.post("task", task)
            self._coordinate(channel)
        except (CheckError, UnsupportedError, WorkersFailedError) as error:
            self.incumbent.events.put(error)
        except Exception as error:
            self._lose(str(error) or type(error).__name__)
        with suppress(Exception):
            if channel:
                channel.take_down()
            self._client.cancel(list(self._jobs.values()))
        self._disconnect()

    def _coordinate(self, channel: Channel) -> None:
        incumbent = self.incumbent
        began = called_at = time.monotonic()
        beat = 0
        while not incumbent.stopped.is_set():
            self._heard_at = time.monotonic()
            if (best := incumbent.best) and best is not self._posted:
                channel.post("leader", best.assignment)
                self._posted = best
            beat += 1
            channel.post("standing", Standing(beat, best and best.cost, incumbent.lower_bound))
            ending = None
            if self._heard_at >= called_at:
                called_at = self._heard_at + _ROLL_CALL_SECONDS
                ending = self._call_roll(self._heard_at - began)
            for report in channel.reports():
                self._take(report)
            if ending:
                incumbent.stop(ending)
            if incumbent.best is self._posted:
                incumbent.stopped.wait(_LISTENING_SECONDS)

    def _call_roll(self, seconds: float) -> str | None:
        """Give each new worker a job. Return why they have stopped, once all have."""
        addresses = sorted(self._client.nthreads())
        self._first_count = self._first_count or len(addresses)
        for address in addresses:
            if address not in self._jobs:
                self._jobs[address] = self._submit(address)
        if not addresses and seconds > _LONELY_SECONDS and not self._has_warned_of_waiting:
            self._has_warned_of_waiting = True
            self.incumbent.warn("the cluster has no workers; waiting for one")
        for address, job in self._jobs.items():
            if job.status == "error" and address not in self._failed:
                self._note_failure(address, job.exception())
        jobs = [self._jobs[address] for address in addresses if address not in self._failed]
        if addresses and not jobs:
            raise WorkersFailedError("every worker of the cluster has failed; see the warnings")
        if jobs and all(job.status == "finished" for job in jobs):
            return "rounds" if self.options.repeatable else jobs[0].result()
        return None

    def _submit(self, address: str) -> Any:
        number = len(self._jobs)
        options = replace(self.options, timeout=self.options.timeout - self.incumbent.seconds())
        arguments = self._name, number, self._first_count, options, __version__
        return self._client.submit(
            work, *arguments, key=f"{self._name}-{number}", workers=[address]
        )

    def _note_failure(self, address: str, error: BaseException) -> None:
        if isinstance(error, UnsupportedError | CheckError):
            raise error
        self._failed.add(address)
        self.incumbent.warn(f"the worker at {address} failed ({error!r}); going on without it")

    def _take(self, report: Report) -> None:
        incumbent = self.incumbent
        self._summaries[report.worker] = report.engines
        incumbent.notes += [note for note in report.notes if note not in incumbent.notes]
        for message in report.warnings:
            incumbent.warn(f"worker {report.worker}: {message}")
        for assignment, engine in report.answers:
            if not self._is_well_formed(assignment) or incumbent.offer(assignment, engine) is None:
                incumbent.warn(f"an answer of worker {report.worker} failed its check")
                return
        incumbent.raise_lower_bound(report.lower_bound)
        if report.is_complete:
            incumbent.exhaust()

    def _is_well_formed(self, assignment: Array) -> bool:
        """Return whether each variable has one of its values, which the checker assumes."""
        problem = self.incumbent.problem
        blank = problem.assignment_of([])
        if assignment.shape != blank.shape or assignment.dtype != blank.dtype:
            return False
        with suppress(ValueError):
            return blank.dtype == bool or problem.assignment_of(assignment.tolist()) is not None
        return False

    def _efforts(self) -> Iterator[EngineSummary]:
        return chain(super()._efforts(), *self._summaries.values())

    def leave(self) -> None:
        if self._talker:
            self._talker.join(_LEAVING_SECONDS)
        else:
            self._disconnect()

    def _disconnect(self) -> None:
        if self._owns_client:
            with suppress(Exception):
                self._client.close(timeout=_SILENT_SECONDS)


class WorkersFailedError(OSError):
    pass
