"""Probabilities up and flows down a shared decision diagram, on a tile of lanes."""

from typing import NamedTuple

import numpy as np

from ...forms._diagram import FALSE, Diagram
from ...native._arrays import Array
from ...native._kernel import inline
from ...native._vector import LANES, aligned_zeros, load, splat, store
from .._relaxation import edge_slots


class Messages(NamedTuple):
    starts: Array  # [node + 1]
    children: Array  # [edge]
    slots: Array  # [edge], the vector that holds the probability of its value
    roots: Array  # [constraint]
    up: Array  # a vector for each node: the chance of reaching FALSE from it
    down: Array  # a vector for each node: the weight that flows through it


def messages_of(diagram: Diagram, first_slots: Array) -> Messages:
    indices = diagram.starts, diagram.children, edge_slots(diagram, first_slots), diagram.roots
    starts, children, slots, roots = (index.astype(np.uint32) for index in indices)
    size = len(diagram.variables) * LANES
    return Messages(starts, children, slots, roots, aligned_zeros(size), aligned_zeros(size))


@inline
def send_up(messages: Messages, probabilities: Array) -> None:
    """Fill `up`, and clear `down` for the caller to put each root's weight into."""
    store(messages.up, FALSE, splat(1.0))
    for node in range(2, len(messages.starts) - 1):
        chance = splat(0.0)
        for edge in range(messages.starts[node], messages.starts[node + 1]):
            chance += load(probabilities, messages.slots[edge]) * load(
                messages.up, messages.children[edge]
            )
        store(messages.up, node, chance)
        store(messages.down, node, splat(0.0))


@inline
def send_down(messages: Messages, probabilities: Array, derivatives: Array) -> None:
    """Add the derivative by each probability, up to a constant for each variable."""
    for node in range(len(messages.starts) - 2, 1, -1):
        flow = load(messages.down, node)
        for edge in range(messages.starts[node], messages.starts[node + 1]):
            slot, child = messages.slots[edge], messages.children[edge]
            store(derivatives, slot, load(derivatives, slot) + flow * load(messages.up, child))
            if child > 1:
                store(
                    messages.down,
                    child,
                    load(messages.down, child) + flow * load(probabilities, slot),
                )
