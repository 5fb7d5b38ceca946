"""Products with the matrix of a quadratic form in JAX, dense or by compressed rows."""

from typing import Any, NamedTuple

import jax
import numpy as np

from .._graph import Ising, as_matrix
from ._devices import exact_product
from ._sums import Owners, gather, owners_of, summed

# Dense products are what accelerators are built for.
_LEAST_DENSITY = 0.02


class Form(NamedTuple):
    """The gradient at x is `fields` plus the matrix times x."""

    fields: Any  # [variable, 1]
    entries: Any
    """[variable, variable], or else [entry + 1, 1] with a last one of 0."""
    columns: Any
    rows: Owners | None

    @property
    def work(self) -> int:
        return int(self.entries.size) // (1 if self.rows else 32)


def form_of(graph: Ising, memory: int) -> Form:
    fields, rows, columns, entries = as_matrix(graph)
    size, count = len(fields), len(entries)
    if count >= _LEAST_DENSITY * size**2 and 4 * size**2 <= memory:
        dense = np.zeros((size, size), np.float32)
        dense[rows, columns] = entries
        return Form(fields[:, None], dense, None, None)
    return Form(
        fields[:, None],
        np.append(entries, np.float32(0))[:, None],
        np.append(columns, np.int32(0)),
        owners_of(rows, np.arange(count), size, blank=count),
    )


def multiply(form: Form, points: jax.Array) -> jax.Array:
    if form.rows is None:
        return exact_product(form.entries, points)
    return summed(form.rows, form.entries * gather(points, form.columns))
