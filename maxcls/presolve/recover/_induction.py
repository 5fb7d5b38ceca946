"""Proves that a circuit implies a sum, by induction over its partial sums.

Take any model of the circuit's clauses, and call the weight of the false inputs in a node its
*slack*. A node's *floor* is a slack that it always has, and a wire's *cut* is one that its node has
whenever the wire is false. A false gate has a false wire in each body, and so has the conflict.
That bounds the slack of the node's right part from below, for each slack of its left part: a
*staircase*. Its least total is the gate's cut. The floor of the last node is what has been proved.
"""

import math
from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._cancellation import cancel_flag
from ...native._kernel import inline, kernel
from ._circuits import Circuits, num_wires
from ._claims import Claims
from ._gadgets import WIDTH
from ._nodes import Nodes, arrange, can_fire, clauses_of_item, room_for_nodes

_IMPOSSIBLE = 2**62
# No product of two totals or factors below this overflows.
_LARGEST_TOTAL = 2**30
_STAIRCASE_CELLS = 1 << 22


class _State(NamedTuple):
    nodes: Nodes
    cuts: Array  # [item]
    places: Array  # [item]: where its staircase starts
    totals: Array  # [node]: its slack if all inputs are false
    units: Array  # [node]: divides every slack
    floors: Array  # [node]
    left_factors: Array  # [node]: its slack is the sum of its parts' slacks times their factors
    right_factors: Array
    multipliers: Array  # [node]: how often its slack counts in that of the last node
    staircases: Array
    cancelled: Array


class _Body(NamedTuple):
    """What it takes to make a wire of a clause's body false."""

    left_cut: int
    right_cut: int
    reads_own_node: bool


class Induction:
    """Each method returns claims that are proved, with the same circuits and guards."""

    def __init__(self, circuits: Circuits) -> None:
        self._circuits = circuits
        conflicts = np.diff(circuits.clause_starts)[circuits.starts[1:] - 1]
        nodes = room_for_nodes(int((np.diff(circuits.starts) + conflicts).max(initial=0)))
        columns = np.zeros((8, len(nodes.left)), np.int64)
        staircases = np.empty(_STAIRCASE_CELLS, np.int64)
        self._state = _State._make([nodes, *columns, staircases, cancel_flag()])

    def by_weights(self, claims: Claims) -> Claims:
        """Keep the weights."""
        return self._proved(claims, claims.weights.copy(), True)

    def by_digits(self, claims: Claims) -> Claims:
        """Take the weights from how often each input is counted, and in which digit."""
        return self._proved(claims, np.minimum(claims.weights, 1), False)

    def _proved(self, claims: Claims, weights: Array, is_tree: bool) -> Claims:
        proved = claims._replace(weights=weights, floors=np.zeros_like(claims.floors))
        _prove(self._circuits, proved, self._state, is_tree)
        return proved


@kernel
def _prove(circuits: Circuits, claims: Claims, state: _State, is_tree: bool) -> None:
    for claim in range(len(claims.circuits)):
        circuit = claims.circuits[claim]
        if state.cancelled[0]:
            return
        weights = claims.weights[claims.starts[claim] : claims.starts[claim + 1]]
        if not arrange(circuits, circuit, weights, state.nodes, is_tree):
            continue
        last, is_going = state.nodes.size[0] - 1, True
        for node in range(1, len(weights) + 1):
            _start_at(circuits, circuit, state, node, max(weights[node - 1], 0))
        for node in range(len(weights) + 1, last + 1):
            is_going = is_going and _step(circuits, circuit, state, node, is_tree)
        if is_going:
            claims.floors[claim] = state.floors[last]
            _multiply_out(state, last, weights)


@inline
def _start_at(circuits: Circuits, circuit: int, state: _State, node: int, weight: int) -> None:
    """An item that reads only one input is true whenever that is."""
    state.totals[node] = state.units[node] = state.cuts[node] = weight
    state.floors[node] = 0
    item = state.nodes.first[node]
    while item:
        state.cuts[item] = weight
        if _is_conflict(circuits, circuit, item):
            state.floors[node] = weight
        item = state.nodes.following[item]


@inline
def _is_conflict(circuits: Circuits, circuit: int, item: int) -> bool:
    return item >= num_wires(circuits, circuit) - 1


@inline
def _step(circuits: Circuits, circuit: int, state: _State, node: int, is_tree: bool) -> bool:
    """Work out the node's floor and the cuts of its gates. Return False if it is too large."""
    nodes = state.nodes
    left, right = nodes.left[node], nodes.right[node]
    if _num_stairs(state, right) < _num_stairs(state, left):
        left, right = right, left
        nodes.left[node], nodes.right[node] = left, right
    size = _num_stairs(state, left)
    if size > len(state.staircases):
        return False

    # The first staircase is the one that always holds.
    always = state.staircases[:size]
    for stair in range(size):
        is_below_floor = stair * state.units[left] < state.floors[left]
        always[stair] = _IMPOSSIBLE if is_below_floor else state.floors[right]
    item, end = nodes.first[node], size
    while item:
        state.places[item] = 0
        if not _is_conflict(circuits, circuit, item):
            state.places[item] = end
            end += size
            if end > len(state.staircases):
                return False
            for cell in range(end - size, end):
                state.staircases[cell] = 0
        _raise_staircase(circuits, circuit, state, item, size, is_tree)
        item = nodes.following[item]

    left_factor, right_factor = (1, 1) if is_tree else _factors(state, node, size, end)
    state.left_factors[node], state.right_factors[node] = left_factor, right_factor
    state.totals[node] = left_factor * state.totals[left] + right_factor * state.totals[right]
    state.units[node] = math.gcd(left_factor * state.units[left], right_factor * state.units[right])
    if state.totals[node] > _LARGEST_TOTAL:
        return False
    state.floors[node] = _least_slack(state, node, always, always)
    item = nodes.first[node]
    while item:
        if state.places[item]:
            state.cuts[item] = _least_slack(
                state, node, state.staircases[state.places[item] :], always
            )
        item = nodes.following[item]
    return True


@inline
def _num_stairs(state: _State, node: int) -> int:
    return state.totals[node] // state.units[node] + 1


@inline
def _body_of(circuits: Circuits, state: _State, clause: int, node: int, is_tree: bool) -> _Body:
    """A wire that lies in neither part of the node may be false at no cost."""
    nodes = state.nodes
    left_cut = right_cut = _IMPOSSIBLE
    reads_own_node = False
    for place in range(WIDTH):
        wire = circuits.bodies[clause, place] >> 1
        part = nodes.of_item[wire]
        if part < 0:
            continue
        while is_tree and part != node and nodes.parent[part] != node:
            part = nodes.parent[part]
        if part == node:
            reads_own_node = True
        elif part == nodes.right[node]:
            right_cut = min(right_cut, state.cuts[wire])
        else:
            left_cut = min(left_cut, state.cuts[wire] if part == nodes.left[node] else 0)
    return _Body(left_cut, right_cut, reads_own_node)


@inline
def _raise_staircase(
    circuits: Circuits, circuit: int, state: _State, item: int, size: int, is_tree: bool
) -> None:
    node = state.nodes.of_item[item]
    unit = state.units[state.nodes.left[node]]
    staircase = state.staircases[state.places[item] :]
    for clause in clauses_of_item(circuits, circuit, item):
        if not can_fire(circuits, state.nodes, clause):
            continue
        body = _body_of(circuits, state, clause, node, is_tree)
        # From this stair on, a wire of the left part may be false.
        end = min(size, (body.left_cut + unit - 1) // unit)
        if body.reads_own_node:
            for stair in range(end):
                needed = min(body.right_cut, _own_stair(circuits, state, clause, node, stair))
                staircase[stair] = max(staircase[stair], needed)
        elif end:
            staircase[end - 1] = max(staircase[end - 1], body.right_cut)
    for stair in range(size - 2, -1, -1):
        staircase[stair] = max(staircase[stair], staircase[stair + 1])


@inline
def _own_stair(circuits: Circuits, state: _State, clause: int, node: int, stair: int) -> int:
    """Return the least slack of the right part at which a body's wire of this node is false."""
    least = _IMPOSSIBLE
    for place in range(WIDTH):
        wire = circuits.bodies[clause, place] >> 1
        if state.nodes.of_item[wire] == node:
            least = min(least, state.staircases[state.places[wire] + stair])
    return least


@inline
def _least_slack(state: _State, node: int, staircase: Array, always: Array) -> int:
    left, right = state.nodes.left[node], state.nodes.right[node]
    least = state.totals[node] + 1
    for stair in range(len(always)):
        needed = max(staircase[stair], always[stair])
        if needed <= state.totals[right]:
            own = state.left_factors[node] * stair * state.units[left]
            least = min(least, own + state.right_factors[node] * needed)
    return least


@inline
def _factors(state: _State, node: int, size: int, end: int) -> tuple[int, int]:
    """Return the factors that make the middle of the longest staircase level."""
    longest = most = 0
    for place in range(0, end, size):
        drops = 0
        for cell in range(place + 1, place + size):
            drops += state.staircases[cell] < state.staircases[cell - 1]
        if drops > most:
            longest, most = place, drops
    staircase, drops, last = state.staircases[longest : longest + size], 0, 0
    for stair in range(1, size):
        if staircase[stair] == staircase[stair - 1]:
            continue
        drops += 1
        if 2 * drops > most and staircase[last] < _LARGEST_TOTAL:
            run = (stair - last) * state.units[state.nodes.left[node]]
            fall = staircase[last] - staircase[stair]
            return fall // math.gcd(run, fall), run // math.gcd(run, fall)
        last = stair
    return 1, 1


@inline
def _multiply_out(state: _State, last: int, weights: Array) -> None:
    """Make the weights those that the inputs have in the last node."""
    for node in range(last + 1):
        state.multipliers[node] = node == last
    for node in range(last, len(weights), -1):
        multiplier = state.multipliers[node]
        state.multipliers[state.nodes.left[node]] += multiplier * state.left_factors[node]
        state.multipliers[state.nodes.right[node]] += multiplier * state.right_factors[node]
    for place in range(len(weights)):
        if weights[place] > 0:
            weights[place] *= state.multipliers[place + 1]
