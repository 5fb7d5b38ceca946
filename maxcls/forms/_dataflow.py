"""A finite-domain problem as a computation: free variables go in, and all else follows from them.

Each node is an integer, worked out from earlier nodes. The first nodes are the free variables, and
an assignment gives each its value. A condition is a node that says how far it is from holding.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._kernel import inline, kernel, routine

SUM, SIZE, LOOKUP, CLASHES = range(4)
"""These keep a running total. The first three take their constant plus their operands times their
factors, and are that, its absolute value, or the cell of the pool at that distance from `base`.
CLASHES counts the operands that repeat a value; the tally of value v is at `base + v`."""
IS_VALUE, ELEMENT, LARGEST, PRODUCT, QUOTIENT, REMAINDER = range(4, 10)
"""IS_VALUE tests its operand against its factor. LARGEST has its operands times their factors."""
MISFITS, STRAYS, OVERLOAD, FREE = range(10, 14)
"""MISFITS is the fewest operands that differ from one of the rows at `base`, of which there are
`constant`. STRAYS counts the nodes that the operands, as successors, leave outside one cycle.
OVERLOAD takes a capacity and each task's start, length and height, and adds up the excess of the
load at each start. It works in the tallies from `base`, and leaves them 0."""

ANY = np.iinfo(np.int64).min
"""In a row, any value."""

NODE = np.dtype(
    [(name, np.int32) for name in ("kind", "level", "first", "last")]
    # What is summed is cut to `low` and `high`: the value, or a lookup's distance.
    + [(name, np.int64) for name in ("constant", "low", "high", "base")]
)

ROOM_PER_TASK = 5
"""The tallies of an overload: three to copy a task, and the rest for the loads over time."""
_NEVER = 2**61


class Nodes(NamedTuple):
    records: Array
    """A node's level is above those of its operands, which run from `first` to before `last`."""
    operands: Array
    factors: Array
    pool: Array


class Choices(NamedTuple):
    """What is known of the free variables that helps to move them."""

    starts: Array
    values: Array
    """Those of each variable, in order. None are listed for a plain interval."""
    groups: Array
    """[variable]: the group in which it differs from all others, or -1."""
    group_starts: Array
    members: Array
    num_tours: int
    """The first groups are the successors of circuits."""


@dataclass(frozen=True, eq=False)
class Dataflow:
    nodes: Nodes
    choices: Choices
    hard: Array
    """The nodes that must be 0."""
    cost_node: int
    num_tallies: int
    offset: int

    @property
    def num_variables(self) -> int:
        return len(self.choices.groups)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.nodes) + 8 * self.num_tallies

    def state_of(self, assignment: Array) -> Array:
        """Return the nodes' values, then their totals, then the tallies."""
        state = np.zeros(2 * len(self.nodes.records) + self.num_tallies, np.int64)
        state[: self.num_variables] = assignment
        _fill(self.nodes, state)
        return state

    def cost(self, assignment: Array) -> int | None:
        state = self.state_of(assignment)
        return None if state[self.hard].any() else self.offset + state.item(self.cost_node)


@kernel
def _fill(nodes: Nodes, state: Array) -> None:
    count = len(nodes.records)
    for node in range(count):
        record = nodes.records[node]
        for edge in range(record.first, record.last):
            value = state[nodes.operands[edge]]
            if record.kind < CLASHES:
                state[count + node] += nodes.factors[edge] * value
            elif record.kind == CLASHES:
                state[count + node] += state[2 * count + record.base + value] > 0
                state[2 * count + record.base + value] += 1
        if record.kind != FREE:
            state[node] = value_of(nodes, state, node)


@inline
def value_of(nodes: Nodes, state: Array, node: int) -> int:
    """Its operands and its total are up to date."""
    record = nodes.records[node]
    if record.kind > CLASHES:
        return _from_operands(nodes, state, node)
    total = state[len(nodes.records) + node] + record.constant
    total = min(max(abs(total) if record.kind == SIZE else total, record.low), record.high)
    return nodes.pool[record.base + total] if record.kind == LOOKUP else total


@inline
def _from_operands(nodes: Nodes, state: Array, node: int) -> int:
    record = nodes.records[node]
    left = state[nodes.operands[record.first]]
    if record.kind == IS_VALUE:
        return 1 if left == nodes.factors[record.first] else 0
    if record.kind == ELEMENT:
        return state[nodes.operands[record.first + 1 + left]]
    if record.kind == LARGEST:
        largest = left * nodes.factors[record.first]
        for edge in range(record.first + 1, record.last):
            largest = max(largest, state[nodes.operands[edge]] * nodes.factors[edge])
        return largest
    if record.kind >= MISFITS:
        operands = nodes.operands[record.first : record.last]
        if record.kind == STRAYS:
            return _strays(operands, state)
        if record.kind == OVERLOAD:
            return _overload(operands, state, state[2 * len(nodes.records) + record.base :])
        return _misfits(operands, state, nodes.pool[record.base :], record.constant)
    right = state[nodes.operands[record.first + 1]]
    if record.kind == PRODUCT or right == 0:
        return left * right
    return left // right if record.kind == QUOTIENT else left % right


@routine
def _misfits(operands: Array, state: Array, cells: Array, rows: int) -> int:
    fewest = len(operands)
    for first in range(0, rows * len(operands), len(operands)):
        misfits = 0
        for column in range(len(operands)):
            cell = cells[first + column]
            misfits += (cell != state[operands[column]]) & (cell != ANY)
        fewest = min(fewest, misfits)
    return fewest


@routine
def _strays(successors: Array, state: Array) -> int:
    """A node that is its own successor is left out, but not all may be."""
    visited = start = 0
    for node in range(len(successors)):
        if state[successors[node]] != node:
            visited += 1
            start = node
    node = state[successors[start]]
    length = 1
    while node != start and length <= visited:
        node = state[successors[node]]
        length += 1
    return abs(visited - length)


@routine
def _overload(operands: Array, state: Array, room: Array) -> int:
    """Add up by how much the load exceeds the capacity at the start of each task."""
    size = len(operands) // 3
    starts, ends, heights = room[:size], room[size : 2 * size], room[2 * size : 3 * size]
    loads = room[3 * size : ROOM_PER_TASK * size]
    count, earliest, latest = 0, _NEVER, -_NEVER
    for first in range(1, len(operands), 3):
        starts[count] = state[operands[first]]
        ends[count] = starts[count] + state[operands[first + 1]]
        heights[count] = state[operands[first + 2]]
        earliest, latest = min(earliest, starts[count]), max(latest, ends[count])
        count += (heights[count] > 0) & (ends[count] > starts[count])
    has_profile = latest - earliest < len(loads)
    if has_profile:
        for task in range(count):
            loads[starts[task] - earliest] += heights[task]
            loads[ends[task] - earliest] -= heights[task]
        for moment in range(latest - earliest):
            loads[moment + 1] += loads[moment]
    capacity = state[operands[0]]
    excess = max(-capacity, 0)
    for task in range(count):
        moment, load = starts[task], 0
        if has_profile:
            load = loads[moment - earliest]
        else:
            # Comparing all pairs, side by side in memory, is as quick as sorting a thousand tasks.
            for other in range(count):
                load += heights[other] if (starts[other] <= moment) & (moment < ends[other]) else 0
        excess += max(load - capacity, 0)
    for place in range(ROOM_PER_TASK * size):
        room[place] = 0
    return excess
