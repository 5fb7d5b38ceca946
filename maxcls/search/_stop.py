"""Stopping a call from outside."""

from typing import Any, Protocol


class StopSignal(Protocol):
    """Such as a `threading.Event`. It is asked from the thread that made the call."""

    def is_set(self) -> bool: ...


def checked_stop(stop: Any) -> StopSignal | None:
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise TypeError(f"stop is something with is_set(), such as a threading.Event, not {stop!r}")
    return stop
