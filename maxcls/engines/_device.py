"""What engines need on a device whose speed and free memory they cannot know beforehand."""

import itertools
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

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

    def lanes(self, context: Context[Any], lane_bytes: int, most: int) -> int:
        """Return the lanes of each device. An accelerator takes up to `most` unasked."""
        count, wanted = len(self.devices), context.options.lanes
        if self.is_accelerator:
            wanted = -(-wanted // count) if wanted else max(most, len(context.prefixes))
            fitting = self.memory(context) // lane_bytes
            lanes = min(wanted, fitting if fitting < TILE else fitting // TILE * TILE)
        else:
            lanes = -(-choose_lanes(context, lane_bytes) // count)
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
