"""Ends a thread's work from outside, at its next kernel call or other check."""

import threading

_thread = threading.local()


class Cancelled(BaseException):
    """Nobody waits for this thread's result. Like Ctrl-C, it passes every handler of errors."""


def cancel_on(event: threading.Event) -> None:
    """Make `check_cancelled` raise in the calling thread, once the event is set."""
    _thread.event = event


def is_cancellable() -> bool:
    return hasattr(_thread, "event")


def check_cancelled() -> None:
    if (event := getattr(_thread, "event", None)) and event.is_set():
        raise Cancelled
