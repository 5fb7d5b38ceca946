"""The search itself: flip the best of a sample, and at a local optimum change the weights."""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_below, random_fraction
from .._scores import (
    CLAUSE,
    GAIN,
    HARD,
    SOFT,
    XOR,
    State,
    Structure,
    add_weight,
    consider,
    flip,
    is_long_sum,
    note_flip,
    record_best,
    variable_of,
)
from ._long_sums import LongSums, helpful_term, move_terms, whole_score


class Tactics(NamedTuple):
    samples: int
    """How many improving variables a step chooses among."""
    hard_step: float = 1.0
    """What a violated hard constraint's weight gains at a local optimum."""
    pressure_step: float = 0.0
    """What the weight of the objective gains there, if the cost is no better than the best."""
    soft_start: float = 1.0
    """What a soft constraint weighs at a restart, for each unit of its cost."""
    soft_step: float = 0.0
    """What a violated soft constraint's weight gains instead, for each unit of its cost."""
    soft_limit: float = 0.0
    """The most that it may weigh, for each unit of its cost."""
    smoothing: float = 0.0
    """How often the satisfied soft constraints give a step back instead."""
    noise: float = 0.0
    """How often the way out of a local optimum is a random literal, and not the best."""


_PRESSURE_GROWTH = 1.001
_MOST_PRESSURE = 1e7
# So many violated soft constraints are looked at again when the objective gains weight.
_MOST_RECONSIDERED = 300


@inline
def _best_candidate(structure: Structure, state: State, sums: LongSums, samples: int) -> int:
    """Return the best of some improving variables, the oldest on a tie, or 0 if there is none."""
    counters = state.counters[0]
    exhaustive = counters.candidates <= samples
    best, best_score, drawn = as_int(0), GAIN, 0
    while drawn < (counters.candidates if exhaustive else samples) and counters.candidates:
        place = drawn if exhaustive else random_below(state.random, counters.candidates)
        variable = state.candidates[place]
        gain = whole_score(structure, state, sums, as_int(variable))
        if gain <= GAIN:
            counters.candidates -= 1
            state.candidates[place] = state.candidates[counters.candidates]
            state.listed[variable] = 0
            continue
        drawn += 1
        if _is_better(state, as_int(variable), gain, best, best_score):
            best, best_score = as_int(variable), gain
    counters.work += drawn
    if len(sums.terms) and counters.violated[HARD]:
        c = _some_violated(state)
        if is_long_sum(structure, c):
            variable, gain = _best_term(structure, state, sums, c, samples)
            best = variable if gain > best_score else best
    return best


@inline
def _is_better(state: State, variable: int, gain: float, best: int, best_score: float) -> bool:
    is_older = state.stamps[variable] < state.stamps[best]
    return bool(gain > best_score or (gain == best_score and is_older))


@inline
def _some_violated(state: State) -> int:
    """Draw a violated constraint, a hard one if there is any."""
    counters = state.counters[0]
    side = HARD if counters.violated[HARD] else SOFT
    return as_int(state.violated[side, random_below(state.random, counters.violated[side])])


@inline
def _best_term(
    structure: Structure, state: State, sums: LongSums, c: int, samples: int
) -> tuple[int, float]:
    best, best_score = as_int(0), -np.inf
    for _ in range(samples):
        variable = helpful_term(structure, state, sums, c)
        gain = whole_score(structure, state, sums, variable)
        if _is_better(state, variable, gain, best, best_score):
            best, best_score = variable, gain
    return best, best_score


@inline
def _raise_weights(structure: Structure, state: State, tactics: Tactics) -> None:
    counters = state.counters[0]
    for place in range(counters.violated[HARD]):
        add_weight(structure, state, state.violated[HARD, place], tactics.hard_step)
    if tactics.pressure_step:
        if counters.cost >= counters.best_cost and counters.pressure < _MOST_PRESSURE:
            counters.pressure = _PRESSURE_GROWTH * (counters.pressure + tactics.pressure_step)
            count = min(counters.violated[SOFT], _MOST_RECONSIDERED)
            first = random_below(state.random, counters.violated[SOFT] - count + 1)
            for c in state.violated[SOFT, first : first + count]:
                for i in range(structure.starts[c], structure.starts[c + 1]):
                    consider(state, variable_of(structure.literals[i]))
            counters.work += count
    elif counters.violated[HARD] == 0:
        smooth = random_fraction(state.random) < tactics.smoothing
        count = len(structure.kinds) if smooth else counters.violated[SOFT]
        for place in range(count):
            c = place if smooth else state.violated[SOFT, place]
            step, weight = tactics.soft_step * structure.costs[c], state.constraints[c].weight
            if smooth:
                violated = (
                    state.places[c] < counters.violated[SOFT]
                    and state.violated[SOFT, state.places[c]] == c
                )
                step = (
                    -step
                    if weight - step > 0.5 * tactics.soft_start * structure.costs[c]
                    and not violated
                    else 0.0
                )
            if step and weight + step <= tactics.soft_limit * structure.costs[c]:
                add_weight(structure, state, c, step)
        if smooth:
            for variable in range(1, len(state.values)):
                consider(state, variable)
        counters.work += count


@inline
def _way_out(structure: Structure, state: State, sums: LongSums, tactics: Tactics) -> int:
    """Return a variable that moves a random violated constraint towards holding."""
    counters, c = state.counters[0], _some_violated(state)
    at_random = random_fraction(state.random) < tactics.noise
    if is_long_sum(structure, c):
        return _best_term(structure, state, sums, c, 1 if at_random else tactics.samples)[0]
    first = as_int(structure.starts[c])
    length = as_int(structure.starts[c + 1] - structure.starts[c])
    shift = random_below(state.random, length)
    best, best_score = as_int(0), -np.inf
    for step in range(shift, shift + length):
        literal = structure.literals[first + (step if step < length else step - length)]
        variable = as_int(variable_of(literal))
        if structure.kinds[c] > XOR:
            too_few = state.bounded[c].sum < state.bounded[c].lower
            if (state.values[variable] == (literal > 0)) == too_few:
                continue
        if at_random:
            return variable
        gain = whole_score(structure, state, sums, variable)
        if _is_better(state, variable, gain, best, best_score):
            best, best_score = variable, gain
    counters.work += length
    return best


@kernel
def walk(
    structure: Structure, state: State, sums: LongSums, tactics: Tactics, work: int, flips: int
) -> bool:
    """Search until the counters reach `work` or `flips`. Return whether `best` was improved."""
    counters, improved = state.counters[0], False
    while True:
        counters.fewest_broken = min(counters.fewest_broken, counters.violated[HARD])
        if counters.violated[HARD] == 0 and counters.cost < counters.best_cost:
            record_best(state)
            improved = True
        if (
            counters.work >= work
            or counters.flips >= flips
            or counters.violated[HARD] + counters.violated[SOFT] == 0
        ):
            return improved
        variable = _best_candidate(structure, state, sums, tactics.samples)
        if variable == 0:
            _raise_weights(structure, state, tactics)
            variable = _way_out(structure, state, sums, tactics)
        flip(structure, state, variable)
        move_terms(structure, state, sums, variable)
        note_flip(state, variable)


@kernel
def propagate_start(structure: Structure, state: State, order: Array) -> None:
    """Assign the variables in `order` their `values`, unless a clause has become a unit first.

    Hard units come before soft ones. This borrows the arrays that `rebuild` fills afterwards.
    """
    assigned = state.listed
    units = state.violated
    waiting = state.counters[0].violated
    lists = structure.list_starts
    waiting[HARD] = waiting[SOFT] = 0
    for variable in range(len(assigned)):
        assigned[variable] = 0
    for c in range(len(structure.kinds)):
        clause = state.constraints[c]
        clause.true = (
            structure.starts[c + 1] - structure.starts[c] if structure.kinds[c] == CLAUSE else 0
        )
        if clause.true == 1:
            units[clause.side, waiting[clause.side]] = c
            waiting[clause.side] += 1
    following = 0
    while following < len(order) and not structure.cancelled[0]:
        variable, side = as_int(order[following]), HARD if waiting[HARD] else SOFT
        if waiting[side]:
            place = random_below(state.random, waiting[side])
            waiting[side] -= 1
            c, units[side, place] = units[side, place], units[side, waiting[side]]
            if state.constraints[c].true != 1:
                continue
            for i in range(structure.starts[c], structure.starts[c + 1]):
                if not assigned[variable_of(structure.literals[i])]:
                    variable = abs(structure.literals[i])
                    state.values[variable] = structure.literals[i] > 0
        elif assigned[variable]:
            following += 1
            continue
        assigned[variable] = 1
        for value in range(2):
            for k in range(lists[3 * variable + value], lists[3 * variable + value + 1]):
                clause = state.constraints[structure.occurrences[k]]
                clause.true = 0 if value == state.values[variable] else max(clause.true, 1) - 1
                if clause.true == 1:
                    units[clause.side, waiting[clause.side]] = structure.occurrences[k]
                    waiting[clause.side] += 1
