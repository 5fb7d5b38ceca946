"""Ends a thread's work from outside, at its next kernel call or other check."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ._arrays import Array

_NEVER_SET = np.zeros(1, bool)


class _Thread(threading.local):
    flag = _NEVER_SET


_thread = _Thread()


class Cancelled(BaseException):
    """Nobody waits for this thread's result. Like Ctrl-C, it passes every handler of errors."""


class Cancellation:
    """An event that kernels can see."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, bool)

    def set(self) -> None:
        self.flag[0] = True

    def is_set(self) -> bool:
        return bool(self.flag[0])


def cancel_on(event: Cancellation) -> None:
    """Make `check_cancelled` raise in the calling thread, once the event is set."""
    _thread.flag = event.flag


@contextmanager
def put_off() -> Iterator[None]:
    """Let a short piece of work finish, where ending it halfway would spoil what it works on."""
    flag, _thread.flag = _thread.flag, _NEVER_SET
    try:
        yield
    finally:
        _thread.flag = flag


def is_cancellable() -> bool:
    return _thread.flag is not _NEVER_SET


def cancel_flag() -> Array:
    """Return the flag that a kernel over a whole problem polls, so that it can return early.

    Its call then raises `Cancelled`, so nobody sees the unfinished result.
    """
    return _thread.flag


def check_cancelled() -> None:
    if _thread.flag[0]:
        raise Cancelled
