"""Products with the matrix of a quadratic form in JAX, dense or by compressed rows."""

from typing import Any, NamedTuple

import jax
import numpy as np

from ...forms._formula import Formula
from ...forms._matrix import Matrix, upper_mask
from .._graph import Ising, as_matrix
from ._devices import exact_product
from ._sums import Owners, gather, owners_of, summed

# Dense products are what accelerators are built for.
_LEAST_DENSITY = 0.02
_DENSE_PARTS = 8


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

    @property
    def floats_per_lane(self) -> int:
        """In the temporaries of a product. A dense one is summed in several parts."""
        return len(self.entries) * (1 if self.rows else _DENSE_PARTS)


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


def form_of_matrix(matrix: Matrix) -> Form:
    """With bits (1 - x) / 2, an entry q of two of them is q / 4 times x y - x - y + 1."""
    size = matrix.num_variables
    square = np.zeros((size, size), np.float32)
    square[upper_mask(size, 0, size)] = matrix.triangle
    square += square.T
    square /= 4
    fields = -square.sum(axis=1, keepdims=True, dtype=float).astype(np.float32)
    np.fill_diagonal(square, 0)
    return Form(fields, square, None, None)


def energies(form: Form, points: jax.Array) -> jax.Array:
    """Return the values `[lane]`, less the value at the centre."""
    return (points * (form.fields + multiply(form, points) / 2)).sum(axis=0)


def cost_at_centre(formula: Formula, graph: Ising) -> float:
    """Return it in search weights, given the graph of a formula without hard constraints."""
    is_violated = formula.violated(np.zeros(formula.num_variables, bool))
    return float(formula.search_weights[is_violated].sum()) - float(graph.couplings.sum())
