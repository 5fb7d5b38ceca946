"""What a run is asked to solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..engines._engine import UserView
from ..native._arrays import Array
from ..native._slices import Slices
from ..problem._protocols import FrozenProblem
from ._incumbent import Incumbent

HEAD_START_ENGINE = "cores"
"""The name under which a head start reports."""

_SMALL_PREFIXES = 10_000


@dataclass(frozen=True)
class Task:
    instance: FrozenProblem
    initial: Array | None = None
    prefixes: Sequence[Sequence[int]] = ()
    part: tuple[int, int] = 0, 1
    """Which of how many runs this is that share their answers."""
    assumptions: Sequence[Any] = ()
    view: UserView | None = None
    """If the user has given points or rules. They need the variables as they are."""
    head_start: Callable[[Incumbent], Slices] | None = None
    """A search that goes first and alone, in the caller's thread, and then beside the engines."""

    @property
    def is_small(self) -> bool:
        return self.instance.is_small and sum(map(len, self.prefixes)) <= _SMALL_PREFIXES
