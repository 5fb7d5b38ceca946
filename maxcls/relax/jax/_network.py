"""The relaxation over simplices in JAX."""

from collections import defaultdict
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._network import Network
from ...native._arrays import Array
from .._network_families import Families
from . import _messages


class _Domains(NamedTuple):
    """Variables of one domain size."""

    variables: Any
    slots: Any  # [variable, value]


@jax.tree_util.register_pytree_node_class
class JaxSimplices:
    """Points are [slot, lane]. The arrays are a pytree, so that compiled code can take them."""

    def __init__(
        self, network: Network, families: Families, weights: Array, slot_costs: Array
    ) -> None:
        slots, sizes = network.first_slots, network.sizes
        groups = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        arrays = {
            "domains": [
                _Domains(group, slots[group, None] + np.arange(sizes[group[0]])) for group in groups
            ],
            "owners": np.repeat(np.arange(len(sizes)), sizes),
            "ones": np.ones(len(sizes), np.float32),
            "signs": (1 - 2 * (network.terms.pool[: slots[-1]] & 1)).astype(np.float32),
            "slot_costs": slot_costs,
            "pairs": _pair_buckets(network, families, weights),
            "parities": _parity_buckets(network, families, weights),
            "distinct": _distinct_buckets(network, families, weights),
            "diagram": [
                (_messages.messages_of(families.diagram, slots), weights[families.diagram_rows])
            ]
            * bool(len(families.diagram_rows)),
        }
        self._arrays = jax.device_put(arrays)

    def tree_flatten(self) -> tuple[tuple[Any], None]:
        return (self._arrays,), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Any]) -> "JaxSimplices":
        relaxation = object.__new__(cls)
        (relaxation._arrays,) = children
        return relaxation

    def _value(self, points: jax.Array) -> jax.Array:
        arrays = self._arrays
        total = arrays["slot_costs"] @ points
        for own, other, runs, weights, negated in arrays["pairs"]:
            below = jnp.pad(points[other].cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
            inside = (points[own] * (below[:, runs[:, 1]] - below[:, runs[:, 0]])).sum(axis=1)
            total += weights @ jnp.where(negated[:, None], inside, 1 - inside)
        biases = jax.ops.segment_sum(
            arrays["signs"][:, None] * points, arrays["owners"], len(arrays["ones"])
        )
        # Padding points at one more row: a bias of 1, and a probability of 0.
        biases = jnp.pad(biases, ((0, 1), (0, 0)), constant_values=1)
        padded = jnp.pad(points, ((0, 1), (0, 0)))
        for variables, signs, weights in arrays["parities"]:
            total += weights @ (1 + signs[:, None] * biases[variables].prod(axis=1)) / 2
        for members, weights in arrays["distinct"]:
            chances = [padded[slots] for slots in members]
            axes = [
                word for axis, chance in enumerate(chances, 3) for word in (chance, [0, 1, axis, 2])
            ]
            loads = jnp.einsum(*axes, [0, 2, *range(3, 3 + len(chances))])
            with_itself = (
                jnp.stack([(chance**2).sum(axis=2) for chance in chances]).prod(axis=0).sum(axis=1)
            )
            total += (
                weights @ ((loads**2).reshape(*loads.shape[:2], -1).sum(axis=2) - with_itself) / 2
            )
        for messages, weights in arrays["diagram"]:
            total += weights @ _messages.violation(messages, points)
        return total

    @jax.jit
    def value_and_gradient(self, points: Any) -> tuple[Any, Any]:
        # By default a GPU rounds the factors of a matrix product to TF32's eleven bits.
        with jax.default_matmul_precision("highest"):
            values, pull_back = jax.vjp(self._value, points)
            return values, pull_back(jnp.ones_like(values))[0]

    @jax.jit
    def project(self, points: Any) -> Any:
        """The nearest point of each simplex, by sorting."""
        for domains in self._arrays["domains"]:
            own = points[domains.slots]
            ranks = jnp.arange(1, own.shape[1] + 1, dtype=own.dtype)[None, :, None]
            shift = ((jnp.sort(own, axis=1, descending=True).cumsum(axis=1) - 1) / ranks).max(
                axis=1, keepdims=True
            )
            points = points.at[domains.slots].set(jnp.maximum(own - shift, 0))
        return points


def _pair_buckets(network: Network, families: Families, weights: Array) -> list[Any]:
    pairs, buckets = families.pairs, []
    for pattern in np.unique(pairs.patterns[:, 0]):
        members = pairs.patterns[:, 0] == pattern
        own, other = (
            network.first_slots[side, None] + np.arange(network.sizes[side[0]])
            for side in pairs.variables[members].T
        )
        buckets.append(
            (
                own,
                other,
                pairs.runs[pattern:][: own.shape[1]],
                weights[pairs.rows[members]],
                pairs.negated[members] > 0,
            )
        )
    return buckets


def _parity_buckets(network: Network, families: Families, weights: Array) -> list[Any]:
    parities, buckets = families.parities, []
    lengths = np.diff(parities.starts)
    widths = 2 ** np.ceil(np.log2(np.maximum(lengths, 1))).astype(int)
    for width in np.unique(widths):
        members = widths == width
        variables = np.full((members.sum(), width), network.num_variables, np.int32)
        variables[np.arange(width) < lengths[members, None]] = (
            parities.literals[np.repeat(members, lengths)] - 1
        )
        buckets.append(
            (variables, parities.signs[members].astype(np.float32), weights[parities.rows[members]])
        )
    return buckets


def _distinct_buckets(network: Network, families: Families, weights: Array) -> list[Any]:
    """Return for each shape the slots `[constraint, item, key]` of each place in the tuples."""
    terms, by_shape = network.terms, defaultdict(list)
    for c in families.distinct_rows:
        tables, width = [], network.constraints["width"][c]
        for place in range(width):
            own = range(terms.starts[c] + place, terms.starts[c + 1], width)
            keys = [terms.pool[terms.bases[t] :][: network.sizes[terms.variables[t]]] for t in own]
            tables.append(
                np.full((len(keys), max(map(max, keys)) + 1), network.first_slots[-1], np.int32)
            )
            for row, key, term in zip(tables[-1], keys, own, strict=True):
                row[key] = network.first_slots[terms.variables[term]] + np.arange(len(key))
        by_shape[tuple(table.shape for table in tables)].append((tables, weights[c]))
    return [
        (
            [np.stack(place) for place in zip(*(tables for tables, _ in group), strict=True)],
            np.array([weight for _, weight in group]),
        )
        for group in by_shape.values()
    ]
