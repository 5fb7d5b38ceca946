"""What engines need on a device whose speed and free memory they cannot know beforehand."""

import itertools
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ..native._slices import SLICE_SECONDS, Slices
from ..relax.jax._devices import start
from ._engine import Context
from ._lanes import SLICE_WORK, TILE, Lanes, choose_lanes

Form = TypeVar("Form")

_MOST_CALLS = 256
# Two engines may share a device, and the compiler's temporaries are only estimated.
_PART_OF_DEVICE = 0.4
POLISHED_LANES = 8
TIMED_STEPS = 8
"""The steps in a call that is made to time them."""

# A call to an accelerator is planned to take at least this, which dwarfs the host's part in it.
_CALL_SECONDS = 0.02
_MOST_STEPS_PER_CALL = 4_096
# Calls are timed until they have taken this long, or there have been this many.
_TIMED_SECONDS, _MOST_TIMED_CALLS = 0.01, 64
# An accelerator runs this many threads in step, so fewer lanes would save it nothing.
_FEWEST_LANES, _MOST_LANES = 32, 16_384
# More steps gain more than more lanes, so lanes may make a step only this many times as long.
_MOST_SLOWDOWN = 2
# The wide batch that is timed has so many lanes that its step cannot take longer than this.
_LONGEST_TIMED_STEP = 0.02
# A run that must repeat cannot go by the clock.
_REPEATABLE_LANES, _REPEATABLE_STEPS = 2_048, 64

Call = Callable[[], Any]
"""Queues `TIMED_STEPS` steps on a device, and returns an array that they give."""


class Lane(Protocol):
    """What one lane takes."""

    @property
    def work(self) -> int: ...

    @property
    def lane_bytes(self) -> int: ...


class Speed(NamedTuple):
    """How an engine cuts its steps into calls and slices."""

    work: int
    """The vector operations that take a processor as long as one step takes the device."""
    steps_per_call: int


def seconds_per_step(call: Call) -> float:
    # The first call waits for the compiler.
    jax.block_until_ready(call())
    count = 1
    while True:
        began = time.monotonic()
        jax.block_until_ready([call() for _ in range(count)][-1])
        seconds = time.monotonic() - began
        if seconds >= _TIMED_SECONDS or count >= _MOST_TIMED_CALLS:
            return max(seconds, 1e-9) / (count * TIMED_STEPS)
        count *= 4


def _speed_at(seconds: float) -> Speed:
    """A call has a power of two of steps, so that the next run finds its program compiled."""
    steps = 2 ** max(math.ceil(math.log2(_CALL_SECONDS / seconds)), 0)
    return Speed(
        max(1, int(SLICE_WORK * seconds / SLICE_SECONDS)), min(steps, _MOST_STEPS_PER_CALL)
    )


def _power_of_two_within(limit: float) -> int:
    return 1 << int(limit).bit_length() - 1


def _widened(narrow: int, most: int, call_with: Callable[[int], Call]) -> tuple[int, float]:
    """Return the lanes that an accelerator takes unasked, and the seconds of their step.

    While launching its kernels takes longer than running them, further lanes cost nothing. A
    narrow batch and a wide one are timed, and the time between them is taken to be linear.
    """
    least = seconds_per_step(call_with(narrow))
    wide = _power_of_two_within(min(most, narrow * max(_LONGEST_TIMED_STEP / least, 1)))
    if wide <= narrow:
        return narrow, least
    per_lane = max(seconds_per_step(call_with(wide)) - least, 1e-12) / (wide - narrow)
    affordable = narrow + (_MOST_SLOWDOWN - 1) * least / per_lane
    lanes = max(_power_of_two_within(min(affordable, wide)), narrow)
    return lanes, least + (lanes - narrow) * per_lane


class Placement(NamedTuple):
    """The devices of an engine. Each gets a batch of its own, so nothing passes between them."""

    devices: list[Any]
    halvings: int = 0
    """How often a device has run out of memory."""

    @property
    def is_accelerator(self) -> bool:
        return bool(self.devices[0].platform != "cpu")

    def memory(self, context: Context[Any]) -> int:
        """Return the bytes that an engine may take on each device."""
        if not self.is_accelerator or not all(known := [x.memory_stats() for x in self.devices]):
            return context.memory
        return int(_PART_OF_DEVICE * min(x["bytes_limit"] - x["bytes_in_use"] for x in known))

    def speed(
        self, context: Context[Any], work: int, most_steps: int, new_call: Callable[[], Call]
    ) -> Speed:
        """Time the steps on an accelerator, and go by their `work` on a processor.

        `work` is the vector operations in a step. A processor has up to `most_steps` in a call.
        """
        if not self.is_accelerator:
            return Speed(max(work, 1), max(1, min(SLICE_WORK // max(work, 1), most_steps)))
        if context.options.repeatable:
            return Speed(SLICE_WORK // _REPEATABLE_STEPS, _REPEATABLE_STEPS)
        return _speed_at(seconds_per_step(new_call()))

    def batching(
        self, context: Context[Any], lane: Lane, most_steps: int, call_with: Callable[[int], Call]
    ) -> tuple[int, Speed]:
        """Return the lanes of each device, and their speed. `call_with` takes a number of lanes."""
        lanes, options = self._most_lanes(context, lane.lane_bytes), context.options
        if self.is_accelerator and not options.lanes and not options.repeatable:
            narrow = min(max(_FEWEST_LANES, len(context.prefixes)), lanes)
            lanes, seconds = _widened(narrow, lanes, call_with)
            return lanes, _speed_at(seconds)
        work = lane.work * lanes // TILE
        return lanes, self.speed(context, work, most_steps, partial(call_with, lanes))

    def _most_lanes(self, context: Context[Any], lane_bytes: int) -> int:
        count, options = len(self.devices), context.options
        if not self.is_accelerator:
            lanes = -(-choose_lanes(context, lane_bytes) // count)
        else:
            if options.lanes:
                wanted = -(-options.lanes // count)
            else:
                unasked = _REPEATABLE_LANES if options.repeatable else _MOST_LANES
                wanted = max(unasked, len(context.prefixes))
            fitting = self.memory(context) // lane_bytes
            lanes = min(wanted, fitting if fitting < TILE else fitting // TILE * TILE)
        if not lanes >> self.halvings:
            raise MemoryError("the device has no room for one lane")
        return lanes >> self.halvings


def on_devices(context: Context[Form], search: Callable[[Placement], Slices]) -> Slices:
    """Start JAX, and search. Start again with half the lanes whenever a device is full."""
    if (failure := start()) and context.common.held("warned", lambda: context) is context:
        context.shared.warn(f"JAX could not start its device, so the CPU is used: {failure}")
    placement = Placement(jax.local_devices())
    if context.options.backend != "jax" and not placement.is_accelerator:
        return
    for halvings in itertools.count():
        try:
            yield from search(placement._replace(halvings=halvings))
            return
        except (RuntimeError, ValueError) as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
        if not halvings:
            context.shared.warn(f"the device is out of memory, so {context.name} takes fewer lanes")


class Calls:
    """How many compiled calls of a fixed length are queued before the host waits for them.

    Use it around each such slice. Unless the run must repeat, the count then follows the clock.
    """

    def __init__(self, context: Context[Any], work: int) -> None:
        """`work` is the vector operations of one call."""
        self._work, self._is_timed = max(work, 1), not context.options.repeatable
        self.count = 1
        self.slices = 0.0
        """The work of the last calls."""

    def __enter__(self) -> range:
        self._began = time.monotonic()
        return range(self.count)

    def __exit__(self, *_: object) -> None:
        self.slices, seconds = self.count * self._work / SLICE_WORK, time.monotonic() - self._began
        if self._is_timed and seconds > 2 * SLICE_SECONDS:
            self.count = max(1, self.count // 2)
        elif self._is_timed and seconds < SLICE_SECONDS / 2:
            self.count = min(2 * self.count, _MOST_CALLS)


def best_of(lanes: Lanes, solutions: int) -> Lanes:
    """Choose on the device the few lanes that are worth sending to the host."""
    best = jnp.lexsort((lanes.costs, lanes.broken))[: max(POLISHED_LANES, solutions)]
    return jax.tree.map(lambda array: array[..., best], lanes)


def on_host(parts: list[Lanes]) -> Lanes:
    """Join the lanes of several devices."""
    return jax.tree.map(lambda *arrays: np.concatenate(arrays, -1), *jax.device_get(parts))
