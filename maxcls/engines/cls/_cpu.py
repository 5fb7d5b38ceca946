"""The `cls` engine on the CPU: a round takes the batch through the cache a tile at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...native._vector import LANES, aligned_zeros
from ...problem._arrays import Array
from ...problem._formula import Formula
from ...relax._relaxation import build_diagrams
from ...relax.cpu._relaxation import CpuRelaxation, Weights, evaluate, judge
from .._engine import Context, Slice, Slices, preparation, preparing
from .._lanes import SLICE_WORK, choose_lanes, offer_best_lane
from . import _fista_cpu, _optimizers, _schedule
from ._schedule import RANDOM

_PORTFOLIO = ("fista", *_optimizers.SCIPY_METHODS)


@dataclass
class _Tile:
    points: Array
    pins: Array
    pulls: Array
    weights: Weights


def search(context: Context[Formula]) -> Slices:
    formula, options = context.problem, context.options
    diagrams = yield from preparing(
        build_diagrams(formula, options.diagram_limit, options.diagrams_only)
    )
    batch, spent = _Batch(context, CpuRelaxation(formula, diagrams=diagrams)), 0.0
    yield preparation(len(formula.literals))
    for number in itertools.count():
        for evaluations in batch.round(number):
            spent += evaluations * batch.relaxation.work / SLICE_WORK
            if spent >= 1:
                yield Slice(spent, rounds=0)
                spent = 0.0
        yield Slice(spent, steps=batch.lanes)
        spent = 0.0


class _Batch:
    def __init__(self, context: Context[Formula], relaxation: CpuRelaxation) -> None:
        self.context, formula = context, context.problem
        self.settings, self.own_weights = _schedule.settings_of(context)
        self.relaxation = relaxation
        self.shared_weights = (
            self.own_weights.copy() if self.settings.weighting == "erwa" else self.own_weights
        )
        self.masks = np.zeros(len(formula), np.uint16)
        weight_rows = len(formula) if self.settings.weighting == "growth" else 0
        self.lanes = choose_lanes(context, 4 * (6 * formula.num_variables + 2 * weight_rows))
        self.width = min(self.lanes, LANES)
        self.lanes += -self.lanes % self.width
        pins, pulls = _schedule.prefix_pins(context, self.lanes), _schedule.seed_pulls(self.lanes)
        self.descent = _fista_cpu.new_descent(
            formula.num_variables, self.width, self.settings.reach
        )
        self.tiles = [
            _Tile(
                aligned_zeros(formula.num_variables, self.width),
                pins[:, first : first + self.width].copy(),
                pulls[first : first + self.width],
                Weights(
                    self.shared_weights,
                    np.repeat(self.own_weights[:weight_rows, None], self.width, axis=1),
                    np.full(LANES, self.settings.least_hard_scale, np.float32),
                ),
            )
            for first in range(0, self.lanes, self.width)
        ]

    def round(self, number: int) -> Iterator[int]:
        """Rephase, descend, round and reweigh every lane, yielding the evaluations spent."""
        settings, formula = self.settings, self.context.problem
        phase, following = (settings.cycle[n % len(settings.cycle)] for n in (number, number + 1))
        failures = np.zeros(len(formula) if settings.weighting == "erwa" else 0, np.float32)
        broken, costs = aligned_zeros(LANES), aligned_zeros(LANES)
        for index, tile in enumerate(self.tiles):
            self._rephase(tile, phase if number else RANDOM)
            yield from self._descend(tile, index + number // len(settings.cycle))
            judge(
                self.relaxation.terms,
                formula.search_weights,
                tile.points,
                self.masks,
                broken,
                costs,
            )
            offer_best_lane(self.context, tile.points, broken[: self.width], costs[: self.width])
            _, by_lane, hard_scale = tile.weights
            hard_scale[:] = _schedule.next_hard_scale(np, hard_scale, broken, settings)
            if settings.weighting == "erwa":
                failures += np.bitwise_count(self.masks & (1 << self.width) - 1)
            elif settings.weighting == "growth":
                violated = self.masks[:, None] >> np.arange(self.width, dtype=np.uint16) & 1
                own = self.own_weights[:, None]
                by_lane[:] = _schedule.grown(
                    np, by_lane, own, violated, following == RANDOM, settings.growth_factor
                )
        if settings.weighting == "erwa":
            self.shared_weights[:] = _schedule.erwa(
                np, self.shared_weights, self.own_weights, failures, settings.erwa_alpha
            )

    def _rephase(self, tile: _Tile, phase: int) -> None:
        points, corner = tile.points, _schedule.incumbent_corner(self.context)
        # In pieces, so that a huge problem needs no second copy of its points.
        for first in range(0, len(points), 1 << 16):
            piece = points[first : first + (1 << 16)]
            fresh = 2 * self.context.random.random(piece.shape, np.float32) - 1
            fresh = _schedule.seeded(np, fresh, corner[first : first + len(piece)], tile.pulls)
            piece[:] = _schedule.rephased(np, phase, piece, fresh)
        if len(tile.pins):
            np.copyto(points, tile.pins, where=tile.pins != 0)

    def _descend(self, tile: _Tile, turn: int) -> Iterator[int]:
        name, descent = self.settings.optimizer, self.descent
        if name == "portfolio":
            name = _PORTFOLIO[turn % len(_PORTFOLIO)]
        if name == "fista":
            return self._fista(tile)

        def oracle(points: Array) -> tuple[Array, Array]:
            evaluate(
                self.relaxation.terms, tile.weights, points, descent.value, descent.gradient, True
            )
            return descent.value, descent.gradient

        pins = tile.pins if len(tile.pins) else np.zeros_like(tile.points)
        low, high = np.where(pins, pins, -1), np.where(pins, pins, 1)
        if name in _optimizers.SCIPY_METHODS:
            return _optimizers.descend_by_scipy(
                name, self.settings.iterations, oracle, tile.points, low, high
            )
        return _optimizers.descend_by_optax(self.settings, oracle, tile.points, low, high)

    def _fista(self, tile: _Tile) -> Iterator[int]:
        _fista_cpu.begin(self.descent, tile.points)
        left, converged = self.settings.iterations, False
        budget = SLICE_WORK // self.relaxation.work
        while left and not converged:
            iterations, evaluations, converged = _fista_cpu.descend(
                self.relaxation.terms,
                tile.weights,
                tile.pins,
                tile.points,
                self.descent,
                budget,
                left,
            )
            left -= iterations
            yield evaluations
