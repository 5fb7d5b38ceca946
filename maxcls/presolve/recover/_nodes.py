"""Finds the partial sums in a circuit. A *node* is an input, or the sum of two nodes before it.

Each gate and each clause of the conflict is an *item*, and gets the least node that holds all that
it reads. Any such arrangement makes the induction sound. Only the encoder's own makes it succeed.
"""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._kernel import as_int, inline
from ._circuits import Circuits, clauses_for, num_wires
from ._claims import GUARD
from ._gadgets import WIDTH

ALWAYS, NEVER = -1, -2
"""In place of a node: the wire is derived, or is not, whatever the terms are."""
_NO_NODE = -3


class Nodes(NamedTuple):
    """Room for one circuit. The items are numbered as its wires, and on from the conflict."""

    of_item: Array
    left: Array  # [node], where input w is node w
    right: Array
    parent: Array  # [node]: the last that was made of it, or 0
    sibling: Array  # [node]: the one that was its right part's parent before it
    top: Array  # [node]: one that it is part of, on the way to its root
    turns: Array  # [item]: when it joins the nodes that it reads
    first: Array  # [turn or node]: its first item, or 0
    following: Array  # [item]: the next in that list
    size: Array  # [1]: the number of nodes


def room_for_nodes(items: int) -> Nodes:
    return Nodes(*np.zeros((len(Nodes._fields), 2 * items + 2), np.int32))


@inline
def num_items(circuits: Circuits, circuit: int) -> int:
    conflict = num_wires(circuits, circuit) - 1
    return conflict + len(clauses_for(circuits, circuit, conflict))


@inline
def clauses_of_item(circuits: Circuits, circuit: int, item: int) -> range:
    conflict = num_wires(circuits, circuit) - 1
    clauses = clauses_for(circuits, circuit, min(item, conflict))
    if item < conflict:
        return clauses
    return range(clauses.start + item - conflict, clauses.start + item - conflict + 1)


@inline
def can_fire(circuits: Circuits, nodes: Nodes, clause: int) -> bool:
    """The proof does without the clauses that have a negation in their body."""
    for place in range(WIDTH):
        entry = circuits.bodies[clause, place]
        if entry & 1 or nodes.of_item[entry >> 1] == NEVER:
            return False
    return True


@inline
def arrange(circuits: Circuits, circuit: int, weights: Array, nodes: Nodes, is_tree: bool) -> bool:
    """List the items of each node, in their order. Return False if one fits no node.

    In a tree each input is in one node's sum once. Otherwise it may be in one for each digit.
    """
    inputs, items = len(weights), num_items(circuits, circuit)
    nodes.size[0], nodes.of_item[0] = inputs + 1, ALWAYS
    for wire in range(1, inputs + 1):
        weight = weights[wire - 1]
        nodes.of_item[wire] = wire if weight > 0 else ALWAYS if weight == GUARD else NEVER
        nodes.left[wire] = nodes.right[wire] = nodes.parent[wire] = 0
        nodes.top[wire] = wire
    if is_tree:
        _grow_tree(circuits, circuit, nodes)
    for item in range(inputs + 1, items):
        nodes.of_item[item] = _node_for(circuits, circuit, nodes, item, is_tree)
        if nodes.of_item[item] == _NO_NODE:
            return False
    _list_items(nodes, nodes.of_item, inputs + 1, items, nodes.size[0])
    return True


@inline
def _list_items(nodes: Nodes, keys: Array, first: int, last: int, num_keys: int) -> None:
    for key in range(num_keys):
        nodes.first[key] = 0
    for item in range(last - 1, first - 1, -1):
        if keys[item] > 0:
            nodes.following[item] = nodes.first[keys[item]]
            nodes.first[keys[item]] = item


@inline
def _join(nodes: Nodes, left: int, right: int) -> int:
    node = as_int(nodes.size[0])
    nodes.size[0] += 1
    nodes.left[node], nodes.right[node] = left, right
    nodes.parent[node], nodes.sibling[node] = 0, nodes.parent[right]
    nodes.parent[left] = nodes.parent[right] = node
    nodes.top[left] = nodes.top[right] = nodes.top[node] = node
    return node


@inline
def _root(nodes: Nodes, node: int) -> int:
    node = as_int(node)
    while nodes.top[node] != node:
        nodes.top[node] = nodes.top[nodes.top[node]]
        node = as_int(nodes.top[node])
    return node


@inline
def _grow_tree(circuits: Circuits, circuit: int, nodes: Nodes) -> None:
    """Each item in its turn joins the trees that it reads. It stands for one node of them."""
    inputs, items = circuits.num_inputs[circuit], num_items(circuits, circuit)
    _set_turns(circuits, circuit, nodes.turns)
    _list_items(nodes, nodes.turns, inputs + 1, items, items + 1)
    for turn in range(items + 1):
        item = nodes.first[turn]
        while item:
            tree = as_int(NEVER)
            for clause in clauses_of_item(circuits, circuit, item):
                if can_fire(circuits, nodes, clause):
                    tree = _join_trees(circuits, nodes, clause, max(tree, ALWAYS))
            nodes.of_item[item] = tree
            item = nodes.following[item]


@inline
def _join_trees(circuits: Circuits, nodes: Nodes, clause: int, tree: int) -> int:
    for place in range(WIDTH):
        node = nodes.of_item[circuits.bodies[clause, place] >> 1]
        if node > 0:
            other = _root(nodes, node)
            tree = other if tree < 0 or tree == other else _join(nodes, tree, other)
    return tree


@inline
def _set_turns(circuits: Circuits, circuit: int, turns: Array) -> None:
    """Items go by their depth, but all that read one input wait for the deepest of them.

    A decision diagram has shallow gates at every level, which would join distant inputs too soon.
    """
    inputs, items = circuits.num_inputs[circuit], num_items(circuits, circuit)
    for item in range(items):
        turns[item] = 0
    for item in range(inputs + 1, items):
        turns[item] = _latest_read(circuits, circuit, turns, item) + 1
    for item in range(inputs + 1, items):
        for clause in clauses_of_item(circuits, circuit, item):
            for place in range(WIDTH):
                wire = circuits.bodies[clause, place] >> 1
                if 0 < wire <= inputs:
                    turns[wire] = max(turns[wire], turns[item])
    for item in range(inputs + 1, items):
        turns[item] = max(turns[item], _latest_read(circuits, circuit, turns, item))


@inline
def _latest_read(circuits: Circuits, circuit: int, turns: Array, item: int) -> int:
    latest = as_int(0)
    for clause in clauses_of_item(circuits, circuit, item):
        for place in range(WIDTH):
            latest = max(latest, turns[circuits.bodies[clause, place] >> 1])
    return latest


@inline
def _node_for(circuits: Circuits, circuit: int, nodes: Nodes, item: int, is_tree: bool) -> int:
    node, is_paired = as_int(NEVER), False
    for clause in clauses_of_item(circuits, circuit, item):
        if not can_fire(circuits, nodes, clause):
            continue
        is_constant = True
        for place in range(WIDTH):
            other = as_int(nodes.of_item[circuits.bodies[clause, place] >> 1])
            if other == ALWAYS:
                continue
            is_constant = False
            if node == NEVER:
                node = other
            elif is_tree:
                node = _common_ancestor(nodes, node, other)
            elif _holds(nodes, max(node, other), min(node, other)):
                node = max(node, other)
            elif is_paired:
                return _NO_NODE
            else:
                node, is_paired = _pair(nodes, min(node, other), max(node, other)), True
        if is_constant:
            return ALWAYS
    return node


@inline
def _common_ancestor(nodes: Nodes, one: int, other: int) -> int:
    while one != other:
        one, other = as_int(nodes.parent[min(one, other)]), max(one, other)
    return one


@inline
def _holds(nodes: Nodes, node: int, part: int) -> bool:
    return part in (node, as_int(nodes.left[node]), as_int(nodes.right[node]))


@inline
def _pair(nodes: Nodes, earlier: int, later: int) -> int:
    """Return the node of these two parts, which is made if there is none."""
    node = as_int(nodes.parent[later])
    while node and nodes.right[node] == later and nodes.left[node] != earlier:
        node = as_int(nodes.sibling[node])
    return node if node and nodes.right[node] == later else _join(nodes, earlier, later)
