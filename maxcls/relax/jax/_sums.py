"""Adding up rows by their owners with gathers alone.

A scatter needs atomic additions on a GPU, which are slow and come in no fixed order. Here owners
with about as many rows form a table, and each reads its own.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...native._arrays import Array
from ...native._sorting import grouped

# Up to this many rows, a chain of additions fuses into one loop over the owners.
MOST_UNROLLED = 32
# An accelerator reads this many times the rows sooner than it launches a kernel for each table.
_MOST_PADDING = 3


class Owners(NamedTuple):
    tables: tuple[Any, ...]
    """Each is [place, owner]: a row. Padding names a row of zeros."""
    order: Any
    """[owner]: where it stands among the tables."""


def padded_sizes(lengths: Array) -> Array:
    """Round up to 1, 2, 3, 4, 6, 8, 12, 16, ..., so that few shapes are compiled."""
    sizes = np.sort([factor << power for power in range(30) for factor in (1, 3)])
    return sizes[np.searchsorted(sizes, lengths)]


def owners_of(owners: Array, rows: Array, size: int, blank: int) -> Owners:
    """`owners[i]` has the row `rows[i]`, and row `blank`, the last, is 0."""
    starts, order = grouped(owners, size)
    lengths, listed = np.diff(starts), np.append(rows[order], blank).astype(np.int32)
    sizes, tables = padded_sizes(lengths), []
    for width in np.flatnonzero(np.bincount(sizes)):
        members, places = np.flatnonzero(sizes == width), np.arange(width)[:, None]
        tables.append(listed[np.where(places < lengths[members], starts[members] + places, -1)])
    return Owners(tuple(tables), np.argsort(np.argsort(sizes, kind="stable")).astype(np.int32))


def gather(rows: jax.Array, places: Any) -> jax.Array:
    return rows.at[places].get(mode="promise_in_bounds", wrap_negative_indices=False)


def summed(owners: Owners, rows: jax.Array) -> jax.Array:
    """Map `rows[row, lane]` to `[owner, lane]`. The last row is 0."""
    padded = len(owners.tables[-1]) * len(owners.order)
    if padded > _MOST_PADDING * sum(table.size for table in owners.tables):
        return _by_tables(owners, rows)
    return jax.lax.platform_dependent(owners, rows, cpu=_by_tables, default=in_one_table)


def _by_tables(owners: Owners, rows: jax.Array) -> jax.Array:
    parts = [
        sum((gather(rows, places) for places in table[1:]), gather(rows, table[0]))
        if len(table) <= MOST_UNROLLED
        else gather(rows, table).sum(axis=0)
        for table in owners.tables
    ]
    return gather(jnp.concatenate(parts), owners.order)


def in_one_table(owners: Owners, rows: jax.Array) -> jax.Array:
    longest = len(owners.tables[-1])
    tables = [
        jnp.pad(table, ((0, longest - len(table)), (0, 0)), constant_values=len(rows) - 1)
        for table in owners.tables
    ]
    places = gather(jnp.concatenate(tables, axis=1).T, owners.order)
    return gather(rows, places).sum(axis=1)
