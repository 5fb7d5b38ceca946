"""What the annealers share: how long each cooling is, and where it starts.

`coolings` drives the annealers of a single point, which go through a list of temperatures. Those
with lanes move along a schedule inside their kernels, and `Pace` cuts that into slices.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._luby import luby
from ._engine import SharedState

_GROWTH = 3
# The part of the time left that a last run may plan on; the rest is for recombining and checking.
_MARGIN, _PLANNED_PART = 0.88, 0.8


class Cooling(NamedTuple):
    hot: float
    cold: float
    length: float
    is_reheating: bool
    """It starts from the incumbent, and part of the way down."""

    def temperatures(self, stages: int) -> Array:
        return np.geomspace(self.hot, self.cold, stages)


def coolings(
    random: "np.random.Generator",
    temperatures: tuple[float, float],
    lengths: Iterator[float],
    reheatings: int = 0,
    heat_power: float = 1.0,
) -> Iterator[Cooling]:
    """Yield a whole cooling of each length, and after each some reheatings as long together.

    A `heat_power` below 1 tilts the reheatings towards high temperatures.
    """
    hot, cold = temperatures
    for length in lengths:
        yield Cooling(hot, cold, length, is_reheating=False)
        for part in random.random(reheatings) ** heat_power:
            yield Cooling(cold * (hot / cold) ** part, cold, length / reheatings, is_reheating=True)


def growing_lengths(
    shared: SharedState, first: float, growth: float, least: float
) -> Iterator[float]:
    """Yield lengths that grow, until the time that the last one took says that no more fits."""
    length = first
    while True:
        before = shared.seconds_left()
        yield length
        left = shared.seconds_left()
        fitting = (
            _PLANNED_PART * left / max(before - left, 1e-6) if math.isfinite(left) else math.inf
        )
        length = max(length * min(growth, fitting), least)


def luby_lengths(unit: int) -> Iterator[float]:
    return (unit * luby(number) for number in count(1))


class Stretch(NamedTuple):
    """`steps` steps, which take the schedule from `first` to `last` on its way from 0 to 1."""

    first: float
    last: float
    steps: int


class Pace:
    """Runs grow until they are as long as is useful, or until one fills the time left.

    Time is judged by the clock, so it allows for the turns of other engines.
    """

    def __init__(
        self, shared: SharedState, shortest: int, longest: int, steps_per_slice: int
    ) -> None:
        self.steps, self._longest = shortest, max(longest, shortest)
        self._shared, self._steps_per_slice = shared, max(1, steps_per_slice)
        self._seconds_per_step = 0.0

    def run(self) -> Iterator[Stretch]:
        """Yield one run, hurrying its schedule if it would not end in time."""
        began, reached, taken = self._shared.seconds_left(), 0.0, 0
        while reached < 1:
            left, to_go = self._shared.seconds_left(), float(max(self.steps - taken, 1))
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
                self._seconds_per_step = (began - self._shared.seconds_left()) / taken

    def lengthen(self, timed: "Pace | None" = None) -> None:
        """Plan the next run, at the speed of the last one here or in `timed`."""
        self._seconds_per_step = (timed or self)._seconds_per_step
        steps = self.steps * _GROWTH
        # One long run does better than a medium one and a hurried one.
        if steps * self._seconds_per_step * (1 + _GROWTH) > self._shared.seconds_left():
            steps *= _GROWTH + 1
        self.steps = min(steps, self._longest)
