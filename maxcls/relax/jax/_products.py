"""Clauses and XORs, whose chances of violation are products, with their gradient by hand.

A factor depends only on a variable and its role: (1 + x) / 2 for a positive literal of a clause,
(1 - x) / 2 for a negative one, and x in an XOR. The slope of a product by one factor is the product
over that factor. So each factor sums the products that it is in and divides once, and nothing is
ever stored for each literal.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from ._sums import MOST_UNROLLED, Owners, gather, owners_of, padded_sizes, summed


class Products(NamedTuple):
    tables: tuple[Any, ...]
    """Each is [place, constraint]: a factor. Padding names the last one, which is 1."""
    scales: Any
    """[constraint, 1]: 1 for a clause. For an XOR, whose constant 1/2 is left out, +-1/2."""
    roles: Any
    """[role, 2, 1, 1]: the factor at x = 0, and its slope."""
    factors: Owners


def products_of(formula: Formula, rows: Array) -> tuple[Array, Products]:
    """Also return the rows in the order that the products have."""
    sizes = padded_sizes(formula.lengths[rows])
    rows, sizes = rows[np.argsort(sizes, kind="stable")], np.sort(sizes)
    part, size = formula.take(rows), formula.num_variables
    is_xor, owners = part.kinds == Kind.XOR, part.owners()
    roles = [(0.5, 0.5), (0.5, -0.5)] * bool((~is_xor).any()) + [(0.0, 1.0)] * bool(is_xor.any())
    role = np.where(is_xor[owners], len(roles) - 1, part.literals < 0)
    factors, tables = role * size + abs(part.literals) - 1, []
    for width in np.flatnonzero(np.bincount(sizes)):
        members = np.flatnonzero(sizes == width)
        places = np.arange(part.lengths[sizes == width].max())
        is_filled = places[:, None] < part.lengths[members]
        listed = factors.take(part.starts[members] + places[:, None], mode="clip")
        tables.append(np.where(is_filled, listed, len(roles) * size).astype(np.int32))
    negations = np.bincount(owners, part.literals < 0, len(part))
    return rows, Products(
        tuple(tables),
        np.where(is_xor, 0.5 - negations % 2, 1).astype(float)[:, None],
        np.array(roles)[..., None, None],
        owners_of(factors, owners, len(roles) * size, blank=len(part)),
    )


def _factors(products: Products, points: jax.Array) -> jax.Array:
    return products.roles[:, 0] + products.roles[:, 1] * points[None]


def _weighted(products: Products, weights: Any, factors: jax.Array) -> jax.Array:
    """Return the weighted products, and a last row of zeros."""
    lanes = factors.shape[-1]
    listed = jnp.pad(factors.reshape(-1, lanes), ((0, 1), (0, 0)), constant_values=1)
    scales, parts, first = weights * products.scales, [], 0
    for table in products.tables:
        own, first = scales[first : first + table.shape[1]], first + table.shape[1]
        if len(table) <= MOST_UNROLLED:
            parts.append(math.prod((gather(listed, places) for places in table), start=own))
        else:
            parts.append(own * gather(listed, table).prod(axis=0))
    return jnp.concatenate([*parts, jnp.zeros((1, lanes), factors.dtype)])


def value_and_gradient(
    products: Products, weights: jax.Array, points: jax.Array
) -> tuple[jax.Array, jax.Array]:
    # No factor may be 0. One this small changes no sum that floats of this width can tell.
    factors, least = _factors(products, points), float(jnp.finfo(points.dtype).tiny) ** (1 / 3)
    factors = jnp.where(abs(factors) < least, least, factors)
    weighted = _weighted(products, weights, factors)
    sums = summed(products.factors, weighted).reshape(factors.shape)
    return weighted.sum(axis=0), (sums / factors * products.roles[:, 1]).sum(axis=0)


def chances(products: Products, points: jax.Array) -> jax.Array:
    """Return the products `[constraint, lane]`, in a way that JAX can differentiate anywhere."""
    return _weighted(products, 1, _factors(products, points))[:-1]
