"""Weighted min-conflicts search.

A step takes a violated constraint and gives one of its variables its best other value. If that
would make things worse, the constraint gains weight instead.
"""

import numpy as np

from ...forms._network import DISTINCT, SUM, Network
from ...native._arrays import Array
from ...native._kernel import as_int, inline, kernel
from ...native._random import random_below, random_fraction
from ...native._slices import Slice, Slices
from .._engine import Context
from ._assignment import (
    NO_COST,
    Walk,
    cell_of,
    fails,
    following,
    move,
    penalty,
    restart,
    worth,
)

_SLICE_WORK = 12_000_000
PATIENCE = 10
"""Slices without progress after which the shortest walks end."""
_SAMPLED_VARIABLES = 6
_TIE = 1e-6
# The pressure is the weight of the cost, which rises while the walk is feasible and stuck.
_PRESSURE_GROWTH, _PRESSURE_STEP, _MOST_PRESSURE = 1.02, 0.01, 1e6
# Steps for which a variable may not go back to its value.
_LEAST_TENURE, _TENURE_SPREAD = 2, 4
# How often a move is made although it makes things worse.
_REPAIR_NOISE, _IMPROVEMENT_NOISE = 0.005, 0.1
_FADING_PERIOD, _FADING = 20, 0.7


def walk_from(context: Context[Network], walk: Walk, values: Array, patience: int) -> Slices:
    """Search from `values` until `patience` slices in a row bring no progress."""
    walk.values[:] = values
    restart(walk)
    counters = walk.counters[0]
    idle = 0
    record = NO_COST, NO_COST
    while idle < patience and counters["best_cost"]:
        steps = int(counters["steps"])
        work = int(counters["work"])
        before = int(counters["best_cost"])
        _step_until(walk, work + _SLICE_WORK)
        best, cost = context.shared.best, int(counters["best_cost"])
        if cost < before and (
            best is None or cost + context.form.offset < best.cost or context.options.solutions > 1
        ):
            context.offer(walk.best.copy())
        state = cost, int(counters["violated"][0]) * (cost == NO_COST)
        idle = 0 if state < record else idle + 1
        record = min(state, record)
        yield Slice(
            (int(counters["work"]) - work) / _SLICE_WORK, steps=int(counters["steps"]) - steps
        )


@inline
def _score_values(walk: Walk, variable: int) -> None:
    """Fill `scores` with the weighted penalty at each value, up to a constant."""
    terms, scores, counters = walk.terms, walk.scores, walk.counters[0]
    first = walk.first_slots[variable]
    old = walk.values[variable]
    size = walk.first_slots[variable + 1] - first
    soft = counters.pressure / walk.cost_unit
    for value in range(size):
        scores[value] = soft * walk.slot_costs[first + value]
    for k in range(walk.list_starts[variable], walk.list_starts[variable + 1]):
        term = walk.positions[k]
        c = walk.owners[term]
        row = walk.constraints[c]
        weight = soft * row.weight if row.weight else walk.progress[c].weight
        if row.kind == SUM:
            rest = walk.progress[c].total - worth(terms, term, old)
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
                scores[value] += weight * penalty(walk, c, rest + worth(terms, term, value))
        elif row.kind == DISTINCT:
            rest = cell_of(walk, c, term) - worth(terms, term, old)
            for value in range(size):
                cell = rest + worth(terms, term, value)
                if walk.cell_counts[cell] > (value == old):
                    scores[value] += weight * walk.cell_weights[cell]
        else:
            for value in range(size):
                walk.values[variable] = value
                if walk.followers[c] < 0 or walk.followers[c] == variable:
                    scores[value] += weight * fails(walk, c)
                else:
                    followed, cost = following(walk, c)
                    scores[value] += weight * (followed < 0) + soft * cost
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
    while walk.cell_counts[cell_of(walk, c, first + item)] < 2:
        item = item + width if item + width < count else 0
        walk.counters[0].work += 2
    return first + item, width


@inline
def _raise_weight(walk: Walk, c: int, term: int) -> None:
    counters = walk.counters[0]
    if walk.constraints[c].kind == DISTINCT:
        walk.cell_weights[cell_of(walk, c, term)] += 1
    else:
        walk.progress[c].weight += 1
    counters.raised += 1
    weights = len(walk.constraints) + len(walk.cell_weights)
    if counters.raised % (_FADING_PERIOD * len(walk.values) + weights // 4) == 0:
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


@inline
def _trouble(walk: Walk) -> tuple[int, int]:
    """Return a constraint to work on and -1, or else -1 and a variable that might cost less."""
    counters = walk.counters[0]
    if counters.violated[0]:
        return as_int(walk.violated[0, random_below(walk.random, counters.violated[0])]), -1
    pick = random_below(walk.random, counters.violated[1] + len(walk.costly))
    if pick < counters.violated[1]:
        return as_int(walk.violated[1, pick]), -1
    variable = walk.costly[pick - counters.violated[1]]
    # A follower's cost can only be lowered through the other variables of its diagram.
    for k in range(walk.list_starts[variable], walk.list_starts[variable + 1]):
        if walk.followers[walk.owners[walk.positions[k]]] == variable:
            return as_int(walk.owners[walk.positions[k]]), -1
    return -1, variable


@inline
def _best_value(walk: Walk, variable: int, only_cheaper: bool) -> tuple[int, float]:
    """Return a variable's best other value that is not barred, or -1; and what it would change."""
    slots = walk.first_slots[variable]
    old = walk.values[variable]
    best = -1
    lowest = np.inf
    _score_values(walk, variable)
    for value in range(walk.first_slots[variable + 1] - slots):
        change = walk.scores[value] - walk.scores[old]
        if (
            change > lowest
            or value == old
            or walk.barred_until[slots + value] > walk.counters[0].steps
        ):
            continue
        # A little noise breaks ties at random.
        change += _TIE * random_fraction(walk.random)
        cheaper = walk.slot_costs[slots + value] < walk.slot_costs[slots + old]
        if change < lowest and (cheaper or not only_cheaper):
            best, lowest = value, change
    return best, lowest


@kernel
def _step_until(walk: Walk, work: int) -> None:
    """Take steps until the counters reach `work`, or nothing is left to gain."""
    counters, random = walk.counters[0], walk.random
    while True:
        _keep_if_best(walk)
        if counters.work >= work or counters.best_cost == 0:
            return
        counters.steps += 1
        counters.work += 8
        repairing = counters.violated[0] > 0
        c, only = _trouble(walk)
        first, count = _focus(walk, c) if c >= 0 else (0, 1)
        mover = target = -1
        lowest = np.inf
        shift = random_below(random, count)
        for sample in range(min(count, _SAMPLED_VARIABLES)):
            variable = walk.terms.variables[first + (shift + sample) % count] if c >= 0 else only
            value, change = _best_value(walk, variable, c < 0)
            if change < lowest:
                mover, target, lowest = variable, value, change
        if repairing and lowest > 0:
            _raise_weight(walk, c, first)
        elif not repairing and lowest > 0 and counters.cost >= counters.best_cost:
            counters.pressure = min(
                _PRESSURE_GROWTH * counters.pressure + _PRESSURE_STEP, _MOST_PRESSURE
            )
        boldness = _REPAIR_NOISE if repairing else _IMPROVEMENT_NOISE
        if mover >= 0 and (lowest <= _TIE or random_fraction(random) < boldness):
            slot = walk.first_slots[mover] + walk.values[mover]
            walk.barred_until[slot] = (
                counters.steps + _LEAST_TENURE + random_below(random, _TENURE_SPREAD)
            )
            move(walk, as_int(mover), as_int(target))
