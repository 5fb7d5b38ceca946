"""What questions of many solver calls share: a clock, and the portfolio for the hard calls."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from ..forms._formula import Formula
from ..native._steps import Steps, Value
from ..options._options import Options
from ..presolve._clausify import clausify
from ..presolve._rewrite import normalise
from ..problem._instance import Instance
from ._observer import Callbacks
from ._run import Run
from ._track import Task


class OutOfTimeError(Exception):
    pass


class Clock:
    def __init__(self, seconds: float) -> None:
        self.began = time.monotonic()
        self._seconds = seconds

    @property
    def used(self) -> float:
        return time.monotonic() - self.began

    def left(self) -> float:
        """Raises `OutOfTimeError` if nothing is."""
        if (left := self._seconds - self.used) <= 0:
            raise OutOfTimeError
        return left

    def finished(self, steps: Steps[Value]) -> Value:
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value
            self.left()


class Alarm:
    """Rings in a thread of its own, which serves many short calls, but only during `after`."""

    def __init__(self, ring: Callable[[], object]) -> None:
        self._ring = ring
        self._changed = threading.Condition()
        self._due = self._waking = math.inf
        self._is_closed = False
        self._thread = threading.Thread(target=self._watch, name="maxcls alarm", daemon=True)
        self._thread.start()

    @contextmanager
    def after(self, seconds: float) -> Iterator[None]:
        with self._changed:
            self._due = time.monotonic() + seconds
            if self._due < self._waking:
                self._changed.notify()
        try:
            yield
        finally:
            with self._changed:
                self._due = math.inf

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._thread.join()

    def _watch(self) -> None:
        with self._changed:
            while not self._is_closed:
                if self._due <= time.monotonic():
                    self._due = math.inf
                    self._ring()
                self._waking = self._due
                self._changed.wait(min(self._due - time.monotonic(), threading.TIMEOUT_MAX))


def as_clauses(formula: Formula) -> tuple[Formula, list[list[int]]]:
    encoded = clausify(normalise(formula))
    literals = encoded.literals.tolist()
    return encoded, [literals[first:last] for first, last in pairwise(encoded.starts.tolist())]


def by_portfolio(formula: Formula, options: Options, clock: Clock) -> Run:
    """Return a run that has ended in a proof, or in a model of a formula without costs."""
    run = Run(replace(options, timeout=clock.left(), solutions=1, target_cost=None))
    run.finish(Task(Instance(replace(formula, offset=0))), Callbacks(run))
    if run.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if run.stop_reason not in ("solved", "unsatisfiable"):
        raise OutOfTimeError
    return run
