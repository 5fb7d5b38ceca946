"""The `values` engine: annealing in which a move gives a one-hot group another value.

Flips alone have to break the group's own constraint on the way. Here those constraints are left
out, since every move keeps them. The two flips of a move gain the sum of their scores, unless they
share a constraint; the cost itself stays exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._random import random_below
from ....native._slices import Slice, Sliced, Slices, gathered, preparation, slice_work
from ....structure._groups import Groups, groups_of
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

_SLICE_WORK = 10_000_000
_NO_COST = 2**62
_NOISE_SIZE = 1 << 14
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
# What a violated hard constraint gains in a sweep, in temperatures.
_HARD_STEP = 0.05
# What is left of its share while it has no model of its own.
_IDLE = 0.2


class _Choices(NamedTuple):
    groups: Groups
    holders: Array  # [group]: its true literal
    singles: Array  # the variables in no group
    noise: Array  # Gumbel variates: the best of gain + temperature x noise is a heat bath's draw
    climbed: Array  # [1]: the sum of the losses that moves have accepted


def search(context: Context[Formula]) -> Slices:
    return gathered(_runs(context))


def _runs(context: Context[Formula]) -> Slices:
    formula, groups = context.form, groups_of(context.form)
    is_left = np.ones(len(formula), bool)
    is_left[groups.rows] = False
    rest = formula.take(is_left)
    yield preparation(len(formula.literals))
    annealer = _Annealer(context, rest, groups)
    yield preparation(len(formula.literals))
    ends = yield from annealer.temperatures()
    lengths = growing_lengths(context.shared, _FIRST_SWEEPS, _GROWTH, least=1)
    # Weights of very different sizes freeze at different temperatures, the light ones last.
    for cooling in coolings(context.random, ends, lengths, _REHEATINGS, _HEAT_POWER):
        if cooling.is_reheating:
            if not (best := context.shared.best):
                continue
            annealer.adopt(best.assignment)
        yield from annealer.cool(cooling)


class _Annealer:
    def __init__(self, context: Context[Formula], formula: Formula, groups: Groups) -> None:
        self._context, self._formula, random = context, formula, context.random
        self._structure = structure_of(formula)
        self._state = new_state(formula, self._structure, random)
        self._counters = self._state.counters[0]
        self._counters["best_cost"] = self._counters["fewest_broken"] = _NO_COST
        self._work = slice_work(_SLICE_WORK, len(formula.literals))
        is_single = np.arange(formula.num_variables + 1) > 0
        is_single[np.abs(groups.literals)] = False
        holders = groups.literals[groups.starts[:-1] + random.integers(np.diff(groups.starts))]
        self._state.values[np.abs(groups.literals)] = groups.literals < 0
        self._state.values[np.abs(holders)] = holders > 0
        noise = random.gumbel(size=_NOISE_SIZE).astype(np.float32)
        self._choices = _Choices(groups, holders, np.flatnonzero(is_single), noise, np.zeros(1))

    def restart(self, temperature: float) -> None:
        weights = self._state.constraints["weight"]
        weights[:] = np.where(self._formula.hard, temperature, self._formula.search_weights)
        self._counters["pressure"] = 1
        rebuild(self._structure, self._state)

    def adopt(self, model: Array) -> None:
        literals = self._choices.groups.literals
        self._state.values[1:] = model
        self._choices.holders[:] = literals[model[np.abs(literals) - 1] == (literals > 0)]

    def cool(self, cooling: Cooling) -> Slices:
        self.restart(cooling.hot)
        temperatures = np.append(cooling.temperatures(_STAGES), cooling.cold / 4)
        lengths = temperatures**_HEAT_POWER
        for temperature, length in zip(temperatures, lengths / lengths.mean(), strict=True):
            yield from self.sweep(float(temperature), math.ceil(cooling.length * length))

    def temperatures(self) -> Sliced[tuple[float, float]]:
        """Cool quickly from the heaviest weight, and see where freezing starts and ends."""
        temperature = float(max(self._formula.search_weights.max(initial=0), 1))
        lightest = self._formula.search_weights[~self._formula.hard].min(initial=2**62)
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
            work, cost, before = (int(counters[name]) for name in ("work", "best_cost", "flips"))
            left -= _sweep(
                self._structure, self._state, self._choices, temperature, left, work + self._work
            )
            best, own = self._context.shared.best, int(counters["best_cost"])
            if own < cost and (best is None or own + self._formula.offset < best.cost):
                self._context.offer(self._state.best[1:].astype(bool))
            yield Slice(
                (int(counters["work"]) - work + 2_000) / self._work,
                steps=int(counters["flips"]) - before,
                broken=int(counters["fewest_broken"]),
                promise=_IDLE if own == _NO_COST else 1.0,
            )
        return (int(counters["flips"]) - flips) / (2 * sweeps * len(self._choices.holders))


@kernel
def _sweep(
    structure: Structure, state: State, choices: _Choices, temperature: float, most: int, work: int
) -> int:
    """Make sweeps until the counters reach `work`, and return their number."""
    counters, starts, noise = state.counters[0], choices.groups.starts, choices.noise
    for number in range(1, most + 1):
        for group in range(len(choices.holders)):
            holder, place = choices.holders[group], random_below(state.random, _NOISE_SIZE)
            best, highest = holder, -np.inf
            for literal in choices.groups.literals[starts[group] : starts[group + 1]]:
                gain = (
                    -score(state, abs(holder)) if literal == holder else score(state, abs(literal))
                )
                place = (place + 1) & (_NOISE_SIZE - 1)
                if gain + temperature * noise[place] > highest:
                    best, highest = literal, gain + temperature * noise[place]
            if best != holder:
                choices.holders[group] = best
                choices.climbed[0] -= min(score(state, abs(holder)) + score(state, abs(best)), 0)
                for variable in (abs(holder), abs(best)):
                    flip(structure, state, variable)
                    note_flip(state, variable)
                _review(state)
        for variable in choices.singles:
            place = random_below(state.random, _NOISE_SIZE - 1)
            if score(state, variable) > temperature * (noise[place] - noise[place + 1]):
                flip(structure, state, variable)
                note_flip(state, variable)
                _review(state)
        for place in range(counters.violated[HARD]):
            add_weight(structure, state, state.violated[HARD, place], _HARD_STEP * temperature)
        counters.work += len(state.values) // 2 + 1
        if counters.work >= work:
            return number
    return most


@inline
def _review(state: State) -> None:
    counters = state.counters[0]
    counters.fewest_broken = min(counters.fewest_broken, counters.violated[HARD])
    if counters.violated[HARD] == 0 and counters.cost < counters.best_cost:
        record_best(state)
