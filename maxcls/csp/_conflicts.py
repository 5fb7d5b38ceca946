"""Weighted min-conflicts search.

A step takes a violated constraint and gives one of its variables its best other value. If that
would make things worse, the constraint gains weight instead.
"""

from typing import NamedTuple

import numpy as np

from ..native._kernel import as_int, inline, kernel, routine
from ..native._random import random_below, random_fraction, random_state
from ..problem._arrays import Array, row_sums, starts_of
from ..problem._diagram import TRUE, Diagram
from ._network import DIAGRAM, DISTINCT, SUM, Network, Terms

NO_COST = 2**62
_SAMPLED_VARIABLES = 6
_FADING_PERIOD, _FADING = 20, 0.7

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
def _worth(terms: Terms, term: int, value: int) -> int:
    return terms.factors[term] * terms.pool[terms.bases[term] + value]


@inline
def _penalty(walk: Walk, c: int, total: int) -> float:
    """Of a sum. A hard bound weighs more the further off it is, which shows the way back."""
    row = walk.constraints[c]
    if row.modulus:
        total = total & 1 if row.modulus == 2 else total % row.modulus
    distance = max(row.lower - total, total - row.upper, 0)
    if row.negated or row.modulus or row.weight:
        return 1.0 if (distance == 0) == (row.negated == 1) else 0.0
    return 0.75 + 0.25 * distance * walk.progress[c].unit if distance else 0.0


@inline
def _fails(walk: Walk, c: int) -> int:
    node, diagram = walk.constraints[c].lower, walk.diagram
    while node > TRUE:
        node = diagram.children[diagram.starts[node] + walk.values[diagram.variables[node]]]
    return 1 - node


@inline
def _cell(walk: Walk, c: int, term: int) -> int:
    """Return the cell of the item to which a term of an all-different belongs."""
    first = term - (term - walk.terms.starts[c]) % walk.constraints[c].width
    cell = walk.progress[c].first_cell
    for member in range(first, first + walk.constraints[c].width):
        cell += _worth(walk.terms, member, walk.values[walk.terms.variables[member]])
    return cell


@inline
def _review(walk: Walk, c: int) -> None:
    """Put a constraint on its list of violated ones, or take it off."""
    row, progress, counters = walk.constraints[c], walk.progress[c], walk.counters[0]
    violated, side = (
        _penalty(walk, c, progress.total) > 0 if row.kind == SUM else progress.total > 0,
        int(row.weight > 0),
    )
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
    cell = _cell(walk, c, term)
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
        progress.total, progress.place, progress.weight = (
            _fails(walk, c) if row.kind == DIAGRAM else 0,
            -1,
            1.0,
        )
        for term in range(terms.starts[c], terms.starts[c + 1], max(row.width, 1)):
            if row.kind == DISTINCT:
                _occupy(walk, c, term, 1)
            else:
                progress.total += _worth(terms, term, walk.values[terms.variables[term]])
        _review(walk, c)
    counters.work += len(terms.variables)


@routine
def _assign(walk: Walk, variable: int, value: int) -> None:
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
                change = _worth(walk.terms, term, value) - _worth(walk.terms, term, old)
                walk.progress[c].total = (
                    _fails(walk, c) if row.kind == DIAGRAM else walk.progress[c].total + change
                )
            if not leaving:
                _review(walk, c)
    walk.counters[0].work += 2 * (walk.list_starts[variable + 1] - walk.list_starts[variable]) + 2


@inline
def _score_values(walk: Walk, variable: int) -> None:
    """Fill `scores` with the weighted penalty at each value, up to a constant."""
    terms, scores, counters = walk.terms, walk.scores, walk.counters[0]
    first, old = walk.first_slots[variable], walk.values[variable]
    size, soft = walk.first_slots[variable + 1] - first, counters.pressure / walk.cost_unit
    for value in range(size):
        scores[value] = soft * walk.slot_costs[first + value]
    for k in range(walk.list_starts[variable], walk.list_starts[variable + 1]):
        term = walk.positions[k]
        c = walk.owners[term]
        row = walk.constraints[c]
        weight = soft * row.weight if row.weight else walk.progress[c].weight
        if row.kind == SUM:
            rest = walk.progress[c].total - _worth(terms, term, old)
            is_range = (
                terms.bases[term] == first
                and terms.pool[first + size - 1] - terms.pool[first] == size - 1
            )
            if row.negated and not row.modulus and abs(terms.factors[term]) == 1 and is_range:
                # An inequality rules out one value, which needs no loop.
                clash = (row.lower - rest) * terms.factors[term] - terms.pool[first]
                if 0 <= clash < size:
                    scores[clash] += weight
                counters.work += 2
                continue
            for value in range(size):
                scores[value] += weight * _penalty(walk, c, rest + _worth(terms, term, value))
        elif row.kind == DISTINCT:
            rest = _cell(walk, c, term) - _worth(terms, term, old)
            for value in range(size):
                cell = rest + _worth(terms, term, value)
                if walk.cell_counts[cell] > (value == old):
                    scores[value] += weight * walk.cell_weights[cell]
        else:
            for value in range(size):
                walk.values[variable] = value
                scores[value] += weight * _fails(walk, c)
            walk.values[variable] = old
        counters.work += size
    counters.work += size


@inline
def _focus(walk: Walk, c: int) -> tuple[int, int]:
    """Return the first of the terms to blame for a violated constraint, and their number."""
    first, width = walk.terms.starts[c], walk.constraints[c].width
    count = walk.terms.starts[c + 1] - first
    if walk.constraints[c].kind != DISTINCT:
        return first, count
    item = random_below(walk.random, count // width) * width
    while walk.cell_counts[_cell(walk, c, first + item)] < 2:
        item = item + width if item + width < count else 0
        walk.counters[0].work += 2
    return first + item, width


@inline
def _raise_weight(walk: Walk, c: int, term: int) -> None:
    counters = walk.counters[0]
    if walk.constraints[c].kind == DISTINCT:
        walk.cell_weights[_cell(walk, c, term)] += 1
    else:
        walk.progress[c].weight += 1
    counters.raised += 1
    if (
        counters.raised
        % (
            _FADING_PERIOD * len(walk.values)
            + (len(walk.constraints) + len(walk.cell_weights)) // 4
        )
        == 0
    ):
        counters.pressure *= _FADING
        for other in range(len(walk.constraints)):
            walk.progress[other].weight = 1 + _FADING * (walk.progress[other].weight - 1)
        for cell in range(len(walk.cell_weights)):
            walk.cell_weights[cell] = 1 + _FADING * (walk.cell_weights[cell] - 1)


@inline
def _keep_if_best(walk: Walk) -> None:
    counters = walk.counters[0]
    if counters.violated[0] == 0 and counters.cost < counters.best_cost:
        counters.best_cost = counters.cost
        for variable in range(len(walk.values)):
            walk.best[variable] = walk.values[variable]
        counters.work += len(walk.values) // 8


@kernel
def search(walk: Walk, work: int) -> None:
    """Take steps until the counters reach `work`, or nothing is left to gain."""
    counters, random = walk.counters[0], walk.random
    while True:
        _keep_if_best(walk)
        if counters.work >= work or counters.best_cost == 0:
            return
        counters.steps += 1
        counters.work += 8
        repairing, c, first, count = counters.violated[0] > 0, -1, 0, 1
        pick = random_below(
            random, counters.violated[0] if repairing else counters.violated[1] + len(walk.costly)
        )
        if repairing or pick < counters.violated[1]:
            c = walk.violated[0 if repairing else 1, pick]
            first, count = _focus(walk, c)
        mover, target, lowest, shift = -1, 0, np.inf, random_below(random, count)
        for sample in range(min(count, _SAMPLED_VARIABLES)):
            variable = (
                walk.terms.variables[first + (shift + sample) % count]
                if c >= 0
                else walk.costly[pick - counters.violated[1]]
            )
            slots, old = walk.first_slots[variable], walk.values[variable]
            _score_values(walk, variable)
            for value in range(walk.first_slots[variable + 1] - slots):
                useless = c < 0 and walk.slot_costs[slots + value] >= walk.slot_costs[slots + old]
                change = walk.scores[value] - walk.scores[old]
                if (
                    change <= lowest
                    and value != old
                    and not useless
                    and walk.barred_until[slots + value] <= counters.steps
                ):
                    # A little noise breaks ties at random.
                    change += 1e-6 * random_fraction(random)
                    if change < lowest:
                        mover, target, lowest = variable, value, change
        if repairing and lowest > 0:
            _raise_weight(walk, c, first)
        elif not repairing and lowest > 0 and counters.cost >= counters.best_cost:
            counters.pressure = min(1.02 * counters.pressure + 0.01, 1e6)
        if mover >= 0 and (
            lowest < 1e-5 or random_fraction(random) < (0.005 if repairing else 0.1)
        ):
            slot = walk.first_slots[mover] + walk.values[mover]
            walk.barred_until[slot] = counters.steps + 2 + random_below(random, 4)
            _assign(walk, as_int(mover), as_int(target))


@kernel
def enumerate_all(walk: Walk, work: int) -> bool:
    """Count through the assignments from all zeros. Stop at `work`, or return True at the end."""
    while walk.counters[0].work < work:
        _keep_if_best(walk)
        variable = 0
        while (
            walk.values[variable] + 1 == walk.first_slots[variable + 1] - walk.first_slots[variable]
        ):
            _assign(walk, as_int(variable), as_int(0))
            variable += 1
            if variable == len(walk.values):
                return True
        _assign(walk, as_int(variable), as_int(walk.values[variable] + 1))
    return False
