"""The oracle's part in a run: it searches first and alone, and then beside the engines."""

from contextlib import closing, nullcontext, suppress
from typing import Any

from ...native._arrays import Array
from ...native._background import is_cold
from ...native._cancellation import is_cancellable, put_off
from ...native._slices import Slice, Slices
from ...problem._errors import UnsupportedError
from ...problem._protocols import FrozenProblem
from .._incumbent import Incumbent
from .._task import HEAD_START_ENGINE
from ._oracle import Oracle

_MOST_LOADED_AT_ONCE = 20 << 20


class HeadStart:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.earlier: Array | None = None
        """The answer to the call before. It is offered if this one takes longer than a slice."""

    def search(self, problem: FrozenProblem, assumed: list[Any], incumbent: Incumbent) -> Slices:
        oracle, earlier = self.oracle, self.earlier
        if not oracle.is_loaded and problem.nbytes > _MOST_LOADED_AT_ONCE:
            # The caller's thread keeps the deadline, so it leaves the loading to another.
            while not is_cancellable():
                yield Slice(0, rounds=0)
        steps = oracle.optimum(problem, assumed, lambda x: incumbent.offer(x, HEAD_START_ENGINE))
        with closing(steps), suppress(UnsupportedError):
            while True:
                work = 0.0
                # The end of a run would spoil the oracle in the middle of a slice.
                is_protected = is_cancellable() and oracle.is_loaded and not is_cold()
                with put_off() if is_protected else nullcontext():
                    try:
                        while work < 1:
                            work += (done := next(steps)).work
                    except StopIteration as end:
                        _settle(incumbent, end.value)
                        return
                incumbent.raise_lower_bound(oracle.bound)
                if earlier is not None and len(earlier) == problem.num_variables:
                    incumbent.offer(earlier, "initial")
                earlier = None
                yield Slice(work, is_preparation=done.is_preparation)


def _settle(incumbent: Incumbent, optimum: int | None) -> None:
    if optimum is None:
        incumbent.refute()
    else:
        incumbent.raise_lower_bound(optimum)
