"""A child process that answers requests, for a library's solver that cannot be interrupted.

A process can be paused and killed. So a slice ends on time whatever the solver is doing, and one
thread keeps one core busy.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO

from ...native._python import serve_parent, start_child

CAN_PAUSE = os.name == "posix"
PAUSE_SECONDS = 0.1
"""A child that has not replied is paused after each such time."""

_READY = b"maxcls is ready\n"
_END = object()
_MOST_STARTING_SECONDS = 20.0
_KEPT_ERROR_LINES = 3
_LONGEST_ERROR_LINE = 300


class StartError(RuntimeError):
    """The process never got as far as taking a job."""


class Process:
    def __init__(self, name: str, module: str, can_pause: bool = True) -> None:
        """The module calls `serve`."""
        try:
            self._child = start_child(module, stderr=subprocess.PIPE)
        except (OSError, RuntimeError) as error:
            raise StartError(f"the {name} process did not start: {error}") from None
        self._name = name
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

    def started(self) -> Generator[None, None, None]:
        """Yield at each pause, until the child is ready for a request."""
        if (yield from self._reply(_MOST_STARTING_SECONDS)) != _READY:
            raise StartError(self._obituary())

    def ask(self, request: object) -> Generator[None, None, Any]:
        """Yield at each pause, and return the reply."""
        self._requests.put(request)
        reply = yield from self._reply()
        if reply is None or isinstance(reply, MemoryError):
            raise reply or RuntimeError(self._obituary())
        return reply

    def _reply(self, seconds: float | None = None) -> Generator[None, None, Any]:
        """Return the next reply, or None if there is none after the child has had `seconds`."""
        while seconds is None or seconds > 0:
            with suppress(Empty):
                return self._replies.get(timeout=PAUSE_SECONDS)
            seconds = seconds and seconds - PAUSE_SECONDS
            if self._can_pause:
                self._child.send_signal(signal.SIGSTOP)
                yield
                self._child.send_signal(signal.SIGCONT)
        return None

    def _converse(self) -> None:
        """Writing blocks as long as reading does, so both have this thread of their own."""
        requests, replies = self._child.stdin, self._child.stdout
        assert requests and replies
        with suppress(OSError, EOFError, pickle.UnpicklingError), requests, replies:
            self._replies.put(greeting := replies.read(len(_READY)))
            while greeting == _READY and (request := self._requests.get()) is not _END:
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
            self._child.wait(PAUSE_SECONDS)
        self.__exit__()
        lines = [line[:_LONGEST_ERROR_LINE].decode(errors="replace") for line in list(self._errors)]
        said = f", saying {' | '.join(map(str.strip, lines))!r}" if lines else ""
        return f"the {self._name} process ended with status {self._child.returncode}{said}"


class Parent:
    """The other end of the pipes, in the child."""

    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies

    def first_request(self) -> Any:
        self._replies.write(_READY)
        self._replies.flush()
        return pickle.load(sys.stdin.buffer)

    def reply(self, reply: object) -> Any:
        """Send anything but None, and return the next request."""
        pickle.dump(reply, self._replies)
        self._replies.flush()
        return pickle.load(sys.stdin.buffer)


def serve(work: Callable[[Parent], None]) -> None:
    """Be the child, until the parent has no more requests."""
    parent = Parent(serve_parent())
    with suppress(EOFError):
        try:
            work(parent)
        except MemoryError as error:
            parent.reply(error)
