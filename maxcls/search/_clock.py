"""The deadline of a question that takes many calls, and the portfolio for the hard ones."""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..native._steps import Value
from ..options._options import Options
from ..problem._protocols import FrozenProblem
from ._incumbent import Answer
from ._observer import Callbacks
from ._run import Run
from ._stop import StopSignal
from ._task import Task


class OutOfTimeError(Exception):
    pass


class StoppedError(OutOfTimeError):
    """The caller's signal has ended the time early."""


class StalledError(Exception):
    pass


class Clock:
    def __init__(self, seconds: float, stop: StopSignal | None = None) -> None:
        self.began, self.stop = time.monotonic(), stop
        self._seconds = seconds

    @property
    def used(self) -> float:
        return time.monotonic() - self.began

    def left(self) -> float:
        """Raises `OutOfTimeError` if nothing is."""
        if self.stop is not None and self.stop.is_set():
            raise StoppedError
        if (left := self._seconds - self.used) <= 0:
            raise OutOfTimeError
        return left

    def finished(self, steps: Generator[Any, None, Value], patience: float = math.inf) -> Value:
        """Raises `StalledError` after `patience` seconds."""
        self.left()
        due = time.monotonic() + patience
        with closing(steps):
            while True:
                try:
                    next(steps)
                except StopIteration as end:
                    return end.value
                self.left()
                if time.monotonic() > due:
                    raise StalledError


def by_portfolio(problem: FrozenProblem, options: Options, clock: Clock) -> Answer | None:
    """Return a proved optimum, or None if it is proved that there is no solution."""
    run = Run(replace(options, timeout=clock.left(), solutions=1, target_cost=None, gap=None))
    run.stop_signal = clock.stop
    run.finish(Task(problem), Callbacks(run))
    if run.stop_reason == "interrupted":
        # If it was the signal and not Ctrl-C, the clock says so.
        clock.left()
        raise KeyboardInterrupt
    if run.stop_reason not in ("solved", "unsatisfiable"):
        raise OutOfTimeError
    return next(iter(run.incumbent.answers), None)
