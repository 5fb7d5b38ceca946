"""The published loop on one device, as pure functions of a batch.

Descents differ widely in length, so the lanes do not wait for one another. Every few ticks, those
that have finished are rounded and take their next start in place. Each lane has its own place in
the cycle of starts, and keeps the weights that it started with.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ....relax._fista import IDLE
from ....relax.jax import _descent, _quadratic, _relaxation
from ..._device import best_of
from ..._lanes import Lanes
from .._landscape import Landscape, Quadratic
from . import _schedule
from ._optimizers import optax_rule
from ._schedule import RANDOM, SAME_START, Settings

TICKS_PER_TURN = 8
"""A finished lane idles for half of these, and a look for such lanes costs about one."""


class Loop(NamedTuple):
    """What the programs are compiled for."""

    settings: Settings
    ticks: int
    """Between two looks for lanes that have finished."""
    turns: int
    """Such looks in one call."""

    @property
    def rule(self) -> _descent.Rule:
        settings = self.settings
        is_fista = settings.optimizer == "fista"
        optimizer = None if is_fista else optax_rule(settings.optimizer, settings.step_size)
        return _descent.Rule(optimizer, settings.iterations, settings.reach)


class Fixed(NamedTuple):
    landscape: Landscape
    own_weights: Any  # [constraint or none, 1]
    pins: Any  # [variable or none, lane]
    pulls: Any  # [lane]
    corner: Any  # [variable]: the incumbent's


class Batch(NamedTuple):
    descent: _descent.State
    numbers: Any
    """[lane]: its finished descents."""
    starts: Any
    """[variable or none, lane]: the last random start."""
    weights: Any
    """[constraint, lane or 1]: those of the descents under way."""
    shared_weights: Any
    """[constraint, 1]: those that the next descent takes, unless each lane grows its own."""
    violated: Any
    """[constraint or none, lane]: at the end of the last descent."""
    hard_scale: Any  # [lane]
    best: Lanes
    """The best end of each lane since the host last looked."""
    used_ticks: Any
    """[lane]: since then."""
    key: Any


def _project(fixed: Fixed, points: jax.Array, reach: Any) -> jax.Array:
    inside = jnp.clip(points, -reach, reach)
    return jnp.where(fixed.pins != 0, fixed.pins, inside) if len(fixed.pins) else inside


def _none_yet(points: jax.Array) -> Lanes:
    return Lanes(jnp.zeros_like(points, jnp.int8), *[jnp.full_like(points[0], jnp.inf)] * 2)


@partial(jax.jit, static_argnums=0)
def first_batch(loop: Loop, fixed: Fixed, key: jax.Array, given: jax.Array) -> Batch:
    """`given` is [variable, lane]: the starts of the first variables and lanes."""
    settings, own, lanes = loop.settings, fixed.own_weights, len(fixed.pulls)
    key, draw = jax.random.split(key)
    starts = jax.lax.dynamic_update_slice(_random_starts(fixed, draw), given, (0, 0))
    starts, by_lane = _project(fixed, starts, 1), jnp.repeat(own, lanes, axis=1)
    return Batch(
        descent=_descent.begin(loop.rule, starts),
        numbers=jnp.zeros(lanes, jnp.int32),
        starts=starts if SAME_START in settings.cycle else starts[:0],
        weights=own + 0 if settings.weighting == "fixed" else by_lane,
        shared_weights=own + 0,
        violated=jnp.zeros((len(own) * (settings.weighting in ("erwa", "own")), lanes), bool),
        hard_scale=jnp.full(lanes, settings.least_hard_scale, jnp.float32),
        best=_none_yet(starts),
        used_ticks=jnp.zeros(lanes, jnp.int32),
        key=key,
    )


def _random_starts(fixed: Fixed, key: jax.Array) -> jax.Array:
    fresh = jax.random.uniform(key, (len(fixed.corner), len(fixed.pulls)), jnp.float32, -1, 1)
    return _schedule.seeded(jnp, fresh, fixed.corner, fixed.pulls)


def _descended(loop: Loop, fixed: Fixed, batch: Batch) -> Batch:
    landscape, project = fixed.landscape, partial(_project, fixed)
    if isinstance(landscape, Quadratic):
        multiply = partial(_quadratic.multiply, landscape.form)
        terrain = _descent.Terrain(None, None, project, multiply, landscape.form.fields)
    else:
        evaluate = partial(_relaxation.varying_value_and_gradient, landscape.terms)
        weights = batch.weights
        if loop.settings.most_hard_scale > 1:
            weights = landscape.scaled(weights, batch.hard_scale)
        terrain = _descent.Terrain(evaluate, weights, project)
    descent, used = _descent.descend(loop.rule, terrain, batch.descent, loop.ticks)
    return batch._replace(descent=descent, used_ticks=batch.used_ticks + used)


def _judged(loop: Loop, fixed: Fixed, batch: Batch) -> Batch:
    """Round the lanes that have finished, and reweigh."""
    settings, is_done, best = loop.settings, batch.descent.phases == IDLE, batch.best
    ends, violated = fixed.landscape.judged(batch.descent.points)
    is_better = (ends.broken < best.broken) | (ends.broken == best.broken) & (
        ends.costs < best.costs
    )
    hard_scale = _schedule.next_hard_scale(jnp, batch.hard_scale, ends.broken, settings)
    batch = batch._replace(
        numbers=batch.numbers + is_done,
        best=jax.tree.map(partial(jnp.where, is_done & is_better), ends, best),
        hard_scale=jnp.where(is_done, hard_scale, batch.hard_scale),
    )
    if len(batch.violated):
        batch = batch._replace(violated=jnp.where(is_done, violated, batch.violated))
    if settings.weighting == "erwa":
        # Once every lane has finished, the weights have moved as far as in the paper's round.
        alpha = 1 - (1 - settings.erwa_alpha) ** is_done.mean(dtype=jnp.float32)
        failures = batch.violated.sum(axis=1, keepdims=True, dtype=jnp.float32)
        shared = _schedule.erwa(jnp, batch.shared_weights, fixed.own_weights, failures, alpha)
        return batch._replace(shared_weights=shared)
    if settings.weighting == "growth":
        is_last, own = _next_phases(settings, batch) == RANDOM, fixed.own_weights
        grown = _schedule.grown(jnp, batch.weights, own, violated, is_last, settings.growth_factor)
        return batch._replace(weights=jnp.where(is_done, grown, batch.weights))
    return batch


def _next_phases(settings: Settings, batch: Batch) -> jax.Array:
    return jnp.array(settings.cycle)[batch.numbers % len(settings.cycle)]


def _restarted(loop: Loop, fixed: Fixed, batch: Batch, given: Any = None) -> Batch:
    """`given` takes the place of the starts of the first variables."""
    is_done, (key, draw) = batch.descent.phases == IDLE, jax.random.split(batch.key)
    phases, fresh = _next_phases(loop.settings, batch), _random_starts(fixed, draw)
    points = _schedule.rephased(jnp, phases, batch.descent.points, fresh)
    if len(starts := batch.starts):
        starts = jnp.where(is_done & (phases == RANDOM), fresh, starts)
        points = jnp.where(phases == SAME_START, starts, points)
    if given is not None:
        points = jax.lax.dynamic_update_slice(points, given, (0, 0))
    weights = (
        jnp.where(is_done, batch.shared_weights, batch.weights)
        if len(batch.violated)
        else batch.weights
    )
    descent = _descent.restarted(loop.rule, batch.descent, is_done, _project(fixed, points, 1))
    return batch._replace(descent=descent, starts=starts, weights=weights, key=key)


_compiled = partial(jax.jit, static_argnums=0, donate_argnums=2)
descended, judged, restarted = map(_compiled, (_descended, _judged, _restarted))


@_compiled
def advanced(loop: Loop, fixed: Fixed, batch: Batch) -> Batch:
    def turn(batch: Batch, _: None) -> tuple[Batch, None]:
        return _restarted(loop, fixed, _judged(loop, fixed, _descended(loop, fixed, batch))), None

    return jax.lax.scan(turn, batch, length=loop.turns)[0]


@partial(jax.jit, static_argnums=0, donate_argnums=1)
def reported(solutions: int, batch: Batch) -> tuple[Batch, Lanes, jax.Array]:
    """Also return the best lanes and the ticks used since the last report."""
    cleared = batch._replace(best=_none_yet(batch.descent.points), used_ticks=0 * batch.used_ticks)
    return cleared, best_of(batch.best, solutions), batch.used_ticks.sum()
