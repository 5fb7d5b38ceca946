"""What questions of many solver calls share: a clock, and the portfolio for the hard calls."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from ..presolve._clausify import clausify
from ..presolve._rewrite import normalise
from ..problem._formula import Formula
from ..problem._instance import Instance
from ..problem._steps import Steps, Value
from ._observer import Callbacks
from ._options import Options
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


@contextmanager
def alarm(seconds: float, ring: Callable[[], object]) -> Iterator[None]:
    """Ring in another thread after so long, but never once the block is left."""
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), ring)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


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
