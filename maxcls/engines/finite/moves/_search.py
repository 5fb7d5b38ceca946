"""The `moves` engine: coolings of growing length.

Nothing is known of the scale of costs or distances, so a cooling sets how many moves go uphill, and
the temperature follows. Until there is an answer, only the hard constraints count. From then on the
cost is cooled, and they are made as hard as it takes to hold part of the time.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, takewhile

import numpy as np

from ....forms._dataflow import Dataflow
from ....native._arrays import Array
from ....native._slices import Slice, Slices, preparation
from ..._cooling import Cooling, coolings, growing_lengths, luby_lengths
from ..._engine import Context, SharedState
from ._state import NO_COST, new_walk, restart
from ._walk import anneal

_SLICE_WORK = 14_000_000
_STAGES_PER_SLICE = 25
_SHORTEST_COOLING_SLICES, _GROWTH = 10, 4
# The parts of the moves that go uphill at the start and at the end of a cooling.
_HOT_RATE, _COLD_RATE = 0.1, 1e-4
_FEASIBLE_PART = 0.15
# A stage changes a temperature by at most this factor, and a constraint's weight by this one.
_MOST_CHANGE, _WEIGHT_GROWTH = 1.15, 1.1
_WEIGHT_MEMORY = 0.985
# It goes back to the best answer after this many stages without a feasible point.
_MOST_STAGES_ASTRAY = 100
_COLDEST = 1e12


def search(context: Context[Dataflow]) -> Slices:
    annealer = _Annealer(context)
    yield preparation(context.form.nbytes // 4)
    lengths = _lengths(context.shared)
    for cooling in coolings(context.random, (_HOT_RATE, _COLD_RATE), lengths):
        yield from annealer.cool(cooling)


def _lengths(shared: SharedState) -> Iterator[float]:
    """Short coolings are as good at finding an answer. A low cost takes one that is long."""
    yield from takewhile(lambda _: shared.best is None, luby_lengths(_SHORTEST_COOLING_SLICES))
    yield from growing_lengths(shared, _SHORTEST_COOLING_SLICES, _GROWTH, _SHORTEST_COOLING_SLICES)


class _Annealer:
    def __init__(self, context: Context[Dataflow]) -> None:
        self._context, self._dataflow = context, context.form
        self._walk = new_walk(context.form, context.random)
        self._counters = self._walk.counters[0]
        self._counters["lowest"] = self._counters["fewest_broken"] = NO_COST
        self._walk.weights[self._dataflow.hard] = 1
        self._hardness = 1.0
        self._pressure = 0.0
        self._astray = 0
        restart(self._walk, self._dataflow, _random_start(self._dataflow, context.random))

    def cool(self, cooling: Cooling) -> Slices:
        counters, shared = self._counters, self._context.shared
        rates = cooling.temperatures(int(cooling.length) * _STAGES_PER_SLICE)
        for own in rates.reshape(-1, _STAGES_PER_SLICE).tolist():
            if (best := shared.best) and not self._pressure:
                self._pressure = 1 / max(best.cost - self._dataflow.offset, 1) ** 0.5
            before = counters.copy()
            for rate in own:
                self._stage(rate)
            if counters["lowest"] < before["lowest"]:
                self._offer()
            yield Slice(
                int(counters["work"] - before["work"]) / _SLICE_WORK,
                steps=int(counters["moves"] - before["moves"]),
                broken=int(counters["fewest_broken"]),
            )

    def _offer(self) -> None:
        best, cost = self._context.shared.best, self._dataflow.offset + self._counters["lowest"]
        if best is None or cost < best.cost or self._context.options.solutions > 1:
            self._context.offer(self._walk.best.copy())

    def _stage(self, rate: float) -> None:
        walk, counters = self._walk, self._counters
        counters["uphill"] = counters["feasible"] = 0
        before = int(counters["moves"])
        work = int(counters["work"]) + _SLICE_WORK // _STAGES_PER_SLICE
        anneal(walk, self._hardness, self._pressure, work)
        moves = int(counters["moves"]) - before
        cooling = _factor(int(counters["uphill"]) - rate * moves, rate * moves)
        self._reweigh()
        if not self._pressure:
            self._hardness = _bounded(self._hardness * cooling)
            return
        self._pressure = _bounded(self._pressure * cooling)
        shortfall = _FEASIBLE_PART - int(counters["feasible"]) / moves
        self._hardness = _bounded(self._hardness * _factor(shortfall, _FEASIBLE_PART))
        self._astray = 0 if counters["feasible"] else self._astray + 1
        if self._astray > _MOST_STAGES_ASTRAY and (best := self._context.shared.best):
            restart(walk, self._dataflow, best.assignment)
            self._astray = 0

    def _reweigh(self) -> None:
        """Broken constraints gain on the others, and old gains fade."""
        weights, hard = self._walk.weights, self._dataflow.hard
        if broken := self._counters["broken"]:
            weights[self._walk.broken[:broken]] *= _WEIGHT_GROWTH
            weights[hard] = 1 + _WEIGHT_MEMORY * (weights[hard] / weights[hard].mean() - 1)


def _factor(excess: float, wanted: float) -> float:
    return float(_MOST_CHANGE ** math.tanh(excess / max(wanted, 1e-9) / 2))


def _bounded(coldness: float) -> float:
    return min(max(coldness, 1 / _COLDEST), _COLDEST)


def _random_start(dataflow: Dataflow, random: np.random.Generator) -> Array:
    """Return random values in which each tour is one cycle."""
    choices, ends = dataflow.choices, dataflow.nodes.records[: dataflow.num_variables]
    start = random.integers(ends["low"], ends["high"], endpoint=True)
    counts = np.diff(choices.starts)
    listed = np.flatnonzero(counts)
    start[listed] = choices.values[choices.starts[listed] + random.integers(counts[listed])]
    for first, last in pairwise(choices.group_starts[: choices.num_tours + 1]):
        order = random.permutation(last - first)
        start[choices.members[first + order]] = np.roll(order, 1)
    return start
