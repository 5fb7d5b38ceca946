"""What engines need on a device whose speed and free memory they cannot know beforehand."""

import itertools
import time
from collections.abc import Callable
from typing import Any, TypeVar

from ..native._slices import SLICE_SECONDS, Slice, Slices
from ._engine import Context
from ._lanes import SLICE_WORK

Form = TypeVar("Form")

_MOST_TICKS = 1 << 20


class Ticks:
    """How many steps one compiled call takes. It cannot be interrupted, so it is kept short.

    Use it around each call. Unless the run must repeat, the count then follows the clock.
    """

    def __init__(self, context: Context[Any], work: int) -> None:
        self._work, self._is_timed = max(work, 1), not context.options.repeatable
        self.count = max(1, SLICE_WORK // self._work)

    def __enter__(self) -> None:
        self._began = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._seconds = time.monotonic() - self._began

    def slice(self, taken: int) -> Slice:
        """Return the slice of a call that took this many steps."""
        if self._is_timed and self._seconds > 2 * SLICE_SECONDS:
            self.count = max(1, min(self.count, taken) // 2)
        elif self._is_timed and taken == self.count and self._seconds < SLICE_SECONDS / 2:
            self.count = min(2 * self.count, _MOST_TICKS)
        return Slice(taken * self._work / SLICE_WORK)


def with_fewer_lanes(
    context: Context[Form], search: Callable[[Context[Form], int], Slices]
) -> Slices:
    """Start again with half the lanes whenever the device runs out of memory.

    `search` takes the number of halvings, and raises MemoryError once they leave no lane.
    """
    for halvings in itertools.count():
        try:
            yield from search(context, halvings)
            return
        except (RuntimeError, ValueError) as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
        if not halvings:
            context.shared.warn(f"the device is out of memory, so {context.name} takes fewer lanes")
