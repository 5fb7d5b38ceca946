"""A child process that works one slice on request.

PySAT holds the GIL while it solves and cannot be interrupted, but a process can be paused and
killed. So a slice ends on time whatever the solver is doing, and one thread keeps one core busy.
"""

import os
import pickle
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ....native._python import start_child
from ....native._slices import SLICE_SECONDS
from ._messages import READY, Job, Report

CAN_PAUSE = os.name == "posix"
_END = object()
_PATIENCE_SECONDS = 0.1
_MOST_STARTING_SECONDS = 20.0
_KEPT_ERROR_LINES = 3
_LONGEST_ERROR_LINE = 300


class StartError(RuntimeError):
    """The process never got as far as taking a job."""


class Process:
    def __init__(self, can_pause: bool) -> None:
        try:
            self._child = start_child(f"{__package__}._child", stderr=subprocess.PIPE)
        except (OSError, RuntimeError) as error:
            raise StartError(f"the SAT process did not start: {error}") from None
        self._can_pause = can_pause and CAN_PAUSE
        self._requests: SimpleQueue[object] = SimpleQueue()
        self._replies: SimpleQueue[Any] = SimpleQueue()
        self._errors: deque[bytes] = deque(maxlen=_KEPT_ERROR_LINES)
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> "Process":
        try:
            for job in (self._listen, self._converse):
                thread = threading.Thread(target=job, name="maxcls pipe", daemon=True)
                thread.start()
                self._threads.append(thread)
        except RuntimeError:
            self.__exit__()
            raise MemoryError from None
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._child.wait()
        for thread in self._threads:
            thread.join()

    def kill(self) -> None:
        self._child.kill()
        self._requests.put(_END)

    def reports(self, job: Job) -> Iterator[Report]:
        """Yield what comes of each slice. That is nothing, where the child has been paused."""
        if (yield from self._reply(is_loading=True, seconds=_MOST_STARTING_SECONDS)) != READY:
            raise StartError(self._obituary())
        request: Job | None = job
        is_loading = True
        while True:
            self._requests.put(request)
            report = yield from self._reply(is_loading)
            if not isinstance(report, Report):
                raise report if isinstance(report, MemoryError) else RuntimeError(self._obituary())
            request, is_loading = None, report.is_loading
            yield report

    def _reply(
        self, is_loading: bool, seconds: float | None = None
    ) -> Generator[Report, None, Any]:
        """Return the next reply, or None if there is none after the child has had `seconds`."""
        while seconds is None or seconds > 0:
            with suppress(Empty):
                return self._replies.get(timeout=_PATIENCE_SECONDS)
            seconds = seconds and seconds - _PATIENCE_SECONDS
            if self._can_pause:
                self._child.send_signal(signal.SIGSTOP)
                yield Report(work=_PATIENCE_SECONDS / SLICE_SECONDS, is_loading=is_loading)
                self._child.send_signal(signal.SIGCONT)
        return None

    def _converse(self) -> None:
        """Writing blocks as long as reading does, so both have this thread of their own."""
        requests, replies = self._child.stdin, self._child.stdout
        assert requests and replies
        with suppress(OSError, EOFError, pickle.UnpicklingError), requests, replies:
            self._replies.put(greeting := replies.read(len(READY)))
            while greeting == READY and (request := self._requests.get()) is not _END:
                pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
                requests.flush()
                self._replies.put(pickle.load(replies))
        self._replies.put(None)

    def _listen(self) -> None:
        assert self._child.stderr
        with self._child.stderr as errors:
            self._errors.extend(filter(bytes.strip, errors))

    def _obituary(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_PATIENCE_SECONDS)
        self.__exit__()
        lines = [line[:_LONGEST_ERROR_LINE].decode(errors="replace") for line in list(self._errors)]
        said = f", saying {' | '.join(map(str.strip, lines))!r}" if lines else ""
        return f"the SAT process ended with status {self._child.returncode}{said}"
