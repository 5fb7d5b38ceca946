"""Passes that remove variables. Each returns an image for `substitute`, or None."""

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array
from ..native._kernel import portable_kernel
from ._pair_graph import Graph, graph_of, hard_pairs, nodes_of
from ._propagation import propagated
from ._rewrite import constant_true, identity


def units(formula: Formula) -> Array | None:
    """Fix what the hard constraints force. If they conflict, substitution finds an empty clause."""
    if not (formula.hard & ((formula.lengths == 1) | (formula.kinds >= Kind.COUNT))).any():
        return None
    signs = propagated(formula, np.zeros(0, np.int32))
    image, fixed = identity(formula), np.flatnonzero(signs)
    image[fixed] = signs[fixed].astype(np.int32) * constant_true(formula)
    return image if len(fixed) else None


def equivalent_literals(formula: Formula) -> Array | None:
    """Keep one literal of each cycle of implications."""
    xors = hard_pairs(formula, Kind.XOR)[1]
    nodes = nodes_of(np.concatenate([hard_pairs(formula, Kind.CLAUSE)[1], xors, -xors]))
    size = 2 * formula.num_variables + 2
    occurs = np.zeros(size, bool)
    occurs[nodes] = True
    # A cycle goes only through variables that are in pairs with both signs.
    is_two_way = np.repeat(occurs[::2] & occurs[1::2], 2).take(nodes)
    nodes = nodes[is_two_way[:, 0] & is_two_way[:, 1]]
    if not len(nodes):
        return None
    leaders = np.full(size, -1, np.int32)
    _find_leaders(graph_of(nodes, size), leaders, *np.zeros((5, size), np.int32))
    positive, negative = leaders[::2], leaders[1::2]
    image = identity(formula)
    image[:-1] = (positive >> 1) * (1 - 2 * (positive & 1))
    # A variable equivalent to its own negation refutes the formula whichever value it gets.
    image[:-1][positive == negative] = constant_true(formula)
    return None if (image == identity(formula)).all() else image


@portable_kernel
def _find_leaders(
    graph: Graph, leaders: Array, ranks: Array, lows: Array, seen: Array, path: Array, stack: Array
) -> None:
    """Give each node the least one of its strong component, by Tarjan's depth-first search.

    A literal implies the partners of its negation. `ranks` numbers the nodes as they are reached,
    `lows` is the least rank on the `stack` that a node is known to reach, and `seen` counts the
    edges that it has followed. A node that reaches nothing below itself closes a component.
    """
    reached = waiting = 0
    for root in range(len(leaders)):
        path[0] = root
        depth = 0 if ranks[root] else 1
        while depth:
            node = path[depth - 1]
            if not ranks[node]:
                reached += 1
                ranks[node] = lows[node] = reached
                stack[waiting] = node
                waiting += 1
            edge = graph.starts[node ^ 1] + seen[node]
            if edge < graph.starts[(node ^ 1) + 1]:
                other = graph.partners[edge]
                if not ranks[other]:
                    path[depth] = other
                    depth += 1
                    continue
                if leaders[other] < 0:
                    lows[node] = min(lows[node], lows[other])
                seen[node] += 1
                continue
            depth -= 1
            if lows[node] == ranks[node]:
                first, least = waiting - 1, node
                while stack[first] != node:
                    least = min(least, stack[first])
                    first -= 1
                for member in stack[first:waiting]:
                    leaders[member] = least
                waiting = first
