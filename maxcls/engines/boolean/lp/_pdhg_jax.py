"""The steps of `_pdhg.py` on a JAX device. Both products are summed by gathers."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slices, gathered
from ....relax.jax._sums import Owners, gather, owners_of, summed
from ..._device import on_devices
from ..._engine import Context
from ._first_order import first_order
from ._linear import Linear
from ._pdhg import Advance, Iterates, Pair, Scaled, StepSizes

_STEPS_PER_CALL = 4


def search(context: Context[Formula]) -> Slices:
    return on_devices(context, lambda _: gathered(first_order(Linear(context), np.inf, on_jax)))


class _Side(NamedTuple):
    """The matrix or its transpose. The arrays end in an entry of 0."""

    owners: Owners
    places: Any
    entries: Any

    def times(self, vector: jax.Array) -> jax.Array:
        return summed(self.owners, self.entries * gather(vector, self.places))


def on_jax(scaled: Scaled) -> Advance:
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

    def advance(iterates: Iterates, sizes: StepSizes, first: int, last: int) -> Any:
        moves = 0.0, 0.0
        for start in range(first, last, _STEPS_PER_CALL):
            numbers = np.arange(start, min(start + _STEPS_PER_CALL, last))
            kept = ((numbers + 1) / (numbers + 2)).astype(np.float32)
            iterates, moves = _advanced(fixed, iterates, np.array(sizes, np.float32), kept)
        return iterates, *jax.device_get(moves)

    return advance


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
