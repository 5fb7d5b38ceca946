"""How long an annealing run is, how it is cut into slices, and whether it is worth it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..problem._arrays import Array
from ..problem._formula import Formula
from ._engine import Board, Context

_GROWTH = 3
_KEEN, _IDLE = 4.0, 0.15
# The part of the time left that a last run may plan on; the rest is for recombining and checking.
_MARGIN = 0.88


class Stretch(NamedTuple):
    """`steps` steps, which take the schedule from `first` to `last` on its way from 0 to 1."""

    first: float
    last: float
    steps: int


class Pace:
    """Runs grow until they are as long as is useful, or until one fills the time left.

    Time is judged by the clock, so it allows for the turns of other engines.
    """

    def __init__(self, board: Board, shortest: int, longest: int, steps_per_slice: int) -> None:
        self.steps, self._longest = shortest, max(longest, shortest)
        self._board, self._steps_per_slice = board, max(1, steps_per_slice)
        self._seconds_per_step = 0.0

    def run(self) -> Iterator[Stretch]:
        """Yield one run, hurrying its schedule if it would not end in time."""
        began, reached, taken = self._board.seconds_left(), 0.0, 0
        while reached < 1:
            left, to_go = self._board.seconds_left(), float(max(self.steps - taken, 1))
            if taken and math.isfinite(left):
                to_go = min(
                    to_go,
                    max(1, (left - (1 - _MARGIN) * began) / max(self._seconds_per_step, 1e-9)),
                )
            steps = math.ceil(min(to_go, self._steps_per_slice))
            following = 1.0 if steps >= to_go else reached + (1 - reached) * steps / to_go
            yield Stretch(reached, following, steps)
            reached, taken = following, taken + steps
            if math.isfinite(began):
                self._seconds_per_step = (began - self._board.seconds_left()) / taken

    def lengthen(self, timed: "Pace | None" = None) -> None:
        """Plan the next run, at the speed of the last one here or in `timed`."""
        self._seconds_per_step = (timed or self)._seconds_per_step
        steps = self.steps * _GROWTH
        # One long run does better than a medium one and a hurried one.
        if steps * self._seconds_per_step * (1 + _GROWTH) > self._board.seconds_left():
            steps *= _GROWTH + 1
        self.steps = min(steps, self._longest)


class Prospect:
    """A short run that comes near the incumbent says that a long one will beat it."""

    def __init__(self, context: Context[Formula]) -> None:
        self._context, self._lowest, self._steps = context, math.inf, 0
        formula = context.problem
        self._search_units = float(formula.search_weights.sum()) / max(formula.soft_weight, 1)

    def review(self, broken: Array, costs: Array, steps: int) -> None:
        """Take note of a run that has ended."""
        self._lowest = min(self._lowest, float(costs.min(where=broken == 0, initial=math.inf)))
        self._steps = steps

    @property
    def promise(self) -> float:
        best = self._context.board.best
        if best is None or not self._steps:
            return 1.0
        incumbent = (best.cost - self._context.problem.offset) * self._search_units
        # What a longer run can still gain falls roughly as the square root of the length.
        behind = (self._lowest / max(incumbent, 1) - 1) * math.sqrt(self._steps)
        return _KEEN if behind <= 1 else 1.0 if behind <= 2.5 else _IDLE
