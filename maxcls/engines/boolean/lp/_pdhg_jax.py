"""The steps of `_pdhg.py` on a JAX device. Both products are summed by gathers."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slices, gathered
from ....relax.jax._sums import Owners, gather, owners_of, summed
from ..._device import TIMED_STEPS, Call, Placement, on_devices
from ..._engine import Context
from ..._lanes import SLICE_WORK
from ._first_order import first_order
from ._linear import Linear
from ._pdhg import MOST_STEPS, Iterates, Pair, Scaled, Stepper, StepSizes, first_iterates, step_work

_MOST_STEPS_ON_HOST = 4
# Each look at the residual is followed by a bound in integers, on the host. An accelerator may
# take this many calls between two of them.
_CALLS_PER_LOOK = 8


def search(context: Context[Formula]) -> Slices:
    def bound(placement: Placement) -> Slices:
        return gathered(first_order(Linear(context), np.inf, partial(on_jax, context, placement)))

    return on_devices(context, bound)


class _Side(NamedTuple):
    """The matrix or its transpose. The arrays end in an entry of 0."""

    owners: Owners
    places: Any
    entries: Any

    def times(self, vector: jax.Array) -> jax.Array:
        return summed(self.owners, self.entries * gather(vector, self.places))


def on_jax(context: Context[Any], placement: Placement, scaled: Scaled) -> Stepper:
    count, entries = len(scaled.entries), np.append(scaled.entries, np.float32(0))
    rows = np.repeat(np.arange(len(scaled.floors), dtype=np.int32), np.diff(scaled.starts))

    def side(owners: Any, size: int, places: Any) -> _Side:
        tables = owners_of(owners, np.arange(count), size, blank=count)
        return _Side(tables, np.append(places, np.int32(0)), entries)

    sides = (
        side(rows, len(scaled.floors), scaled.columns),
        side(scaled.columns, len(scaled.costs), rows),
    )
    fixed = jax.device_put((scaled._replace(starts=None, columns=None, entries=None), *sides))

    def queue(iterates: Iterates, sizes: StepSizes, first: int, count: int) -> Any:
        numbers = np.arange(first, first + count)
        kept = ((numbers + 1) / (numbers + 2)).astype(np.float32)
        return _advanced(fixed, iterates, np.array(sizes, np.float32), kept)

    def new_call() -> Call:
        iterates = first_iterates(scaled)

        def call() -> jax.Array:
            nonlocal iterates
            iterates, moves = queue(iterates, StepSizes(1.0, 1.0), 0, TIMED_STEPS)
            return moves

        return call

    work = int(step_work(scaled) * SLICE_WORK)
    speed = placement.speed(context, work, _MOST_STEPS_ON_HOST, new_call)
    # Each length of a call is a program of its own, so there are only these.
    lengths = [speed.steps_per_call, min(TIMED_STEPS, speed.steps_per_call), 1]

    def advance(iterates: Iterates, sizes: StepSizes, first: int, last: int) -> Any:
        """The calls are only queued. The host waits when it reads the moves."""
        while first < last:
            count = next(length for length in lengths if length <= last - first)
            iterates, moves = queue(iterates, sizes, first, count)
            first += count
        return iterates, moves

    most_steps = max(MOST_STEPS, _CALLS_PER_LOOK * speed.steps_per_call)
    return Stepper(advance, speed.work / SLICE_WORK, speed.steps_per_call, most_steps)


@partial(jax.jit, donate_argnums=1)
def _advanced(fixed: Any, iterates: Iterates, sizes: jax.Array, kept: jax.Array) -> Any:
    scaled, matrix, transposed = fixed

    def step(iterates: Iterates, kept: jax.Array) -> tuple[Iterates, jax.Array]:
        (primal, dual), anchor = iterates.current, iterates.anchor
        reduced = scaled.costs - transposed.times(dual)
        new_primal = jnp.clip(primal - sizes[0] * reduced, 0, scaled.uppers)
        sums = matrix.times(2 * new_primal - primal)
        new_dual = jnp.maximum(dual + sizes[1] * (scaled.floors - sums), 0)
        new_dual += jnp.minimum(dual + sizes[1] * (scaled.ceilings - sums), 0)
        stepped = Pair(new_primal, new_dual)
        sides = list(zip(stepped, iterates.current, anchor, strict=True))
        current = Pair(*(kept * (2 * new - old) + (1 - kept) * first for new, old, first in sides))
        moves = jnp.stack([((new - old) ** 2).sum() for new, old, _ in sides])
        return iterates._replace(current=current, stepped=stepped), moves

    iterates, moves = jax.lax.scan(step, iterates, kept)
    return iterates, moves[-1]
