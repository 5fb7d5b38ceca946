"""Prices for the rows by Lagrangian relaxation, and the core of columns that they recommend.

Where there are far more columns than rows, a good cover uses only columns that cost little more
than the prices of their rows. The prices only steer the search, so floats do.
"""

import numpy as np

from ....native._arrays import Array
from ....native._kernel import kernel
from ....native._slices import Slice, Sliced
from ._walk import Matrix

_SLICE_ENTRIES = 50_000_000
_ITERATIONS = 400
_FIRST_STEP, _LAST_STEP = 1.0, 0.005
# The part of the last direction that is kept, which damps the zigzag of plain subgradients.
_MEMORY = 0.7


def prices_of(matrix: Matrix, known_cost: int) -> Sliced[tuple[Array, Array]]:
    """Return the rows' prices and the columns' reduced costs, given the cost of some cover."""
    shares = matrix.costs / np.maximum(np.diff(matrix.list_starts), 1)
    prices = np.minimum.reduceat(shares[matrix.columns], matrix.starts[:-1])
    best, highest, direction = prices.copy(), -np.inf, np.zeros(len(prices))
    reduced, shortfalls = np.empty(len(matrix.costs)), np.empty(len(prices))
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ITERATIONS):
        bound = _relax(matrix, prices, reduced, shortfalls)
        if bound > highest:
            best, highest = prices.copy(), bound
        direction = _MEMORY * direction + (1 - _MEMORY) * shortfalls
        direction[(prices <= 0) & (direction < 0)] = 0
        length = step * (known_cost - highest) / max(direction @ direction, 1e-9)
        prices = np.maximum(prices + length * (1 - _MEMORY) * direction, 0)
        yield Slice((len(matrix.rows) + 20 * len(prices)) / _SLICE_ENTRIES)
    _relax(matrix, best, reduced, shortfalls)
    return best, reduced


@kernel
def _relax(matrix: Matrix, prices: Array, reduced: Array, shortfalls: Array) -> float:
    """Choose each column that its rows pay for. Return the bound that this gives."""
    bound = 0.0
    for row in range(len(prices)):
        shortfalls[row] = matrix.demands[row]
        bound += prices[row] * matrix.demands[row]
    for column in range(len(reduced)):
        rows = matrix.rows[matrix.list_starts[column] : matrix.list_starts[column + 1]]
        cost = float(matrix.costs[column])
        for row in rows:
            cost -= prices[row]
        reduced[column] = cost
        if cost < 0:
            bound += cost
            for row in rows:
                shortfalls[row] -= 1
    return bound


def core_of(matrix: Matrix, reduced: Array, width: int) -> Array:
    """Return a mask of the columns that are among the best `width` spare ones of some row."""
    ranked = np.argsort(reduced, kind="stable")
    is_kept = np.zeros(len(reduced), bool)
    _keep(matrix, ranked, matrix.demands + (width - 1), is_kept)
    return is_kept


@kernel
def _keep(matrix: Matrix, ranked: Array, wanted: Array, is_kept: Array) -> None:
    for column in ranked:
        for row in matrix.rows[matrix.list_starts[column] : matrix.list_starts[column + 1]]:
            is_kept[column] |= wanted[row] > 0
            wanted[row] -= 1
