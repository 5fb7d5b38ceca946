"""An assignment of a network, with running totals that follow each change of a value."""

from typing import NamedTuple

import numpy as np

from ...forms._diagram import TRUE, Diagram
from ...forms._network import DIAGRAM, DISTINCT, SUM, Network, Terms
from ...native._arrays import Array, row_sums, starts_of
from ...native._kernel import inline, kernel, routine
from ...native._random import random_state

NO_COST = 2**62

_PROGRESS = np.dtype(
    [
        ("total", np.int64),
        ("first_cell", np.int64),
        ("place", np.int64),
        ("weight", np.float64),
        ("unit", np.float64),
    ]
)
_COUNTERS = np.dtype(
    [
        ("violated", np.int64, 2),  # hard and soft
        *((name, np.int64) for name in ("cost", "best_cost", "steps", "work", "raised")),
        ("pressure", np.float64),
    ]
)


class Walk(NamedTuple):
    first_slots: Array
    constraints: Array
    terms: Terms
    diagram: Diagram
    slot_costs: Array
    costly: Array  # the variables whose slots have costs
    list_starts: Array  # [variable + 1]
    positions: Array  # of each variable's terms
    owners: Array  # [term]
    followers: Array
    """[constraint]: a variable with costs that only this hard diagram mentions, or -1. It takes
    its cheapest allowed value whenever another variable of the diagram moves."""
    cost_unit: float

    values: Array
    best: Array
    barred_until: Array  # [slot], in steps
    progress: Array  # [constraint]; `total` is a sum, a number of clashes, or 1 if a diagram fails
    cell_counts: Array  # for each all-different and key, how many items have it
    cell_weights: Array
    violated: Array  # [hard or soft, place]
    scores: Array  # scratch, [value]
    counters: Array
    random: Array


def _followers(network: Network) -> Array:
    terms, rows = network.terms, network.constraints
    alone = np.bincount(terms.variables, minlength=network.num_variables) == 1
    places = np.flatnonzero(
        (alone & (row_sums(network.slot_costs, network.first_slots) > 0))[terms.variables]
    )
    followers = np.full(len(rows), -1)
    followers[np.searchsorted(terms.starts, places, "right") - 1] = terms.variables[places]
    return np.where((rows["kind"] == DIAGRAM) & (rows["weight"] == 0), followers, -1)


def new_walk(network: Network, random: np.random.Generator) -> Walk:
    rows, terms, size = network.constraints, network.terms, network.num_variables
    progress, lengths = np.zeros(len(rows), _PROGRESS), np.diff(terms.starts)
    cells = starts_of(np.where(rows["kind"] == DISTINCT, rows["upper"] + 1, 0))
    progress["first_cell"] = cells[:-1]
    progress["unit"] = lengths / np.maximum(row_sums(abs(terms.factors), terms.starts), 1)
    return Walk(
        network.first_slots,
        rows,
        terms,
        network.diagram,
        network.slot_costs,
        np.flatnonzero(row_sums(network.slot_costs, network.first_slots)),
        starts_of(np.bincount(terms.variables, minlength=size)),
        np.argsort(terms.variables, kind="stable").astype(np.int32),
        np.repeat(np.arange(len(rows), dtype=np.int32), lengths),
        _followers(network),
        network.cost_unit,
        np.zeros(size, np.int32),
        np.zeros(size, np.int32),
        np.zeros(network.first_slots[-1], np.int64),
        progress,
        np.zeros(cells[-1], np.int32),
        np.ones(cells[-1], np.float32),
        np.zeros((2, len(rows) + 1), np.int32),
        np.zeros(network.sizes.max()),
        np.zeros(1, _COUNTERS),
        random_state(random),
    )


@inline
def worth(terms: Terms, term: int, value: int) -> int:
    return terms.factors[term] * terms.pool[terms.bases[term] + value]


@inline
def penalty(walk: Walk, c: int, total: int) -> float:
    """Return the penalty of a sum. For a hard one it grows with the distance from its bounds."""
    row = walk.constraints[c]
    if row.modulus:
        total = total & 1 if row.modulus == 2 else total % row.modulus
    distance = max(row.lower - total, total - row.upper, 0)
    if row.negated or row.modulus or row.weight:
        return 1.0 if (distance == 0) == (row.negated == 1) else 0.0
    return 0.75 + 0.25 * distance * walk.progress[c].unit if distance else 0.0


@inline
def fails(walk: Walk, c: int) -> int:
    node, diagram = walk.constraints[c].lower, walk.diagram
    while node > TRUE:
        node = diagram.children[diagram.starts[node] + walk.values[diagram.variables[node]]]
    return 1 - node


@inline
def following(walk: Walk, c: int) -> tuple[int, int]:
    """Return the cheapest value of a diagram's follower that makes it hold, or -1; and its cost."""
    follower = walk.followers[c]
    best = -1
    lowest = NO_COST
    first, old = walk.first_slots[follower], walk.values[follower]
    for value in range(walk.first_slots[follower + 1] - first):
        walk.values[follower] = value
        if walk.slot_costs[first + value] < lowest and not fails(walk, c):
            best, lowest = value, walk.slot_costs[first + value]
    walk.values[follower] = old
    walk.counters[0].work += walk.first_slots[follower + 1] - first
    return best, lowest if best >= 0 else walk.slot_costs[first + old]


@inline
def cell_of(walk: Walk, c: int, term: int) -> int:
    """Return the cell of the item to which a term of an all-different belongs."""
    first = term - (term - walk.terms.starts[c]) % walk.constraints[c].width
    cell = walk.progress[c].first_cell
    for member in range(first, first + walk.constraints[c].width):
        cell += worth(walk.terms, member, walk.values[walk.terms.variables[member]])
    return cell


@inline
def _review(walk: Walk, c: int) -> None:
    """Put a constraint on its list of violated ones, or take it off."""
    row, progress, counters = walk.constraints[c], walk.progress[c], walk.counters[0]
    violated = penalty(walk, c, progress.total) > 0 if row.kind == SUM else progress.total > 0
    side = int(row.weight > 0)
    if violated and progress.place < 0:
        walk.violated[side, counters.violated[side]], progress.place = c, counters.violated[side]
        counters.violated[side] += 1
        counters.cost += row.weight
    elif not violated and progress.place >= 0:
        counters.violated[side] -= 1
        last = walk.violated[side, counters.violated[side]]
        walk.violated[side, progress.place], walk.progress[last].place = last, progress.place
        progress.place = -1
        counters.cost -= row.weight


@inline
def _occupy(walk: Walk, c: int, term: int, change: int) -> None:
    cell = cell_of(walk, c, term)
    walk.progress[c].total += max(walk.cell_counts[cell] + change - 1, 0) - max(
        walk.cell_counts[cell] - 1, 0
    )
    walk.cell_counts[cell] += change


@kernel
def restart(walk: Walk) -> None:
    """Derive everything from `values`, and reset the weights."""
    counters, terms = walk.counters[0], walk.terms
    counters.violated[0] = counters.violated[1] = counters.cost = 0
    counters.pressure, counters.best_cost = 0.1, NO_COST
    for cell in range(len(walk.cell_counts)):
        walk.cell_counts[cell], walk.cell_weights[cell] = 0, 1
    for variable in range(len(walk.values)):
        counters.cost += walk.slot_costs[walk.first_slots[variable] + walk.values[variable]]
    for c in range(len(walk.constraints)):
        row, progress = walk.constraints[c], walk.progress[c]
        progress.total = fails(walk, c) if row.kind == DIAGRAM else 0
        progress.place = -1
        progress.weight = 1.0
        for term in range(terms.starts[c], terms.starts[c + 1], max(row.width, 1)):
            if row.kind == DISTINCT:
                _occupy(walk, c, term, 1)
            else:
                progress.total += worth(terms, term, walk.values[terms.variables[term]])
        _review(walk, c)
    counters.work += len(terms.variables)


@routine
def assign(walk: Walk, variable: int, value: int) -> None:
    old, first = walk.values[variable], walk.first_slots[variable]
    walk.counters[0].cost += walk.slot_costs[first + value] - walk.slot_costs[first + old]
    for leaving in (True, False):
        walk.values[variable], last_item = old if leaving else value, -1
        for k in range(walk.list_starts[variable], walk.list_starts[variable + 1]):
            term = walk.positions[k]
            c = walk.owners[term]
            row = walk.constraints[c]
            if row.kind == DISTINCT:
                # An item that has the variable twice moves only once.
                item = term - (term - walk.terms.starts[c]) % row.width
                if item != last_item:
                    _occupy(walk, c, term, -1 if leaving else 1)
                last_item = item
            elif not leaving:
                change = worth(walk.terms, term, value) - worth(walk.terms, term, old)
                walk.progress[c].total = (
                    fails(walk, c) if row.kind == DIAGRAM else walk.progress[c].total + change
                )
            if not leaving:
                _review(walk, c)
    walk.counters[0].work += 2 * (walk.list_starts[variable + 1] - walk.list_starts[variable]) + 2


@inline
def move(walk: Walk, variable: int, value: int) -> None:
    assign(walk, variable, value)
    for k in range(walk.list_starts[variable], walk.list_starts[variable + 1]):
        c = walk.owners[walk.positions[k]]
        if 0 <= walk.followers[c] != variable:
            followed, _ = following(walk, c)
            if followed >= 0:
                assign(walk, walk.followers[c], followed)
