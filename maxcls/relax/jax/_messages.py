"""Probabilities up and flows down a shared decision diagram."""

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
        (np.arange(size + 1) == FALSE).astype(np.float32),
    )


def _send_up(messages: Messages, probabilities: jax.Array) -> jax.Array:
    def step(up: jax.Array, edges: tuple[jax.Array, ...]) -> tuple[jax.Array, None]:
        parents, children, slots = edges
        return up.at[parents].add(probabilities[slots] * up[children]), None

    start = jnp.broadcast_to(messages.blank[:, None], (len(messages.blank), probabilities.shape[1]))
    return jax.lax.scan(step, start, messages[:3])[0]


@jax.custom_vjp
def violation(messages: Messages, probabilities: jax.Array) -> jax.Array:
    """Map `probabilities[slot, lane]` to the chances of violation `[constraint, lane]`."""
    return _send_up(messages, probabilities)[messages.roots]


def _forward(messages: Messages, probabilities: jax.Array) -> tuple[jax.Array, Any]:
    up = _send_up(messages, probabilities)
    return up[messages.roots], (messages, probabilities, up)


def _send_down(saved: Any, weights: jax.Array) -> tuple[None, jax.Array]:
    """Written out, since the automatic transpose would copy every node at every step."""
    messages, probabilities, up = saved

    def step(carry: tuple[jax.Array, jax.Array], edges: tuple[jax.Array, ...]) -> tuple[Any, None]:
        (down, derivatives), (parents, children, slots) = carry, edges
        flow = down[parents]
        return (
            down.at[children].add(flow * probabilities[slots]),
            derivatives.at[slots].add(flow * up[children]),
        ), None

    start = jnp.zeros_like(up).at[messages.roots].add(weights), jnp.zeros_like(probabilities)
    return None, jax.lax.scan(step, start, messages[:3], reverse=True)[0][1]


violation.defvjp(_forward, _send_down)
