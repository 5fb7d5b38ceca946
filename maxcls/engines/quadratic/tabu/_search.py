"""The `tabu` engine: walks from the paths between good answers (Wang, Lü, Glover and Hao).

Good answers to a QUBO share most of their bits. A walk that starts midway between two of them keeps
what they agree on, and settles the rest anew.
"""

import math
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....forms._matrix import Matrix
from ....native._arrays import Array
from ....native._slices import Slice, Sliced, Slices, gathered, preparing
from ....structure._qubo import Qubo, quickest_qubo
from ..._engine import Context
from ._walk import MOST_TENURE, advance, new_walk, restart

_POPULATION = 10
# A walk ends after this many steps for each variable without a new best, or the least number.
_PATIENCE_PER_VARIABLE, _LEAST_PATIENCE = 5, 20_000
# Tenures are drawn for each walk, between these parts of the variables.
_TENURES = 0.005, 0.05
_TENURE_SPREAD = 10
# The population starts afresh after this many children in a row that did not get in.
_MOST_REJECTED = 30
# Parents nearer than this part of the variables give a child that is shaken up instead.
_LEAST_DISTANCE, _SHAKEN = 0.01, 0.15
# Bytes of keys that a slice goes through, and what the rest of a step counts as.
_SLICE_BYTES, _STEP_BYTES, _LISTED_ENTRY_BYTES = 1_200_000_000, 600, 24


class _Member(NamedTuple):
    value: float
    signs: Array


def search(context: Context[Formula | Matrix]) -> Slices:
    qubo = yield from preparing(quickest_qubo(context.form))
    yield from gathered(_Relinking(context, qubo).generations())


class _Relinking:
    def __init__(self, context: Context[Formula | Matrix], qubo: Qubo) -> None:
        self._context, self._random, self._qubo = context, context.random, qubo
        self._walk = new_walk(qubo, context.random)
        self._size = len(qubo.linear)
        self._lowest = math.inf
        listed = _LISTED_ENTRY_BYTES * len(qubo.columns) // self._size
        self._steps_per_slice = _SLICE_BYTES // (qubo.linear.nbytes + listed + _STEP_BYTES)

    def generations(self) -> Slices:
        while True:
            population: list[_Member] = []
            for _ in range(_POPULATION):
                start = self._random.choice(np.array([-1, 1], np.int8), self._size)
                population.append((yield from self._improved(start)))
            if best := self._context.shared.best:
                start = np.where(best.assignment, -1, 1).astype(np.int8)
                population.append((yield from self._improved(start)))
            yield from self._evolve(population)

    def _evolve(self, population: list[_Member]) -> Slices:
        rejected = 0
        while rejected < _MOST_REJECTED:
            first, second = self._random.choice(len(population), 2, replace=False)
            start = self._between(population[first].signs, population[second].signs)
            child = yield from self._improved(start)
            population.sort(key=lambda member: member.value)
            is_new = not any(np.array_equal(child.signs, member.signs) for member in population)
            rejected += 1
            if is_new and child.value < population[-1].value:
                population[-1], rejected = child, 0

    def _between(self, first: Array, second: Array) -> Array:
        draws = self._random.random(self._size)
        if np.count_nonzero(first != second) < _LEAST_DISTANCE * self._size:
            return np.where(draws < _SHAKEN, -first, first)
        return np.where(draws < self._random.uniform(1 / 3, 2 / 3), second, first)

    def _improved(self, start: Array) -> Sliced[_Member]:
        walk, counters = self._walk, self._walk.counters[0]
        flips = np.count_nonzero(start != walk.signs)
        restart(self._qubo, walk, start)
        yield Slice(float(flips / self._steps_per_slice))
        part = math.exp(self._random.uniform(*np.log(_TENURES)))
        tenure = min(round(part * self._size), MOST_TENURE)
        patience = max(_PATIENCE_PER_VARIABLE * self._size, _LEAST_PATIENCE)
        while (left := int(counters["improved_at"] + patience - counters["steps"])) > 0:
            steps = min(left, self._steps_per_slice // 2 + 1)
            advance(self._qubo, walk, steps, tenure, min(_TENURE_SPREAD, self._size // 3))
            if counters["lowest"] < self._lowest:
                self._lowest = counters["lowest"]
                self._context.offer(walk.best < 0)
            yield Slice(steps / self._steps_per_slice, steps=steps)
        if self._context.options.solutions > 1:
            self._context.offer(walk.best < 0)
            self._context.offer(walk.signs < 0)
        return _Member(float(counters["lowest"]), walk.best.copy())
