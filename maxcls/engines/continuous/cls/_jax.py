"""The `cls` engine in JAX. The batch stays on the device, and a call does a slice of a round."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ....forms._formula import Formula
from ....native._slices import Slice, Slices
from ....relax.jax import _quadratic, _relaxation
from ....relax.jax._devices import replicated, sharded, whole_shards
from ....relax.jax._relaxation import JaxRelaxation, Terms
from ..._device import Ticks, with_fewer_lanes
from ..._engine import Context
from ..._lanes import TILE, choose_lanes, offer_best_lane
from . import _fista_jax, _schedule
from ._schedule import IDLE, RANDOM, SAME_START, Settings

_ACCELERATOR_LANES = 1024
_BYTES_PER_WORK = 32
_WHOLE_ROUND = 2**31 - 1


class Fixed(NamedTuple):
    terms: Terms
    form: _quadratic.Form | None
    own_weights: Any  # [constraint, 1]
    costs: Any  # [constraint, 1]
    hard: Any  # [constraint, 1]
    pins: Any  # [variable or none, lane]
    pulls: Any  # [lane]


class Batch(NamedTuple):
    descent: _fista_jax.State
    starts: Any  # [variable or none, lane]: the last random start
    weights: Any  # [constraint, lane or 1]
    hard_scale: Any  # [lane]
    key: Any
    number: Any


class Outcome(NamedTuple):
    ticks: Any
    is_over: Any
    """Whether the round has ended, so that the rest holds."""
    broken: Any  # [lane]
    costs: Any  # [lane]


def search(context: Context[Formula]) -> Slices:
    return with_fewer_lanes(context, _search)


def _search(context: Context[Formula], halvings: int) -> Slices:
    settings, fixed, batch, work = prepare(context, halvings)
    ticks, corner = Ticks(context, work), None
    while True:
        if corner is None:
            corner = replicated(_schedule.incumbent_corner(context))
        with ticks:
            batch, outcome = run_round(settings, fixed, batch, corner, np.int32(ticks.count))
            taken, is_over, broken, costs = jax.device_get(outcome)
        if not is_over:
            yield ticks.slice(int(taken))._replace(rounds=0)
            continue
        offer_best_lane(context, batch.descent.points, broken, costs)
        corner = None
        yield Slice(ticks.slice(int(taken)).work, steps=len(costs), broken=int(broken.min()))


def prepare(context: Context[Formula], halvings: int = 0) -> tuple[Settings, Fixed, Batch, int]:
    """The last of the results is the vector operations in a tick."""
    formula, options = context.form, context.options
    settings, own = _schedule.settings_of(context)
    relaxation = JaxRelaxation(formula, options.diagram_limit, options.diagrams_only)
    graph = _schedule.quadratic_graph(context, settings)
    form = None if graph is None else _quadratic.form_of(graph, context.memory // 2)
    lane_bytes = _BYTES_PER_WORK * relaxation.work
    lanes = choose_lanes(context, lane_bytes)
    if options.lanes is None and jax.default_backend() != "cpu":
        lanes = max(lanes, min(_ACCELERATOR_LANES, context.memory // lane_bytes))
    if not lanes >> halvings:
        raise MemoryError("the device has no room for one lane")
    lanes = whole_shards(lanes >> halvings)
    columns = own, formula.search_weights.astype(np.float32), formula.hard
    own_weights, costs, hard = replicated(tuple(column[:, None] for column in columns))
    pins = sharded(_schedule.prefix_pins(context, formula.num_variables, lanes))
    pulls = sharded(_schedule.seed_pulls(lanes))
    points = sharded(np.zeros((formula.num_variables, lanes), np.float32))
    descent = _fista_jax.begin(settings, points)
    is_by_lane = settings.weighting == "growth"
    batch = Batch(
        descent=descent._replace(phases=jnp.full_like(descent.phases, IDLE)),
        starts=points if SAME_START in settings.cycle else points[:0],
        weights=sharded(np.repeat(own[:, None], lanes, axis=1)) if is_by_lane else own_weights,
        hard_scale=sharded(np.full(lanes, settings.least_hard_scale, np.float32)),
        key=replicated(jax.random.PRNGKey(context.random.integers(2**31))),
        number=replicated(np.int32(0)),
    )
    fixed = Fixed(relaxation.terms, replicated(form), own_weights, costs, hard, pins, pulls)
    return settings, fixed, batch, 4 * (form.work if form else relaxation.work) * lanes // TILE


@partial(jax.jit, static_argnums=0)
def run_round(
    settings: Settings, fixed: Fixed, batch: Batch, corner: jax.Array, ticks: Any = _WHOLE_ROUND
) -> tuple[Batch, Outcome]:
    """Rephase if the last round is over, descend, and if this one is over round and reweigh."""
    begin = partial(_rephased, settings, fixed, corner)
    batch = jax.lax.cond(_fista_jax.is_done(batch.descent), begin, lambda same: same, batch)
    weights = batch.weights * jnp.where(fixed.hard, batch.hard_scale, 1)
    terrain = _fista_jax.Terrain(
        partial(_relaxation.varying_value_and_gradient, fixed.terms, weights),
        partial(_project, fixed),
    )
    if fixed.form:
        multiply = partial(_quadratic.multiply, fixed.form)
        terrain = terrain._replace(multiply=multiply, fields=fixed.form.fields)
    descent, taken = _fista_jax.descend(settings, terrain, batch.descent, ticks)
    is_over, blank = _fista_jax.is_done(descent), jnp.zeros_like(batch.hard_scale)
    batch, broken, costs = jax.lax.cond(
        is_over,
        partial(_judged, settings, fixed),
        lambda same: (same, blank, blank),
        batch._replace(descent=descent),
    )
    return batch, Outcome(taken, is_over, broken, costs)


def _project(fixed: Fixed, points: jax.Array, reach: Any) -> jax.Array:
    inside = jnp.clip(points, -reach, reach)
    return jnp.where(fixed.pins != 0, fixed.pins, inside) if len(fixed.pins) else inside


def _rephased(settings: Settings, fixed: Fixed, corner: jax.Array, batch: Batch) -> Batch:
    cycle, (key, draw) = jnp.array(settings.cycle), jax.random.split(batch.key)
    phase = jnp.where(batch.number == 0, RANDOM, cycle[batch.number % len(cycle)])
    points, starts = batch.descent.points, batch.starts
    fresh = jax.random.uniform(draw, points.shape, jnp.float32, -1, 1)
    fresh = _schedule.seeded(jnp, fresh, corner, fixed.pulls)
    points = _schedule.rephased(jnp, phase, points, fresh)
    if len(starts):
        starts = jnp.where(phase == RANDOM, fresh, starts)
        points = jnp.where(phase == SAME_START, starts, points)
    descent = _fista_jax.begin(settings, _project(fixed, points, 1))
    return batch._replace(descent=descent, starts=starts, key=key)


def _judged(settings: Settings, fixed: Fixed, batch: Batch) -> tuple[Batch, jax.Array, jax.Array]:
    violated = _relaxation.violated(fixed.terms, batch.descent.points)
    broken, weights = (violated & fixed.hard).sum(axis=0, dtype=jnp.float32), batch.weights
    if settings.weighting == "erwa":
        failures = violated.sum(axis=1, keepdims=True, dtype=jnp.float32)
        weights = _schedule.erwa(jnp, weights, fixed.own_weights, failures, settings.erwa_alpha)
    elif settings.weighting == "growth":
        restart = jnp.array(settings.cycle)[(batch.number + 1) % len(settings.cycle)] == RANDOM
        weights = _schedule.grown(
            jnp, weights, fixed.own_weights, violated, restart, settings.growth_factor
        )
    hard_scale = _schedule.next_hard_scale(jnp, batch.hard_scale, broken, settings)
    batch = batch._replace(weights=weights, hard_scale=hard_scale, number=batch.number + 1)
    return batch, broken, (violated * fixed.costs).sum(axis=0)
