"""Clauses for an upper bound on a weighted sum, from its reduced decision diagram.

A node at level i says that the terms below i add up to at most some amount. All amounts in an
interval say the same, and a node's interval follows from its children's. So a lookup by interval
finds the node for a new amount, and no node is made twice (Abio, Nieuwenhuis, Oliveras and
Rodriguez-Carbonell). The bound is monotone, which leaves two clauses for each node.
"""

from typing import NamedTuple

import numpy as np

from ..forms._rows import WIDE
from ..native._arrays import Array
from ..native._kernel import inline, routine
from ._clause_buffer import CLAUSES, IS_FULL, VARIABLES, Buffer, define, fresh, require, take_back

_MISSING, _FALSE, _TRUE = range(3)
_LEAST, _MOST, _VARIABLE, _BELOW, _ABOVE = range(5)
_ROOT, _TOTAL, _AMOUNT = range(3)


class Diagram(NamedTuple):
    nodes: Array
    """[node, 5]: its interval, its variable, and its branches in the search tree of its level."""
    levels: Array
    """[level, 3]: that tree's root, the sum of the terms below, and the amount being worked on."""


def new_diagram(nodes: int, terms: int) -> Diagram:
    return Diagram(np.zeros((nodes + 3, 5), np.int64), np.zeros((terms + 1, 3), np.int64))


@routine
def encode_by_diagram(
    literals: Array, sizes: Array, most: int, most_nodes: int, diagram: Diagram, buffer: Buffer
) -> bool:
    """Take terms in rising order of size. Add nothing, and say so, if it needs too many nodes."""
    nodes, levels = diagram
    clauses = buffer.tally[CLAUSES]
    variables = buffer.tally[VARIABLES]
    was_full = buffer.tally[IS_FULL]
    for level in range(1, len(sizes) + 1):
        levels[level, _ROOT] = _MISSING
        levels[level, _TOTAL] = levels[level - 1, _TOTAL] + sizes[level - 1]
    nodes[_FALSE, _LEAST], nodes[_FALSE, _MOST] = -2 * WIDE, -1
    nodes[_TRUE, _MOST] = 2 * WIDE
    level, node = len(sizes), _TRUE
    levels[level, _AMOUNT] = most
    while level <= len(sizes):
        amount, size = levels[level, _AMOUNT], sizes[level - 1]
        if_false = _find(diagram, level - 1, amount)
        if_true = _find(diagram, level - 1, amount - size)
        if _MISSING in (if_false, if_true):
            level -= 1
            levels[level, _AMOUNT] = amount if if_false == _MISSING else amount - size
            continue
        if node - _TRUE == most_nodes:
            take_back(buffer, clauses, variables)
            buffer.tally[IS_FULL] = was_full
            return False
        node += 1
        nodes[_TRUE, _LEAST] = levels[level - 1, _TOTAL]
        nodes[node, _LEAST] = max(nodes[if_false, _LEAST], nodes[if_true, _LEAST] + size)
        nodes[node, _MOST] = min(nodes[if_false, _MOST], nodes[if_true, _MOST] + size)
        _insert(diagram, level, node)
        if if_false == if_true:
            nodes[node, _VARIABLE] = nodes[if_false, _VARIABLE]
        else:
            own = nodes[node, _VARIABLE] = fresh(buffer)
            if if_false != _TRUE:
                define(buffer, -own, nodes[if_false, _VARIABLE], 0)
            define(buffer, -own, -literals[level - 1], nodes[if_true, _VARIABLE])
        level += 1
    require(buffer, nodes[node, _VARIABLE], 0)
    return True


@inline
def _find(diagram: Diagram, level: int, amount: int) -> int:
    nodes, levels = diagram
    if amount < 0 or amount >= levels[level, _TOTAL]:
        return _FALSE if amount < 0 else _TRUE
    node = levels[level, _ROOT]
    while node != _MISSING and not nodes[node, _LEAST] <= amount <= nodes[node, _MOST]:
        node = nodes[node, _BELOW if amount < nodes[node, _LEAST] else _ABOVE]
    return node


@inline
def _insert(diagram: Diagram, level: int, node: int) -> None:
    nodes, levels = diagram
    nodes[node, _BELOW] = nodes[node, _ABOVE] = _MISSING
    parent = levels[level, _ROOT]
    if parent == _MISSING:
        levels[level, _ROOT] = node
    while parent not in (_MISSING, node):
        side = _BELOW if nodes[node, _LEAST] < nodes[parent, _LEAST] else _ABOVE
        if nodes[parent, side] == _MISSING:
            nodes[parent, side] = node
        parent = nodes[parent, side]
