"""The unit in which time is shared out: about 50 ms of work, counted and not timed.

Whoever takes slices from a generator also closes it. One that is left to the garbage collector is
closed where Python ignores all exceptions, so a Ctrl-C that arrives just then is lost.
"""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple, TypeVar

from ._cancellation import check_cancelled
from ._steps import Steps

Value = TypeVar("Value")

SLICE_SECONDS = 0.05


class Slice(NamedTuple):
    work: float = 1.0
    """In slices."""
    rounds: int = 1
    steps: int = 0
    """Flips, conflicts or the like, for the summary."""
    broken: int | None = None
    """The fewest hard constraints that any of its points has violated."""
    is_preparation: bool = False


Slices = Generator[Slice, None, None]
Sliced = Generator[Slice, None, Value]
"""Work that is done in slices, and has a result."""

PREPARED_ENTRIES = 1_000_000
_CACHED_LITERALS = 600_000
_MOST_SLOWDOWN = 6


def slice_work(in_cache: int, literals: int) -> int:
    """Return the work of a slice on this many literals, where each unit is a random access."""
    return int(in_cache / min(1 + literals / _CACHED_LITERALS, _MOST_SLOWDOWN))


def preparation(entries: int) -> Slice:
    """Return the slice that a few passes over this many array entries take."""
    return Slice(entries / PREPARED_ENTRIES, rounds=0, is_preparation=True)


def preparing(steps: Steps[Value]) -> Sliced[Value]:
    """Take the steps in slices, and return their result."""
    entries = 0
    with closing(steps):
        while True:
            check_cancelled()
            try:
                entries += next(steps)
            except StopIteration as end:
                yield preparation(entries)
                return end.value
            if entries >= PREPARED_ENTRIES:
                yield preparation(entries)
                entries = 0


def gathered(steps: Slices) -> Slices:
    """Join short steps into whole slices, each a round."""
    work, count = 0.0, 0
    with closing(steps):
        for step in steps:
            work += step.work
            count += step.steps
            if work >= 1:
                yield step._replace(work=work, rounds=int(not step.is_preparation), steps=count)
                work, count = 0.0, 0
    yield Slice(work, steps=count)
