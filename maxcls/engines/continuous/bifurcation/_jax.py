"""The annealing dynamics in JAX. A stretch of steps is a queue of calls of one fixed length."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Slices
from ....relax.jax import _quadratic, _relaxation
from ..._cooling import Stretch
from ..._device import POLISHED_LANES, TIMED_STEPS, Call, Placement, best_of, on_devices, on_host
from ..._engine import Context
from ..._lanes import Lanes, descent_weights, diagram_limit
from .._landscape import Landscape, Quadratic, column, constraints_of, quadratic_of
from ._dynamics import Motion, anneal

_MOST_STEPS_ON_HOST = 10
_FIRST_SPREAD = 0.1


def search(context: Context[Any]) -> Slices:
    return on_devices(context, lambda placement: anneal(context, DeviceSwarm(context, placement)))


class _Forces(NamedTuple):
    landscape: Landscape
    weights: Any  # [constraint or none, 1]
    direction: Any  # [variable, 1]


class DeviceSwarm:
    polished = POLISHED_LANES

    def __init__(self, context: Context[Any], placement: Placement) -> None:
        form, options, self._context = context.form, context.options, context
        is_graph = not isinstance(form, Formula) or (
            options.quadratic and not form.num_hard and form.lengths.max() <= 2
        )
        landscape: Landscape
        if is_graph:
            landscape, weights = quadratic_of(context, placement.memory(context)), np.zeros(0)
        else:
            landscape, weights = constraints_of(form, diagram_limit(context)), descent_weights(form)
        forces = _Forces(landscape, column(weights), column(np.zeros(form.num_variables)))
        self.forces: list[_Forces] = [jax.device_put(forces, x) for x in placement.devices]
        self.states: list[Any] = []
        self._own_lanes, (self.work, self.steps_per_call) = placement.batching(
            context, landscape, _MOST_STEPS_ON_HOST, self._timed_call
        )
        self.lanes = self._own_lanes * len(placement.devices)

    def _timed_call(self, lanes: int) -> Call:
        forces, pulls = self.forces[0], np.zeros(TIMED_STEPS, np.float32)
        rest = Motion._make(np.array([0, 0, 0, 1, 1], np.float32))
        state = _first_state(lanes, forces.direction, np.int32(0))

        def call() -> jax.Array:
            nonlocal state
            state = advanced(forces, state, rest, pulls)
            return state[0]

        return call

    def gradient(self, points: Array) -> Array:
        return np.array(_gradient(self.forces[0], np.asarray(points, np.float32), np.float32(1)))

    def restart(self, direction: Array) -> None:
        self.forces = [
            x._replace(direction=jax.device_put(column(direction), x.direction.device))
            for x in self.forces
        ]
        seeds = self._context.random.integers(2**31, size=len(self.forces), dtype=np.int32)
        # The old states go first, since a device may have no room for both.
        self.states.clear()
        for forces, seed in zip(self.forces, seeds, strict=True):
            self.states.append(_first_state(self._own_lanes, forces.direction, seed))

    def advance(self, motion: Motion, stretch: Stretch) -> None:
        calls, numbers = (
            -(-stretch.steps // self.steps_per_call),
            Motion._make(np.array(motion, np.float32)),
        )
        reached = np.linspace(stretch.first, stretch.last, calls * self.steps_per_call + 1)[1:]
        for pulls in (1 - reached).astype(np.float32).reshape(calls, -1):
            pairs = zip(self.forces, self.states, strict=True)
            self.states = [advanced(forces, state, numbers, pulls) for forces, state in pairs]
        jax.block_until_ready(self.states)

    def rounded(self) -> Lanes:
        pairs, solutions = (
            zip(self.forces, self.states, strict=True),
            self._context.options.solutions,
        )
        return on_host([_best(solutions, forces.landscape, state[0]) for forces, state in pairs])


@partial(jax.jit, static_argnums=0)
def _first_state(lanes: int, direction: jax.Array, seed: Any) -> tuple[jax.Array, jax.Array]:
    shape = 2, len(direction), lanes
    both = jax.random.uniform(jax.random.key(seed), shape, jnp.float32, -1, 1) * _FIRST_SPREAD
    # Using the direction keeps the result on its device.
    return both[0] + 0 * direction, both[1]


@jax.jit
def _gradient(forces: _Forces, points: jax.Array, hard_scale: Any) -> jax.Array:
    if isinstance(landscape := forces.landscape, Quadratic):
        return landscape.form.fields + _quadratic.multiply(landscape.form, points)
    weights = landscape.scaled(forces.weights, hard_scale)
    return _relaxation.varying_value_and_gradient(landscape.terms, weights, points)[1]


@partial(jax.jit, donate_argnums=1)
def advanced(forces: _Forces, state: Any, motion: Any, pulls: jax.Array) -> Any:
    def step(state: Any, pull: jax.Array) -> Any:
        (positions, momenta), direction = state, forces.direction
        force = _gradient(forces, jnp.clip(motion.sharpness * positions, -1, 1), motion.hard_scale)
        force -= motion.relief * direction * (direction * force).sum(axis=0, keepdims=True)
        momenta -= motion.dt * (pull * positions + motion.gain * force)
        positions += motion.dt * momenta
        return (jnp.clip(positions, -1, 1), jnp.where(abs(positions) > 1, 0, momenta)), None

    return jax.lax.scan(step, state, pulls)[0]


@partial(jax.jit, static_argnums=0)
def _best(solutions: int, landscape: Landscape, points: jax.Array) -> Lanes:
    return best_of(landscape.judged(points)[0], solutions)
