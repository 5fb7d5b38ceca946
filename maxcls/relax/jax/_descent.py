"""The descents in JAX, over a cube or over simplices. `relax/_fista.py` explains FISTA.

A tick takes one evaluation for all lanes, whatever each needs it for. The lanes are the last axis
of every array of a state.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from .._fista import (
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
)


class Rule(NamedTuple):
    """Hashable, for JAX to compile on."""

    optimizer: Any
    """An Optax transformation, or None for FISTA."""
    iterations: int
    reach: float = 1.0


class Terrain(NamedTuple):
    evaluate: Any
    """Takes `weights` and points, and returns the values and the gradient."""
    weights: Any
    """[constraint, lane or 1]"""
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


def begin(rule: Rule, start: jax.Array) -> State:
    blank, ones = jnp.zeros_like(start), jnp.ones_like(start[0])
    counts = jnp.zeros_like(ones, jnp.int32)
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
        memory=rule.optimizer and jax.vmap(rule.optimizer.init, -1, -1)(start),
    )


def restarted(rule: Rule, state: State, lanes: jax.Array, starts: jax.Array) -> State:
    """Let the marked lanes begin again, and the others go on."""
    return jax.tree.map(partial(jnp.where, lanes), begin(rule, starts), state)


def descend(rule: Rule, terrain: Terrain, state: State, ticks: int) -> tuple[State, jax.Array]:
    """Take a fixed number of ticks, so that a device need not ask the host whether to go on.

    Also return for each lane how many of them it had use for.
    """
    tick = _optax if rule.optimizer else _on_form if terrain.multiply else _fista

    def step(carry: tuple[State, jax.Array], _: None) -> tuple[Any, None]:
        state, used = carry
        return (tick(rule, terrain, state), used + (state.phases != IDLE)), None

    return jax.lax.scan(step, (state, jnp.zeros_like(state.phases)), length=ticks)[0]


def _end_iteration(
    rule: Rule, state: State, ends: Any, moved: Any, was_shortened: Any
) -> tuple[State, Any]:
    """Also return the inertia, which is 0 in the lanes whose iteration goes on."""
    following = (1 + jnp.sqrt(1 + 4 * state.momentum**2)) / 2
    calm = jnp.where(moved < SETTLED, state.calm + 1 + was_shortened, 0)
    steps = jnp.minimum(jnp.where(calm > 0, CALM_GROWTH, 2) * state.steps, LONGEST_STEP)
    is_last = (calm >= CALM_ITERATIONS) | (state.iterations + 1 >= rule.iterations)
    return state._replace(
        phases=jnp.where(ends, jnp.where(is_last, IDLE, AHEAD), state.phases),
        steps=jnp.where(ends, steps, state.steps),
        momentum=jnp.where(ends, following, state.momentum),
        iterations=state.iterations + ends,
        halvings=jnp.where(ends, 0, state.halvings),
        calm=jnp.where(ends, calm, state.calm),
    ), jnp.where(ends, (state.momentum - 1) / following, 0)


def _settled(*by_lane: jax.Array) -> tuple[jax.Array, ...]:
    """Have these stored before the points are moved.

    On a GPU, XLA would work them out again for every coordinate, and copy the old state to do so.
    """
    return jax.lax.platform_dependent(
        by_lane, cpu=lambda same: same, default=jax.lax.optimization_barrier
    )


def _fista(rule: Rule, terrain: Terrain, state: State) -> State:
    probe, phases = state.probe, state.phases
    value, gradient = terrain.evaluate(terrain.weights, probe)
    move, largest = probe - state.ahead, abs(gradient).max(axis=0)
    moved = (move * move).sum(axis=0)
    promised = state.level + ROUNDING * abs(state.level) + (move * state.slopes).sum(axis=0)
    is_good = (value <= promised + moved / (2 * state.steps)) | (state.halvings == MOST_HALVINGS)
    fresh = phases == FRESH
    accepted = (phases == TRIAL) & is_good
    failed = (phases == TRIAL) & ~is_good
    sharpened = fresh & (largest < LEAST_GRADIENT)
    sloped = (fresh & ~sharpened) | (phases == AHEAD)

    state, inertia = _end_iteration(rule, state, accepted, moved, state.halvings > 0)
    steps = jnp.where(fresh, FIRST_MOVE / jnp.maximum(largest, LEAST_GRADIENT), state.steps)
    steps = jnp.where(failed, steps / 2, steps)
    calm = jnp.where(fresh, jnp.where(sharpened, state.calm + 1, 0), state.calm)
    phases = jnp.where(
        sloped, TRIAL, jnp.where(sharpened & (calm > MOST_SHARPENINGS), IDLE, state.phases)
    )
    level, halvings = jnp.where(sloped, value, state.level), state.halvings + failed
    is_moved = accepted | fresh
    phases, steps, level, halvings, calm, inertia, sloped, sharpened, is_moved = _settled(
        phases, steps, level, halvings, calm, inertia, sloped, sharpened, is_moved
    )
    ahead, slopes = jnp.where(sloped, probe, state.ahead), jnp.where(sloped, gradient, state.slopes)
    onward = jnp.where(sharpened, 2 * probe, probe + inertia[None] * (probe - state.points))
    target = jnp.where(phases == TRIAL, ahead - steps[None] * slopes, onward)
    return state._replace(
        points=jnp.where(is_moved, probe, state.points),
        probe=terrain.project(target, jnp.where(phases == AHEAD, rule.reach, 1)[None]),
        ahead=ahead,
        slopes=slopes,
        phases=phases,
        steps=steps,
        level=level,
        halvings=halvings,
        calm=calm,
    )


def _on_form(rule: Rule, terrain: Terrain, state: State) -> State:
    """As in `_fista_quadratic.py`, the probe is a move."""
    assert terrain.multiply
    move, fresh, going = state.probe, state.phases == FRESH, state.phases == AHEAD
    change, moved = terrain.multiply(move), (move * move).sum(axis=0)
    excess = state.steps * (move * change).sum(axis=0)
    part = jnp.where(going & (excess > moved), moved / excess, 1)
    state = state._replace(steps=state.steps * part)
    state, inertia = _end_iteration(rule, state, going, moved, part < 1)
    points = jnp.where(fresh | going, state.ahead + part[None] * move, state.points)
    at_points = jnp.where(fresh, terrain.fields, state.slopes) + part[None] * change
    largest = jnp.maximum(abs(at_points).max(axis=0), LEAST_GRADIENT)
    steps = jnp.where(fresh, FIRST_MOVE / largest, state.steps)
    ahead = points + inertia[None] * (points - state.points)
    slopes = at_points + inertia[None] * (at_points - state.at_points)
    phases = jnp.where(fresh, AHEAD, state.phases)
    return state._replace(
        points=points,
        probe=jnp.where(
            phases == IDLE, 0, terrain.project(ahead - steps[None] * slopes, 1) - ahead
        ),
        ahead=ahead,
        slopes=slopes,
        at_points=at_points,
        phases=phases,
        steps=steps,
    )


def _optax(rule: Rule, terrain: Terrain, state: State) -> State:
    """Each lane has a state of its own, so that a rule that takes norms does not couple them."""
    import optax

    update = optax.with_extra_args_support(rule.optimizer).update

    def in_lane(point: Any, value: Any, slopes: Any, memory: Any, weights: Any) -> Any:
        # Line searches and Polyak's step ask for more than the gradient.
        extras = {"value": value, "grad": slopes, "value_fn": _lane_value(terrain, weights)}
        return update(slopes, memory, point, **extras)

    weights = jnp.broadcast_to(terrain.weights, (len(terrain.weights), len(state.phases)))
    values, gradient = terrain.evaluate(terrain.weights, state.points)
    change, memory = jax.vmap(in_lane, -1, -1)(
        state.points, values, gradient, state.memory, weights
    )
    is_going = state.phases != IDLE
    moved = terrain.project(state.points + jnp.nan_to_num(change).astype(state.points.dtype), 1)
    iterations = state.iterations + is_going
    return state._replace(
        points=jnp.where(is_going, moved, state.points),
        phases=jnp.where(iterations >= rule.iterations, IDLE, state.phases),
        iterations=iterations,
        memory=memory,
    )


def _lane_value(terrain: Terrain, weights: jax.Array) -> Callable[..., jax.Array]:
    """Return the value of one lane as a function of its point, which is flat outside the cube."""

    def value(point: jax.Array, **_: Any) -> jax.Array:
        inside = jnp.where(abs(point) > 1, jnp.sign(point), point)
        fixed = jax.lax.stop_gradient(inside)
        values, gradient = terrain.evaluate(weights[:, None], fixed[:, None])
        return values[0] + gradient[:, 0] @ (inside - fixed)

    return value
