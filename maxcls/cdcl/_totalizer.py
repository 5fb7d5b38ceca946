"""Totalizers, which count true literals in unary. Outputs are encoded when they are asked for."""

import heapq
from collections import defaultdict
from dataclasses import dataclass, field

from ..forms._clauses import packed
from ._solver import Solver

_SMALLEST_SHARED = 4


@dataclass(eq=False, slots=True)
class Node:
    size: int
    outputs: list[int] = field(default_factory=list)
    """Output i is true if more than i of the inputs below are."""
    children: tuple["Node", "Node"] | None = None


def totalizers(inputs: list[list[int]]) -> list[Node]:
    """Return a tree for each list. Literals that are in the same lists share a subtree."""
    if len(inputs) == 1:
        return [_merged([Node(1, [literal]) for literal in inputs[0]])]
    owners: dict[int, list[int]] = defaultdict(list)
    for number, literals in enumerate(inputs):
        for literal in literals:
            owners[literal].append(number)
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, numbers in owners.items():
        groups[tuple(numbers)].append(literal)
    parts: list[list[Node]] = [[] for _ in inputs]
    for users, literals in groups.items():
        leaves = [Node(1, [literal]) for literal in literals]
        # A root is never shared, so that its outputs are its own.
        is_shared = len(users) > 1 and _SMALLEST_SHARED <= len(literals) < min(
            len(inputs[number]) for number in users
        )
        nodes = [_merged(leaves)] if is_shared else leaves
        for number in users:
            parts[number] += nodes
    return list(map(_merged, parts))


def _merged(nodes: list[Node]) -> Node:
    """Join the two smallest, neighbours first, until one is left."""
    waiting = [(node.size, place, node) for place, node in enumerate(nodes)]
    heapq.heapify(waiting)
    while len(waiting) > 1:
        (_, place, left), (_, _, right) = heapq.heappop(waiting), heapq.heappop(waiting)
        size = left.size + right.size
        heapq.heappush(waiting, (size, place, Node(size, children=(left, right))))
    return waiting[0][2]


def more_than(solver: Solver, root: Node, count: int) -> int:
    """Return a literal that is true if more than `count` inputs are. There must be more."""
    clauses: list[list[int]] = []
    following = _extend(root, count + 1, solver.num_variables, clauses)
    solver.new_variables(following - solver.num_variables)
    solver.add(packed(clauses))
    return root.outputs[count]


def _extend(node: Node, wanted: int, variable: int, clauses: list[list[int]]) -> int:
    """Give a node this many outputs, from `variable` on. Return the next free variable."""
    wanted = min(wanted, node.size)
    if len(node.outputs) >= wanted or not node.children:
        return variable
    for child in node.children:
        variable = _extend(child, wanted, variable, clauses)
    left, right = node.children
    for total in range(len(node.outputs) + 1, wanted + 1):
        node.outputs.append(output := 2 * variable)
        variable += 1
        for part in range(max(0, total - right.size), min(total, left.size) + 1):
            causes = left.outputs[max(part - 1, 0) : part]
            causes += right.outputs[max(total - part - 1, 0) : total - part]
            clauses.append([*(cause ^ 1 for cause in causes), output])
    return variable
