"""The values of a dataflow's nodes, which follow a change of its variables and can take it back.

A change goes up a level at a time, so each node is worked out once, and only if an operand changed.
"""

from typing import NamedTuple

import numpy as np

from ....forms._dataflow import (
    CLASHES,
    ELEMENT,
    IS_VALUE,
    MISFITS,
    OVERLOAD,
    SIZE,
    Choices,
    Dataflow,
    Nodes,
    value_of,
)
from ....native._arrays import Array, row_sums, starts_of
from ....native._kernel import as_int, inline
from ....native._random import random_state

NO_COST = 2**62
_TASK_PAIRS_PER_WORK = 16

_USE = np.dtype([("user", np.int32), ("kind", np.int32), ("factor", np.int64)])
"""In place of a factor, an element has the option's number, and -1 for its index."""
_COUNTERS = np.dtype(
    [("change", np.float64)]
    + [(name, np.int64) for name in ("logged", "proposed", "queued", "broken", "fewest_broken")]
    + [(name, np.int64) for name in ("lowest", "work", "moves", "uphill", "feasible")]
)


class Walk(NamedTuple):
    nodes: Nodes
    choices: Choices
    cost_node: int
    use_starts: Array  # [node + 1]
    uses: Array
    efforts: Array  # [node]: the work of finding its value

    state: Array
    best: Array
    weights: Array  # [node]: 0 unless it is hard
    units: Array  # [node]: what one step of its distance counts as
    broken: Array  # the hard nodes that are not 0
    places: Array  # [node]: in `broken`, or -1
    heads: Array  # [level]: the first node that waits, or -1
    links: Array  # [node]: the next that waits on its level, -1 if none, and -2 if it does not wait
    log: Array  # [entry, 2]: a place in the state, and what it held
    proposal: Array  # [entry, 2]: a variable, and its new value
    counters: Array
    random: Array


def new_walk(dataflow: Dataflow, random: np.random.Generator) -> Walk:
    nodes, records = dataflow.nodes, dataflow.nodes.records
    lengths = records["last"] - records["first"]
    uses = np.zeros(len(nodes.operands), _USE)
    uses["user"] = np.repeat(np.arange(len(records)), lengths)
    uses["kind"] = records["kind"][uses["user"]]
    options = np.arange(len(uses)) - records["first"][uses["user"]] - 1
    uses["factor"] = np.where(uses["kind"] == ELEMENT, options, nodes.factors)
    sizes = row_sums(abs(nodes.factors).astype(float), starts_of(lengths))
    return Walk(
        nodes,
        dataflow.choices,
        dataflow.cost_node,
        use_starts=starts_of(np.bincount(nodes.operands, minlength=len(records))),
        uses=uses[np.argsort(nodes.operands, kind="stable")],
        efforts=_efforts(records, lengths.astype(np.int64)),
        state=np.zeros(2 * len(records) + dataflow.num_tallies, np.int64),
        best=np.zeros(dataflow.num_variables, np.int64),
        weights=np.zeros(len(records)),
        units=np.where(records["kind"] <= SIZE, lengths / np.maximum(sizes, 1), 1.0),
        broken=np.zeros(len(dataflow.hard), np.int64),
        places=np.full(len(records), -1),
        heads=np.full(records["level"].max() + 1, -1),
        links=np.full(len(records), -2),
        log=np.empty((len(records) + 3 * len(uses), 2), np.int64),
        proposal=np.zeros((dataflow.num_variables + 1, 2), np.int64),
        counters=np.zeros(1, _COUNTERS),
        random=random_state(random),
    )


def _efforts(records: Array, lengths: Array) -> Array:
    kinds = records["kind"]
    return np.select(
        [kinds <= ELEMENT, kinds == MISFITS, kinds == OVERLOAD],
        [1, lengths * records["constant"], lengths + (lengths // 3) ** 2 // _TASK_PAIRS_PER_WORK],
        lengths,
    )


def restart(walk: Walk, dataflow: Dataflow, assignment: Array) -> None:
    walk.state[:] = dataflow.state_of(assignment)
    broken = dataflow.hard[walk.state[dataflow.hard] > 0]
    walk.broken[: len(broken)] = broken
    walk.places[:] = -1
    walk.places[broken] = np.arange(len(broken))
    walk.counters["broken"] = len(broken)


@inline
def _add(walk: Walk, place: int, amount: int) -> None:
    counters = walk.counters[0]
    walk.log[counters.logged, 0] = place
    walk.log[counters.logged, 1] = walk.state[place]
    counters.logged += 1
    walk.state[place] += amount


@inline
def _set(walk: Walk, node: int, new: int) -> None:
    counters, state, records = walk.counters[0], walk.state, walk.nodes.records
    old = state[node]
    if new == old:
        return
    _add(walk, node, new - old)
    if walk.weights[node]:
        steps = (new - old) * walk.units[node] + (new > 0) - (old > 0)
        counters.change += walk.weights[node] * steps
    counters.work += walk.use_starts[node + 1] - walk.use_starts[node]
    for place in range(walk.use_starts[node], walk.use_starts[node + 1]):
        use = walk.uses[place]
        user = use.user
        if use.kind < CLASHES:
            _add(walk, len(records) + user, use.factor * (new - old))
        elif use.kind == CLASHES:
            tallies = 2 * len(records) + records[user].base
            clashes = as_int(state[tallies + new] > 0) - as_int(state[tallies + old] > 1)
            _add(walk, len(records) + user, clashes)
            _add(walk, tallies + old, -1)
            _add(walk, tallies + new, 1)
        elif use.kind == IS_VALUE:
            if use.factor != old and use.factor != new:
                continue
        elif use.kind == ELEMENT:
            # If the index is still to change, that will call on the element.
            index = state[walk.nodes.operands[records[user].first]]
            if 0 <= use.factor != index:
                continue
        if walk.links[user] == -2:
            walk.links[user] = walk.heads[records[user].level]
            walk.heads[records[user].level] = user
            counters.queued += 1


@inline
def try_proposal(walk: Walk) -> None:
    """Leave in `change` how much more the hard nodes weigh."""
    counters = walk.counters[0]
    counters.change = 0.0
    counters.logged = 0
    level = entry = 0
    while entry < counters.proposed or counters.queued:
        if entry < counters.proposed:
            node, value = walk.proposal[entry, 0], walk.proposal[entry, 1]
            entry += 1
        else:
            while walk.heads[level] < 0:
                level += 1
            node = walk.heads[level]
            walk.heads[level] = walk.links[node]
            walk.links[node] = -2
            counters.queued -= 1
            counters.work += walk.efforts[node]
            value = value_of(walk.nodes, walk.state, node)
        _set(walk, node, value)
    counters.work += 2 * counters.logged + level


@inline
def take_back(walk: Walk) -> None:
    for entry in range(walk.counters[0].logged - 1, -1, -1):
        walk.state[walk.log[entry, 0]] = walk.log[entry, 1]


@inline
def keep(walk: Walk) -> None:
    counters = walk.counters[0]
    for entry in range(counters.logged):
        node = walk.log[entry, 0]
        if node >= len(walk.weights) or not walk.weights[node]:
            continue
        if walk.places[node] < 0:
            walk.broken[counters.broken] = node
            walk.places[node] = counters.broken
            counters.broken += 1
        elif not walk.state[node]:
            counters.broken -= 1
            last = walk.broken[counters.broken]
            walk.broken[walk.places[node]] = last
            walk.places[last] = walk.places[node]
            walk.places[node] = -1
