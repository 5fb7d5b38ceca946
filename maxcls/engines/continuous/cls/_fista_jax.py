"""The descents in JAX, over a cube or over simplices. `_fista.py` explains the method.

A rule is a `begin` and a `tick`, and a tick takes one evaluation for all lanes, whatever each needs
it for. A state has `points` and `phases`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ._optimizers import optax_rule
from ._schedule import (
    AHEAD,
    CALM_GROWTH,
    CALM_ITERATIONS,
    FIRST_MOVE,
    FRESH,
    IDLE,
    LEAST_GRADIENT,
    LONGEST_STEP,
    MOST_HALVINGS,
    MOST_SHARPENINGS,
    ROUNDING,
    SETTLED,
    TRIAL,
    Settings,
)


class Terrain(NamedTuple):
    evaluate: Callable[[jax.Array], tuple[jax.Array, jax.Array]]
    project: Callable[[jax.Array, Any], jax.Array]
    """Takes how far each lane may reach outside the cube."""
    multiply: Callable[[jax.Array], jax.Array] | None = None
    """For a quadratic form: by its matrix. `fields` is its gradient at the centre."""
    fields: Any = None


class State(NamedTuple):
    """The first five are [row, lane], and the rest [lane]."""

    points: Any
    probe: Any
    ahead: Any
    slopes: Any
    at_points: Any
    phases: Any
    steps: Any
    level: Any
    momentum: Any
    iterations: Any
    halvings: Any
    calm: Any
    memory: Any
    """An optax rule's own."""


def begin(settings: Settings, start: jax.Array) -> State:
    blank, ones = jnp.zeros_like(start), jnp.ones_like(start[0])
    counts = jnp.zeros_like(ones, jnp.int32)
    is_fista = settings.optimizer == "fista"
    return State(
        points=start,
        probe=start,
        ahead=blank,
        slopes=blank,
        at_points=blank,
        phases=counts + FRESH,
        steps=ones,
        level=ones,
        momentum=ones,
        iterations=counts,
        halvings=counts,
        calm=counts,
        memory=None if is_fista else optax_rule(settings.optimizer, settings.step_size).init(start),
    )


def is_done(state: State) -> jax.Array:
    return (state.phases == IDLE).all()


def descend(settings: Settings, terrain: Terrain, state: State, ticks: Any) -> tuple[State, Any]:
    """Go on for at most this many ticks, and also return how many were taken."""
    tick = _on_form if terrain.multiply else _fista if settings.optimizer == "fista" else _optax
    return jax.lax.while_loop(
        lambda carry: (carry[1] < ticks) & ~is_done(carry[0]),
        lambda carry: (tick(settings, terrain, carry[0]), carry[1] + 1),
        (state, jnp.int32(0)),
    )


def _end_iteration(
    settings: Settings, state: State, ends: Any, moved: Any, was_shortened: Any
) -> tuple[State, Any]:
    """Also return the inertia, which is 0 in the lanes whose iteration goes on."""
    following = (1 + jnp.sqrt(1 + 4 * state.momentum**2)) / 2
    calm = jnp.where(moved < SETTLED, state.calm + 1 + was_shortened, 0)
    steps = jnp.minimum(jnp.where(calm > 0, CALM_GROWTH, 2) * state.steps, LONGEST_STEP)
    is_last = (calm >= CALM_ITERATIONS) | (state.iterations + 1 >= settings.iterations)
    return state._replace(
        phases=jnp.where(ends, jnp.where(is_last, IDLE, AHEAD), state.phases),
        steps=jnp.where(ends, steps, state.steps),
        momentum=jnp.where(ends, following, state.momentum),
        iterations=state.iterations + ends,
        halvings=jnp.where(ends, 0, state.halvings),
        calm=jnp.where(ends, calm, state.calm),
    ), jnp.where(ends, (state.momentum - 1) / following, 0)


def _fista(settings: Settings, terrain: Terrain, state: State) -> State:
    probe, phases = state.probe, state.phases
    value, gradient = terrain.evaluate(probe)
    move, largest = probe - state.ahead, abs(gradient).max(axis=0)
    moved = (move * move).sum(axis=0)
    promised = state.level + ROUNDING * abs(state.level) + (move * state.slopes).sum(axis=0)
    is_good = (value <= promised + moved / (2 * state.steps)) | (state.halvings == MOST_HALVINGS)
    fresh = phases == FRESH
    accepted = (phases == TRIAL) & is_good
    failed = (phases == TRIAL) & ~is_good
    sharpened = fresh & (largest < LEAST_GRADIENT)
    sloped = (fresh & ~sharpened) | (phases == AHEAD)

    state, inertia = _end_iteration(settings, state, accepted, moved, state.halvings > 0)
    steps = jnp.where(fresh, FIRST_MOVE / jnp.maximum(largest, LEAST_GRADIENT), state.steps)
    steps = jnp.where(failed, steps / 2, steps)
    calm = jnp.where(fresh, jnp.where(sharpened, state.calm + 1, 0), state.calm)
    phases = jnp.where(
        sloped, TRIAL, jnp.where(sharpened & (calm > MOST_SHARPENINGS), IDLE, state.phases)
    )
    ahead, slopes = jnp.where(sloped, probe, state.ahead), jnp.where(sloped, gradient, state.slopes)
    onward = jnp.where(sharpened, 2 * probe, probe + inertia * (probe - state.points))
    target = jnp.where(phases == TRIAL, ahead - steps * slopes, onward)
    return state._replace(
        points=jnp.where(accepted | fresh, probe, state.points),
        probe=terrain.project(target, jnp.where(phases == AHEAD, settings.reach, 1)),
        ahead=ahead,
        slopes=slopes,
        phases=phases,
        steps=steps,
        level=jnp.where(sloped, value, state.level),
        halvings=state.halvings + failed,
        calm=calm,
    )


def _on_form(settings: Settings, terrain: Terrain, state: State) -> State:
    """As in `_fista_quadratic.py`, the probe is a move."""
    assert terrain.multiply
    move, fresh, going = state.probe, state.phases == FRESH, state.phases == AHEAD
    change, moved = terrain.multiply(move), (move * move).sum(axis=0)
    excess = state.steps * (move * change).sum(axis=0)
    part = jnp.where(going & (excess > moved), moved / excess, 1)
    state = state._replace(steps=state.steps * part)
    state, inertia = _end_iteration(settings, state, going, moved, part < 1)
    points = jnp.where(fresh | going, state.ahead + part * move, state.points)
    at_points = jnp.where(fresh, terrain.fields, state.slopes) + part * change
    largest = jnp.maximum(abs(at_points).max(axis=0), LEAST_GRADIENT)
    steps = jnp.where(fresh, FIRST_MOVE / largest, state.steps)
    ahead = points + inertia * (points - state.points)
    slopes = at_points + inertia * (at_points - state.at_points)
    phases = jnp.where(fresh, AHEAD, state.phases)
    return state._replace(
        points=points,
        probe=jnp.where(phases == IDLE, 0, terrain.project(ahead - steps * slopes, 1) - ahead),
        ahead=ahead,
        slopes=slopes,
        at_points=at_points,
        phases=phases,
        steps=steps,
    )


def _optax(settings: Settings, terrain: Terrain, state: State) -> State:
    rule = optax_rule(settings.optimizer, settings.step_size)
    change, memory = rule.update(terrain.evaluate(state.points)[1], state.memory, state.points)
    iterations = state.iterations + 1
    return state._replace(
        points=terrain.project(state.points + change, 1),
        phases=jnp.where(iterations >= settings.iterations, IDLE, state.phases),
        iterations=iterations,
        memory=memory,
    )
