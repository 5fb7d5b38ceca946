"""The annealing dynamics on the CPU, on one tile."""

from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._kernel import as_bool, kernel
from ....native._slices import Slices, preparation, preparing
from ....native._vector import LANES, aligned_zeros, clip, load, splat, store, where_less
from ....relax._relaxation import build_diagrams
from ....relax.cpu._relaxation import (
    CpuRelaxation,
    Terms,
    Weights,
    evaluate,
    judge,
    uniform_weights,
)
from ..._cooling import Stretch
from ..._engine import Context
from ..._lanes import Lanes, choose_lanes, descent_weights, diagram_limit
from ._dynamics import Motion, anneal


def search(context: Context[Formula]) -> Slices:
    formula = context.form
    diagrams = yield from preparing(build_diagrams(formula, diagram_limit(context), False))
    swarm = _Swarm(context, CpuRelaxation(formula, diagrams=diagrams))
    yield preparation(len(formula.literals))
    yield from anneal(context, swarm)


class _Tile(NamedTuple):
    """Arrays are [variable, lane]."""

    positions: Array
    momenta: Array
    probes: Array
    gradient: Array
    value: Array


class _Swarm:
    polished = steps_per_call = 1

    def __init__(self, context: Context[Formula], relaxation: CpuRelaxation) -> None:
        self.formula, self.random = context.form, context.random
        size = self.formula.num_variables
        self.terms, self.work = relaxation.terms, 2 * relaxation.work
        self.weights = uniform_weights(descent_weights(self.formula))
        # A longer run gains more than further lanes would.
        self.lanes = min(max(choose_lanes(context, 16 * size), 2), LANES)
        self.tile = _Tile(
            *(aligned_zeros(size, self.lanes) for _ in range(4)), aligned_zeros(LANES)
        )  # type: ignore[call-arg]
        self.direction = np.zeros(size, np.float32)

    def gradient(self, points: Array) -> Array:
        self.tile.probes[:, : points.shape[1]] = points
        evaluate(
            self.terms, self.weights, self.tile.probes, self.tile.value, self.tile.gradient, True
        )
        return self.tile.gradient[:, : points.shape[1]].copy()

    def restart(self, direction: Array) -> None:
        self.direction = direction
        for array in self.tile[:2]:
            self.random.random(dtype=np.float32, out=array)
            array -= 0.5
            array *= 0.2

    def advance(self, motion: Motion, stretch: Stretch) -> None:
        self.weights.hard_scale[:] = motion.hard_scale
        _advance(
            self.terms,
            self.weights,
            self.tile,
            self.direction,
            Motion(*map(float, motion)),
            stretch,
        )

    def rounded(self) -> Lanes:
        broken = aligned_zeros(LANES)
        costs = aligned_zeros(LANES)
        masks = np.empty(len(self.formula), np.uint16)
        judge(self.terms, self.formula.search_weights, self.tile.positions, masks, broken, costs)
        return Lanes(self.tile.positions, broken[: self.lanes], costs[: self.lanes])


@kernel
def _advance(
    terms: Terms, weights: Weights, tile: _Tile, direction: Array, motion: Motion, stretch: Stretch
) -> None:
    for step in range(stretch.steps):
        pull = 1 - stretch.first - (stretch.last - stretch.first) * (step + 1) / stretch.steps
        for v in range(len(direction)):
            store(tile.probes, v, clip(motion.sharpness * load(tile.positions, v), -1.0, 1.0))
        evaluate(terms, weights, tile.probes, tile.value, tile.gradient, as_bool(True))
        along = splat(0.0)
        if motion.relief:
            for v in range(len(direction)):
                along += motion.relief * direction[v] * load(tile.gradient, v)
        for v in range(len(direction)):
            position, force = load(tile.positions, v), load(tile.gradient, v) - direction[v] * along
            momentum = load(tile.momenta, v) - motion.dt * (pull * position + motion.gain * force)
            position += motion.dt * momentum
            store(tile.momenta, v, where_less(1.0, position * position, 0.0, momentum))
            store(tile.positions, v, clip(position, -1.0, 1.0))
