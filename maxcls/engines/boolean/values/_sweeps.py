"""Annealing by sweeps, in which each group in turn draws its value from a heat bath.

Flips alone have to break the group's own constraint on the way. Here those constraints are left
out, since every move keeps them. The two flips of a move gain the sum of their scores, unless they
share a constraint. Only that estimate is rough: the cost is counted flip by flip.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._random import random_below
from ....native._slices import Slice, Sliced, Slices, preparation, slice_work
from ....structure._groups import Groups
from ..._cooling import Cooling, coolings, growing_lengths
from ..._engine import Context
from .._scores import (
    HARD,
    State,
    Structure,
    add_weight,
    flip,
    new_state,
    note_flip,
    rebuild,
    record_best,
    score,
    structure_of,
)
from ._pairs import Pairs, cluster, count_stakes, gain_of, move_stakes, pairs_of, ties_between

_SLICE_WORK = 10_000_000
_NO_COST = 2**62
_NOISE_SIZE = 1 << 14
# Between two offers, which keeps checking them to a small part of the time.
_WORK_PER_CHECKED_LITERAL = 10
# A run starts where the losses that moves accept, in temperatures, have their first peak. The
# number of moves would mislead, since those between equal values never stop.
# A peak is over when they have fallen to this part of it.
_PAST_PEAK = 0.7
# It ends where this part of the groups move in a sweep.
_COLD_RATE = 0.004
# Tilts sweeps and reheatings towards high temperatures, since what freezes there weighs more.
_HEAT_POWER = 0.3
_PROBING_COOLING = 0.8
_MOST_PROBES = 150
_PROBING_SWEEPS = 4
_STAGES = 60
_FIRST_SWEEPS, _GROWTH = 5, 1.5
_REHEATINGS = 4
# A pair weighs at most one in this many of the best cost.
_CAPPED_PARTS = 5
# A cap below this many of the lightest weights would change which answers are good.
_LEAST_CAP = 1_000
# Clusters get this many times the moves of the reheating that follows them.
_CLUSTER_EFFORT = 4
_CLUSTER_SIZES, _CLUSTER_STAGES, _CLUSTER_SWEEPS = (8, 40), 12, 12
_LEAST_CLUSTER_HEAT = 10
# What a violated hard constraint gains in a sweep, in temperatures.
_HARD_STEP = 0.05


class _Choices(NamedTuple):
    groups: Groups
    pairs: Pairs
    holders: Array  # [group]: its true literal
    moving: Array  # the groups that a sweep goes through
    singles: Array  # the variables in no group
    noise: Array  # Gumbel variates: the best of gain + temperature x noise is a heat bath's draw
    climbed: Array  # [1]: the sum of the losses that moves have accepted
    visited: Array  # [1]: how many of the moving groups and the singles this sweep has had


def sweeping(context: Context[Formula], groups: Groups) -> Slices:
    formula = replace(context.form, weights=context.form.search_weights)
    is_pair = ~formula.hard & (formula.lengths == 2) & (formula.kinds == Kind.CLAUSE)
    is_left = ~is_pair
    is_left[groups.rows] = False
    pairs = pairs_of(formula.take(is_pair))
    yield preparation(len(formula.literals))
    annealer = _Annealer(context, formula.take(is_left), groups, pairs)
    yield preparation(len(formula.literals))
    ends, ties = (yield from annealer.temperatures()), ties_between(groups, pairs)
    lengths = growing_lengths(context.shared, _FIRST_SWEEPS, _GROWTH, least=1)
    # Weights of very different sizes freeze at different temperatures, the light ones last.
    for cooling in coolings(context.random, ends, lengths, _REHEATINGS, _HEAT_POWER):
        hottest = annealer.cap_weights()
        cooling = cooling._replace(hot=max(min(cooling.hot, hottest), 2 * cooling.cold))
        if cooling.is_reheating:
            if not (best := context.shared.best):
                continue
            annealer.adopt(best.assignment)
            if ties is not None:
                yield from annealer.cool_clusters(
                    ties, (min(ends[0], hottest), ends[1]), cooling.length
                )
        yield from annealer.cool(cooling)


class _Annealer:
    def __init__(
        self, context: Context[Formula], formula: Formula, groups: Groups, pairs: Pairs
    ) -> None:
        self._context, self._formula, random = context, formula, context.random
        self._structure = structure_of(formula)
        self._state = new_state(formula, self._structure, random)
        self._counters = self._state.counters[0]
        self._counters["best_cost"] = self._counters["fewest_broken"] = _NO_COST
        self._work = slice_work(_SLICE_WORK, len(formula.literals))
        self._offered, self._next_offer = _NO_COST, 0
        self._pair_weights = pairs.weights.copy()
        self._lightest = int(pairs.weights.min(initial=_NO_COST))
        is_single = np.arange(formula.num_variables + 1) > 0
        is_single[np.abs(groups.literals)] = False
        holders = groups.literals[groups.starts[:-1] + random.integers(np.diff(groups.starts))]
        self._state.values[np.abs(groups.literals)] = groups.literals < 0
        self._state.values[np.abs(holders)] = holders > 0
        noise = random.gumbel(size=_NOISE_SIZE).astype(np.float32)
        self._choices = _Choices(
            groups,
            pairs,
            holders,
            np.arange(len(holders)),
            np.flatnonzero(is_single),
            noise,
            np.zeros(1),
            np.zeros(1, np.int64),
        )

    def restart(self, temperature: float) -> None:
        weights = self._state.constraints["weight"]
        weights[:] = np.where(self._formula.hard, temperature, self._formula.search_weights)
        self._counters["pressure"] = 1
        rebuild(self._structure, self._state)
        self._counters["cost"] += count_stakes(self._choices.pairs, self._state.values)

    def cap_weights(self) -> int:
        """Cap the weights of the pairs before a restart, and return the cap.

        A weight far above what is left to gain only blocks the way between good states.
        """
        self.offer()
        best, weights = self._context.shared.best, self._choices.pairs.weights
        cap = max((best.cost - self._formula.offset) // _CAPPED_PARTS, 1) if best else _NO_COST
        if not self._lightest * _LEAST_CAP <= cap < self._pair_weights.max(initial=0):
            return _NO_COST
        np.minimum(self._pair_weights, cap, out=weights)
        self._counters["best_cost"] = self._offered = _NO_COST
        return cap

    def adopt(self, model: Array) -> None:
        self._state.values[1:], places = self._choices.groups.reduced(model)
        self._choices.holders[:] = self._choices.groups.literals[places]

    def offer(self) -> None:
        best, own = self._context.shared.best, int(self._counters["best_cost"])
        if own < self._offered and (best is None or own + self._formula.offset < best.cost):
            checking = _WORK_PER_CHECKED_LITERAL * len(self._context.form.literals)
            self._offered, self._next_offer = own, int(self._counters["work"]) + checking
            self._context.offer(self._state.best[1:].astype(bool))

    def cool(self, cooling: Cooling) -> Slices:
        self.restart(cooling.hot)
        temperatures = np.append(cooling.temperatures(_STAGES), cooling.cold / 4)
        lengths = temperatures**_HEAT_POWER
        for temperature, length in zip(temperatures, lengths / lengths.mean(), strict=True):
            yield from self.sweep(float(temperature), math.ceil(cooling.length * length))

    def cool_clusters(self, ties: Array, ends: tuple[float, float], sweeps: float) -> Slices:
        """Anneal one cluster of groups after another, and undo each that ends worse.

        A whole cooling gets each part of a large problem right only by luck, and never all at once.
        """
        whole, counters, random = self._choices, self._counters, self._context.random
        (hot, cold), left = ends, _CLUSTER_EFFORT * sweeps * len(ties)
        self.restart(cold)
        while left > 0:
            moving = cluster(ties, min(int(random.integers(*_CLUSTER_SIZES)), len(ties)), random)
            self._choices = whole._replace(moving=moving, singles=whole.singles[:0])
            before, cost = whole.holders[moving], int(counters["cost"])
            # What is left to gain is mostly in weights near the cost of an average group.
            typical = max(cost / len(ties), cold)
            start = typical * max(hot / typical, _LEAST_CLUSTER_HEAT) ** random.random()
            for temperature in np.geomspace(start, typical / 4, _CLUSTER_STAGES).tolist():
                yield from self.sweep(temperature, _CLUSTER_SWEEPS)
            yield from self.sweep(cold / 4, _CLUSTER_SWEEPS)
            is_worse = counters["cost"] > cost or counters["violated"][HARD] > 0
            _put_back(self._structure, self._state, self._choices, before[: len(moving) * is_worse])
            left -= len(moving) * _CLUSTER_STAGES * _CLUSTER_SWEEPS
        self._choices = whole

    def temperatures(self) -> Sliced[tuple[float, float]]:
        """Cool quickly from the heaviest weight, and see where freezing starts and ends."""
        whole = self._context.form
        temperature = float(max(whole.search_weights.max(initial=0), 1))
        lightest = whole.search_weights[~whole.hard].min(initial=2**62)
        self.restart(temperature / 10)
        hot, peak, is_past_peak = temperature, 0.0, False
        for _ in range(_MOST_PROBES):
            self._choices.climbed[0] = 0
            rate = yield from self.sweep(temperature, _PROBING_SWEEPS)
            climbed = self._choices.climbed.item() / temperature
            is_past_peak |= climbed < _PAST_PEAK * peak
            if climbed > peak and not is_past_peak:
                hot, peak = temperature, climbed
            if rate < _COLD_RATE or temperature < lightest / 8:
                break
            temperature *= _PROBING_COOLING
        return hot, min(temperature, hot / 2)

    def sweep(self, temperature: float, sweeps: int) -> Sliced[float]:
        """Return the part of the groups that move in a sweep."""
        counters, flips, left = self._counters, int(self._counters["flips"]), sweeps
        while left:
            work, before = int(counters["work"]), int(counters["flips"])
            left -= _sweep(
                self._structure, self._state, self._choices, temperature, left, work + self._work
            )
            if counters["work"] >= self._next_offer:
                self.offer()
            yield Slice(
                (int(counters["work"]) - work + 2_000) / self._work,
                steps=int(counters["flips"]) - before,
                broken=int(counters["fewest_broken"]),
            )
        return (int(counters["flips"]) - flips) / (2 * sweeps * len(self._choices.holders))


@kernel
def _sweep(
    structure: Structure, state: State, choices: _Choices, temperature: float, most: int, work: int
) -> int:
    """Make sweeps until the counters reach `work`, and return how many it has finished.

    It can pause within a sweep, since one flip in a very long sum changes many scores.
    """
    counters, num_groups = state.counters[0], len(choices.moving)
    for number in range(1, most + 1):
        for place in range(choices.visited[0], num_groups + len(choices.singles)):
            if place < num_groups:
                has_moved = _draw_value(
                    structure, state, choices, choices.moving[place], temperature
                )
            else:
                single = choices.singles[place - num_groups]
                has_moved = _draw_single(structure, state, choices, single, temperature)
            if has_moved and counters.work >= work:
                choices.visited[0] = place + 1
                return number - 1
        choices.visited[0] = 0
        for place in range(counters.violated[HARD]):
            add_weight(structure, state, state.violated[HARD, place], _HARD_STEP * temperature)
        counters.work += len(choices.singles) // 2 + 1
        if counters.work >= work:
            return number
    return most


@inline
def _draw_value(
    structure: Structure, state: State, choices: _Choices, group: int, temperature: float
) -> bool:
    """Return whether the group has changed."""
    starts, noise = choices.groups.starts, choices.noise
    holder, place = choices.holders[group], random_below(state.random, _NOISE_SIZE)
    best, highest = holder, -np.inf
    for literal in choices.groups.literals[starts[group] : starts[group + 1]]:
        gain = _gain(state, choices, abs(literal)) * (-1 if literal == holder else 1)
        place = (place + 1) & (_NOISE_SIZE - 1)
        if gain + temperature * noise[place] > highest:
            best, highest = literal, gain + temperature * noise[place]
    state.counters[0].work += (starts[group + 1] - starts[group]) // 2
    if best == holder:
        return False
    choices.holders[group] = best
    gain = _gain(state, choices, abs(holder)) + _gain(state, choices, abs(best))
    choices.climbed[0] -= min(gain, 0)
    for variable in (abs(holder), abs(best)):
        _flip(structure, state, choices, variable)
    _review(state)
    return True


@inline
def _draw_single(
    structure: Structure, state: State, choices: _Choices, variable: int, temperature: float
) -> bool:
    """Return whether the variable has changed."""
    place = random_below(state.random, _NOISE_SIZE - 1)
    threshold = temperature * (choices.noise[place] - choices.noise[place + 1])
    if _gain(state, choices, variable) <= threshold:
        return False
    _flip(structure, state, choices, variable)
    _review(state)
    return True


@kernel
def _put_back(structure: Structure, state: State, choices: _Choices, holders: Array) -> None:
    """Give the first moving groups these values."""
    for place in range(len(holders)):
        group = choices.moving[place]
        if choices.holders[group] != holders[place]:
            for variable in (abs(choices.holders[group]), abs(holders[place])):
                _flip(structure, state, choices, variable)
            choices.holders[group] = holders[place]


@inline
def _gain(state: State, choices: _Choices, variable: int) -> float:
    return score(state, variable) + gain_of(choices.pairs, state.values, variable)


@inline
def _flip(structure: Structure, state: State, choices: _Choices, variable: int) -> None:
    counters = state.counters[0]
    counters.cost -= gain_of(choices.pairs, state.values, variable)
    counters.work += move_stakes(choices.pairs, state.values, variable)
    flip(structure, state, variable)
    note_flip(state, variable)


@inline
def _review(state: State) -> None:
    counters = state.counters[0]
    counters.fewest_broken = min(counters.fewest_broken, counters.violated[HARD])
    if counters.violated[HARD] == 0 and counters.cost < counters.best_cost:
        record_best(state)
