"""The `cls` engine in JAX. The batches stay on their devices, and only the best lanes come back."""

from dataclasses import replace
from functools import partial

import jax
import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slice, Slices
from ....relax._fista import IDLE
from ..._device import TIMED_STEPS, Call, Calls, Placement, Speed, on_devices, on_host
from ..._engine import Context
from ..._lanes import SLICE_WORK, Lanes, diagram_limit, offer_lanes
from .._landscape import Landscape, column, constraints_of, quadratic_of
from . import _batch, _schedule
from ._batch import TICKS_PER_TURN, Fixed, Loop
from ._own_pieces import OwnWeights, own_starts

_MOST_TICKS_ON_HOST = 48
# A call cannot be left, so a turn has fewer ticks where they would take more slices than this.
_LONGEST_TURN = 8


def search(context: Context[Formula]) -> Slices:
    return on_devices(context, lambda placement: Search(context, placement).slices())


class Search:
    """A round is over when as many descents have finished as there are lanes."""

    def __init__(self, context: Context[Formula], placement: Placement) -> None:
        formula, options, view = context.form, context.options, context.view
        self._in_step = callable(options.rephase) or callable(options.weighting)
        given = np.zeros((0, 0)) if view is None or view.points is None else view.points.T
        if view:
            placement = placement._replace(devices=placement.devices[:1])
        if given.shape[1] > 1 and not options.lanes:
            context = replace(context, options=replace(options, lanes=given.shape[1]))
        settings, own = _schedule.settings_of(context)
        if not formula.num_hard:
            settings = settings._replace(least_hard_scale=1.0, most_hard_scale=1.0)
        landscape: Landscape
        if _schedule.is_on_form(context, settings):
            landscape, own = quadratic_of(context, placement.memory(context)), own[:0]
        else:
            landscape = constraints_of(formula, diagram_limit(context), options.diagrams_only)
        self._context, self._followed = context, context.shared.best
        corner = _schedule.incumbent_corner(context)
        # All that does not depend on the lanes goes to each device once.
        shared = Fixed(landscape, column(own), None, None, corner)
        self.fixed: list[Fixed] = [jax.device_put(shared, x) for x in placement.devices]
        lanes, speed = placement.batching(
            context, landscape, _MOST_TICKS_ON_HOST, partial(self._timed_call, settings)
        )
        self.loop, self.lanes = _loop_for(settings, speed), lanes * len(placement.devices)
        self.descents = self.ticks = self.used_ticks = 0
        """The last two are summed over the lanes."""
        self._calls = Calls(context, speed.work * self.loop.ticks * self.loop.turns)
        self.fixed = self._with_lanes(self.fixed, lanes)
        given = given[:, :lanes].astype(np.float32)
        self.batches = [_batch.first_batch(self.loop, x, self._key(), given) for x in self.fixed]
        if view and callable(options.weighting):
            self._weights = OwnWeights(options.weighting, view, own)

    def _with_lanes(self, fixed: list[Fixed], lanes: int) -> list[Fixed]:
        """Give each device this many."""
        context, pulls = self._context, _schedule.seed_pulls(lanes)
        pins = _schedule.prefix_pins(context, context.form.num_variables, lanes * len(fixed))
        return [
            jax.device_put(own._replace(pins=part, pulls=pulls), own.corner.device)
            for own, part in zip(fixed, np.hsplit(pins, len(fixed)), strict=True)
        ]

    def _timed_call(self, settings: _schedule.Settings, lanes: int) -> Call:
        loop, (fixed,) = Loop(settings, TIMED_STEPS, 1), self._with_lanes(self.fixed[:1], lanes)
        batch = _batch.first_batch(loop, fixed, jax.random.key(0), np.zeros((0, 0), np.float32))

        def call() -> jax.Array:
            nonlocal batch
            batch = _batch.advanced(loop, fixed, batch)
            return batch.numbers

        return call

    def _key(self) -> jax.Array:
        return jax.random.key(self._context.random.integers(2**31))

    def slices(self) -> Slices:
        while True:
            self._follow_incumbent()
            with self._calls as calls:
                best = self._advance(calls)
            rounds = self.descents // self.lanes
            self.descents = sum(int(np.asarray(x.numbers).sum()) for x in self.batches)
            best = Lanes(*(array[..., np.isfinite(best.broken)] for array in best))
            broken = int(best.broken.min()) if len(best.broken) else None
            if broken is not None:
                offer_lanes(self._context, best, polished=len(best.broken))
            finished = self.descents // self.lanes - rounds
            if self._context.options.repeatable and finished > 1:
                # A limit on the rounds is looked at after each slice.
                yield from [Slice(0.0, steps=self.lanes)] * (finished - 1)
                finished = 1
            yield Slice(self._calls.slices, finished, finished * self.lanes, broken=broken)

    def _advance(self, calls: range) -> Lanes:
        step = self._in_rounds if self._in_step else _batch.advanced
        for _ in calls:
            pairs = zip(self.fixed, self.batches, strict=True)
            self.batches = [step(self.loop, fixed, batch) for fixed, batch in pairs]
        solutions = self._context.options.solutions
        batches, best, used = zip(
            *(_batch.reported(solutions, x) for x in self.batches), strict=True
        )
        self.batches = list(batches)
        self.ticks += len(calls) * self.loop.turns * self.loop.ticks * self.lanes
        self.used_ticks += sum(map(int, used))
        return on_host(list(best))

    def _in_rounds(self, loop: Loop, fixed: Fixed, batch: _batch.Batch) -> _batch.Batch:
        """The user's functions see whole rounds, so here the lanes wait for one another."""
        options, view, starts = self._context.options, self._context.view, None
        assert view
        for _ in range(loop.turns):
            batch = _batch.descended(loop, fixed, batch)
        if (np.asarray(batch.descent.phases) != IDLE).any():
            return batch
        batch = _batch.judged(loop, fixed, batch)
        if callable(options.weighting):
            weights = self._weights.updated(np.asarray(batch.violated).mean(axis=1))
            batch = batch._replace(shared_weights=jax.device_put(column(weights), batch.key.device))
        if callable(options.rephase):
            ends = batch.descent.points[: view.num_variables].copy()
            starts = own_starts(options.rephase, self._key(), ends, int(batch.numbers[0]))
        return _batch.restarted(loop, fixed, batch, starts)

    def _follow_incumbent(self) -> None:
        if (best := self._context.shared.best) is not self._followed:
            corner, self._followed = _schedule.incumbent_corner(self._context), best
            self.fixed = [
                x._replace(corner=jax.device_put(corner, x.corner.device)) for x in self.fixed
            ]


def _loop_for(settings: _schedule.Settings, speed: Speed) -> Loop:
    ticks = min(TICKS_PER_TURN, max(1, _LONGEST_TURN * SLICE_WORK // speed.work))
    if settings.optimizer != "fista":
        # These descents all have one length, so no tick need be idle.
        ticks = max(x for x in range(1, 2 * ticks) if settings.iterations % x == 0)
    return Loop(settings, ticks, max(1, speed.steps_per_call // ticks))
