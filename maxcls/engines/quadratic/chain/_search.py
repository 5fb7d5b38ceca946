"""The `chain` engine: coolings of growing length, each followed by reheatings of the best."""

import math

import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slice, Sliced, Slices, gathered, preparing
from ....structure._qubo import Qubo, listed_qubo
from ..._cooling import coolings, growing_lengths
from ..._engine import Context
from ._walk import new_walk, restart, sweep

_SLICE_WORK = 40_000_000
_FIRST_MOVES = 200
# Cooling starts where this part of the moves go uphill, and ends where none does.
_HOT_RATE = 0.1
_PROBING_COOLING = 0.6
_PROBING_MOVES = 3_000
_STAGES = 40
_GROWTH = 2.0
_REHEATINGS = 3


def search(context: Context[Formula]) -> Slices:
    qubo = yield from preparing(listed_qubo(context.form))
    yield from gathered(_Annealer(context, qubo).runs())


class _Annealer:
    def __init__(self, context: Context[Formula], qubo: Qubo) -> None:
        self._context, self._qubo = context, qubo
        self._walk = new_walk(qubo, context.random)
        self._counters = self._walk.counters[0]
        self._moves_per_call = _FIRST_MOVES

    def runs(self) -> Slices:
        shared, size = self._context.shared, len(self._qubo.linear)
        ends = yield from self._temperatures()
        lengths = growing_lengths(shared, size, _GROWTH, least=size / _STAGES)
        for cooling in coolings(self._context.random, ends, lengths, _REHEATINGS):
            if cooling.is_reheating and (best := shared.best):
                restart(self._qubo, self._walk, np.where(best.assignment, -1, 1).astype(np.int8))
            for temperature in cooling.temperatures(_STAGES).tolist():
                yield from self._sweep(temperature, math.ceil(cooling.length))
            yield from self._sweep(0.0, size)
            if self._context.options.solutions > 1:
                self._context.offer(self._walk.signs < 0)

    def _temperatures(self) -> Sliced[tuple[float, float]]:
        moves = max(len(self._qubo.linear), _PROBING_MOVES)
        yield from self._sweep(0.0, moves)
        hot = temperature = max(float(np.median(abs(self._walk.gains))), 1.0)
        while uphill := (yield from self._sweep(temperature, moves)):
            hot = temperature if uphill > _HOT_RATE * moves else hot
            temperature *= _PROBING_COOLING
        return hot, temperature * _PROBING_COOLING

    def _sweep(self, temperature: float, moves: int) -> Sliced[int]:
        """Return how many moves went uphill."""
        counters, uphill = self._counters, int(self._counters["uphill"])
        while moves:
            count = min(moves, self._moves_per_call)
            work, lowest = int(counters["work"]), float(counters["lowest"])
            sweep(self._qubo, self._walk, temperature, count)
            moves -= count
            spent = (int(counters["work"]) - work) / _SLICE_WORK
            self._moves_per_call = min(math.ceil(count / spent / 2), 2 * self._moves_per_call)
            if counters["lowest"] < lowest:
                self._context.offer(self._walk.best < 0)
            yield Slice(spent, steps=count)
        return int(counters["uphill"]) - uphill
