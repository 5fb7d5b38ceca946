"""The loop of continuous local search on the host: rephase, descend, round and reweigh."""

import itertools
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from ....native._arrays import Array
from ....native._slices import Slice, Slices
from ....native._vector import LANES, aligned_zeros
from ....relax.cpu._relaxation import Weights
from ..._engine import Context
from ..._lanes import SLICE_WORK, choose_lanes
from . import _optimizers, _schedule
from ._fista import Batch
from ._schedule import FLIPPED, RANDOM, SAME_START, Settings

# Arrays of points that a descent and its batch take for each lane.
_ARRAYS_PER_LANE = 7


class Landscape(Protocol):
    """A relaxation with its domain. Points are [row, lane], for at most a tile of lanes."""

    settings: Settings
    size: int
    own_weights: Array
    work: int
    """Vector operations in one gradient."""
    has_lane_weights: bool

    def fista(self, batch: Batch, weights: Weights) -> Iterator[float]:
        """Descend from every point of the batch, yielding the gradients spent."""

    def evaluate(self, weights: Weights, points: Array) -> tuple[Array, Array]:
        """Return the values and the gradient, which the next call may overwrite."""

    def project(self, points: Array) -> Array: ...

    def draw(self, points: Array) -> None:
        """Put random starts into `points`."""

    def flip(self, points: Array) -> None: ...

    def judge(self, points: Array) -> tuple[Array, Array]:
        """Round, and offer the best lane.

        Return for each constraint the lanes that violate it, as bits, and for each lane how many
        hard ones it breaks.
        """


def rounds(context: Context[Any], landscape: Landscape) -> Slices:
    search, spent = _Search(context, landscape), 0.0
    for number in itertools.count():
        for gradients in search.round(number):
            spent += gradients * landscape.work / SLICE_WORK
            # A library's step is a slice of its own, since its time cannot be counted.
            if spent >= 1 or landscape.settings.optimizer != "fista":
                yield Slice(spent, rounds=0)
                spent = 0.0
        yield Slice(spent, steps=search.batch.hard_scales.size, broken=search.fewest_broken)
        spent = 0.0


class _Search:
    def __init__(self, context: Context[Any], landscape: Landscape) -> None:
        self.landscape, self.settings = landscape, landscape.settings
        own, settings = landscape.own_weights, self.settings
        by_lane = len(own) if settings.weighting == "growth" and landscape.has_lane_weights else 0
        lanes = choose_lanes(context, 4 * (_ARRAYS_PER_LANE * landscape.size + 2 * by_lane))
        width = min(lanes, LANES)
        tiles = -(-lanes // width)
        pins = _schedule.prefix_pins(context, landscape.size, tiles * width)
        self.batch = Batch(
            points=aligned_zeros(tiles, landscape.size, width),
            pins=pins.reshape(len(pins), tiles, width).transpose(1, 0, 2).copy(),
            weights=np.tile(own[:by_lane, None], (tiles, 1, width)),
            hard_scales=np.full((tiles, width), settings.least_hard_scale, np.float32),
            next_job=np.zeros(1, np.int64),
        )
        self.starts = self.batch.points.copy() if SAME_START in settings.cycle else None
        self.weights = Weights(own.copy(), aligned_zeros(by_lane, width), aligned_zeros(LANES))
        self.fewest_broken = len(own)

    def round(self, number: int) -> Iterator[float]:
        """Yield the work as it is done, in gradients."""
        cycle, tiles = self.settings.cycle, range(len(self.batch.points))
        for tile in tiles:
            self._rephase(tile, cycle[number % len(cycle)] if number else RANDOM)
            yield 1
        yield from self._descend(number // len(cycle))
        is_last = cycle[(number + 1) % len(cycle)] == RANDOM
        failures = np.zeros(len(self.weights.shared) * (self.settings.weighting != "fixed"))
        for tile in tiles:
            self._judge(tile, failures, is_last)
            yield 1
        self._reweigh_shared(failures, is_last)

    def _rephase(self, tile: int, phase: int) -> None:
        points, pins = self.batch.points[tile], self.batch.pins[tile]
        if phase == RANDOM:
            self.landscape.draw(points)
            if self.starts is not None:
                self.starts[tile] = points
        elif phase == FLIPPED:
            self.landscape.flip(points)
        elif phase == SAME_START and self.starts is not None:
            points[:] = self.starts[tile]
        if len(pins):
            np.copyto(points, pins, where=pins != 0)

    def _descend(self, trial: int) -> Iterator[float]:
        batch, settings, landscape = self.batch, self.settings, self.landscape
        if settings.optimizer == "fista":
            batch.next_job[0] = 0
            yield from landscape.fista(batch, self.weights)
            return
        for tile, (points, pins) in enumerate(zip(batch.points, batch.pins, strict=True)):
            self.weights.by_lane[:] = batch.weights[tile]
            self.weights.hard_scale[: points.shape[1]] = batch.hard_scales[tile]
            yield from _optimizers.descend(
                settings,
                trial * points.shape[1],
                lambda points: landscape.evaluate(self.weights, points),
                landscape.project,
                points,
                pins if len(pins) else np.zeros_like(points),
            )

    def _judge(self, tile: int, failures: Array, is_last: bool) -> None:
        batch, settings = self.batch, self.settings
        masks, broken = self.landscape.judge(batch.points[tile])
        self.fewest_broken = min(int(broken.min()), self.fewest_broken)
        batch.hard_scales[tile] = _schedule.next_hard_scale(
            np, batch.hard_scales[tile], broken, settings
        )
        if len(self.weights.by_lane):
            violated = masks[:, None] >> np.arange(len(broken), dtype=np.uint16) & 1
            own = self.landscape.own_weights[:, None]
            batch.weights[tile] = _schedule.grown(
                np, batch.weights[tile], own, violated, is_last, settings.growth_factor
            )
        elif len(failures):
            failures += np.bitwise_count(masks & (1 << len(broken)) - 1)

    def _reweigh_shared(self, failures: Array, is_last: bool) -> None:
        shared, own, settings = self.weights.shared, self.landscape.own_weights, self.settings
        if settings.weighting == "erwa":
            shared[:] = _schedule.erwa(np, shared, own, failures, settings.erwa_alpha)
        elif settings.weighting == "growth" and not len(self.weights.by_lane):
            mostly = 2 * failures >= max(failures.max(initial=0), 1)
            shared[:] = _schedule.grown(np, shared, own, mostly, is_last, settings.growth_factor)
