"""Probabilities up and flows down a shared decision diagram.

A node's chance of violation is the mean of its children's, which makes one triangular system of
equations. Told so, JAX has every derivative from one pass up and one pass down. Its own transpose
of the pass up would copy every node at every step.
"""

import itertools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._diagram import FALSE, Diagram
from ...native._arrays import Array, positions_of, run_starts
from .._relaxation import edge_slots


class Messages(NamedTuple):
    """Edges as [step, edge]: a step needs only the nodes of earlier steps."""

    parents: Any
    children: Any
    slots: Any
    roots: Any
    blank: Any
    """[node + 1]: 1 at FALSE. Padding edges lead from the extra node to TRUE."""


def messages_of(diagram: Diagram, first_slots: Array) -> Messages:
    size, lengths = len(diagram.variables), np.diff(diagram.starts)
    heights, runs = np.zeros(size, np.int64), run_starts(diagram.variables)
    # The first run is the two terminals, which have no children.
    for first, last in itertools.pairwise(runs[1:]):
        children = diagram.children[diagram.starts[first] : diagram.starts[last]]
        heights[first:last] = 1 + heights[children].reshape(last - first, -1).max(axis=1)
    nodes = np.argsort(heights, kind="stable")
    edges, parents = positions_of(diagram.starts, nodes), np.repeat(nodes, lengths[nodes])
    # Each height is cut into steps of one width, so padding at most doubles the work.
    levels = run_starts(heights[parents])
    counts = np.diff(levels)
    width = max(1, len(edges) // max(1, len(counts)))
    steps = -(-counts // width)
    places = np.repeat((np.cumsum(steps) - steps) * width - levels[:-1], counts) + np.arange(
        len(edges)
    )

    def padded(values: Array, fill: int) -> Array:
        table = np.full(steps.sum() * width, fill, np.int32)
        table[places] = values
        return table.reshape(-1, width)

    return Messages(
        padded(parents, size),
        padded(diagram.children[edges], 1),
        padded(edge_slots(diagram, first_slots)[edges], 0),
        diagram.roots.astype(np.int32),
        (np.arange(size + 1) == FALSE).astype(np.int8),
    )


def violation(messages: Messages, probabilities: jax.Array) -> jax.Array:
    """Map `probabilities[slot, lane]` to the chances of violation `[constraint, lane]`."""
    parents, children, slots = messages[:3]

    def unsent(up: jax.Array) -> jax.Array:
        return up.at[parents].subtract(probabilities[slots] * up[children])

    def sent(givers: Any, takers: Any, start: jax.Array, reverse: bool) -> jax.Array:
        def step(nodes: jax.Array, edges: tuple[jax.Array, ...]) -> tuple[jax.Array, None]:
            giver, taker, slot = edges
            return nodes.at[taker].add(probabilities[slot] * nodes[giver]), None

        return jax.lax.scan(step, start, (givers, takers, slots), reverse=reverse)[0]

    return jax.lax.custom_linear_solve(
        unsent,
        messages.blank[:, None] * jnp.ones_like(probabilities[:1]),
        solve=lambda _, start: sent(children, parents, start, reverse=False),
        transpose_solve=lambda _, start: sent(parents, children, start, reverse=True),
    )[messages.roots]
