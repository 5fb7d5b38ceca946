"""The `cls` engine in JAX. A round is one compiled call, and the batch never leaves the device."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...problem._formula import Formula
from ...relax.jax import _relaxation
from ...relax.jax._relaxation import JaxRelaxation, Terms, replicated, sharded, whole_shards
from .._engine import Context, Slice, Slices
from .._lanes import SLICE_WORK, TILE, choose_lanes, offer_best_lane
from . import _schedule
from ._optimizers import optax_rule
from ._schedule import LONGEST_STEP, MOST_HALVINGS, RANDOM, ROUNDING, SETTLED, Settings

_ACCELERATOR_LANES = 1024


class Fixed(NamedTuple):
    terms: Terms
    own_weights: Any  # [constraint, 1]
    costs: Any  # [constraint, 1]
    hard: Any  # [constraint, 1]
    pins: Any  # [variable or none, lane]
    pulls: Any  # [lane]


class Batch(NamedTuple):
    points: Any  # [variable, lane]
    weights: Any  # [constraint, lane or 1]
    hard_scale: Any  # [lane]
    key: Any
    number: Any


def search(context: Context[Formula]) -> Slices:
    settings, fixed, batch, work = prepare(context)
    while True:
        batch, broken, costs = run_round(
            settings, fixed, batch, _schedule.incumbent_corner(context)
        )
        offer_best_lane(context, batch.points, np.asarray(broken), np.asarray(costs))
        yield Slice(work, steps=len(costs))


def prepare(context: Context[Formula]) -> tuple[Settings, Fixed, Batch, float]:
    formula, options = context.problem, context.options
    settings, own = _schedule.settings_of(context)
    relaxation = JaxRelaxation(formula, options.diagram_limit, options.diagrams_only)
    lanes = choose_lanes(context, 32 * relaxation.work)
    if options.lanes is None and jax.default_backend() != "cpu":
        lanes = max(lanes, min(_ACCELERATOR_LANES, context.memory // (32 * relaxation.work)))
    lanes = whole_shards(lanes)
    columns = (
        column[:, None] for column in (own, formula.search_weights.astype(np.float32), formula.hard)
    )
    own_weights, costs, hard = replicated(tuple(columns))
    pins, pulls = (
        sharded(_schedule.prefix_pins(context, lanes)),
        sharded(_schedule.seed_pulls(lanes)),
    )
    batch = Batch(
        sharded(np.zeros((formula.num_variables, lanes), np.float32)),
        sharded(np.repeat(own[:, None], lanes, axis=1))
        if settings.weighting == "growth"
        else own_weights,
        sharded(np.full(lanes, settings.least_hard_scale, np.float32)),
        replicated(jax.random.PRNGKey(context.random.integers(2**31))),
        replicated(np.int32(0)),
    )
    work = 4 * settings.iterations * relaxation.work * lanes / TILE / SLICE_WORK
    return settings, Fixed(relaxation.terms, own_weights, costs, hard, pins, pulls), batch, work


@partial(jax.jit, static_argnums=0)
def run_round(
    settings: Settings, fixed: Fixed, batch: Batch, corner: jax.Array
) -> tuple[Batch, jax.Array, jax.Array]:
    """Rephase, descend, round and reweigh. Also return each lane's broken constraints and cost."""

    def project(points: jax.Array) -> jax.Array:
        inside = jnp.clip(points, -1, 1)
        return jnp.where(fixed.pins != 0, fixed.pins, inside) if len(fixed.pins) else inside

    cycle, (key, draw) = jnp.array(settings.cycle), jax.random.split(batch.key)
    phase = jnp.where(batch.number == 0, RANDOM, cycle[batch.number % len(cycle)])
    fresh = jax.random.uniform(draw, batch.points.shape, jnp.float32, -1, 1)
    start = project(
        _schedule.rephased(
            jnp, phase, batch.points, _schedule.seeded(jnp, fresh, corner, fixed.pulls)
        )
    )

    weights = batch.weights * jnp.where(fixed.hard, batch.hard_scale, 1)
    descend = _fista if settings.optimizer == "fista" else _optax
    points = descend(settings, fixed.terms, weights, project, start)

    violated = _relaxation.violated(fixed.terms, points)
    broken, weights = (violated & fixed.hard).sum(axis=0), batch.weights
    if settings.weighting == "erwa":
        failures = violated.sum(axis=1, keepdims=True, dtype=jnp.float32)
        weights = _schedule.erwa(jnp, weights, fixed.own_weights, failures, settings.erwa_alpha)
    elif settings.weighting == "growth":
        restart = cycle[(batch.number + 1) % len(cycle)] == RANDOM
        weights = _schedule.grown(
            jnp, weights, fixed.own_weights, violated, restart, settings.growth_factor
        )
    hard_scale = _schedule.next_hard_scale(jnp, batch.hard_scale, broken, settings)
    return (
        Batch(points, weights, hard_scale, key, batch.number + 1),
        broken,
        (violated * fixed.costs).sum(axis=0),
    )


def _fista(
    settings: Settings,
    terms: Terms,
    weights: jax.Array,
    project: Callable[[jax.Array], jax.Array],
    start: jax.Array,
) -> jax.Array:
    def iterate(state: tuple[Any, ...]) -> tuple[Any, ...]:
        iteration, _, points, ahead, step, momentum = state
        value, gradient = _relaxation.value_and_gradient(terms, weights, ahead)

        def attempt(search: tuple[Any, ...]) -> tuple[Any, ...]:
            tries, failed, step, _ = search
            step = jnp.where(failed & (tries > 0), step / 2, step)
            trial = project(ahead - step * gradient)
            move = trial - ahead
            promised = (
                value * (1 + ROUNDING)
                + ROUNDING
                + (move * (gradient + move / (2 * step))).sum(axis=0)
            )
            return tries + 1, promised < _relaxation.value(terms, weights, trial), step, trial

        _, _, step, trial = jax.lax.while_loop(
            lambda search: (search[0] <= MOST_HALVINGS) & search[1].any(),
            attempt,
            (0, jnp.ones_like(step, bool), step, ahead),
        )
        moving = (((trial - ahead) ** 2).sum(axis=0) > SETTLED * jnp.minimum(step, 1)).any()
        following = (1 + jnp.sqrt(1 + 4 * momentum**2)) / 2
        ahead = trial + (momentum - 1) / following * (trial - points)
        ahead = jnp.clip(ahead, -settings.reach, settings.reach)
        return (
            iteration + 1,
            moving | (iteration == 0),
            trial,
            ahead,
            jnp.minimum(2 * step, LONGEST_STEP),
            following,
        )

    first = 0, True, start, start, jnp.ones_like(start[0]), jnp.float32(1)
    return jax.lax.while_loop(
        lambda state: (state[0] < settings.iterations) & state[1], iterate, first
    )[2]


def _optax(
    settings: Settings,
    terms: Terms,
    weights: jax.Array,
    project: Callable[[jax.Array], jax.Array],
    start: jax.Array,
) -> jax.Array:
    rule = optax_rule(settings.optimizer, settings.step_size)

    def iterate(_: int, state: tuple[jax.Array, Any]) -> tuple[jax.Array, Any]:
        points, memory = state
        change, memory = rule.update(
            _relaxation.value_and_gradient(terms, weights, points)[1], memory, points
        )
        return project(points + change), memory

    return jax.lax.fori_loop(0, settings.iterations, iterate, (start, rule.init(start)))[0]
