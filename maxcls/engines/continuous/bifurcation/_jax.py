"""The annealing dynamics in JAX. A stretch of steps is one compiled call."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Slices
from ....relax._graph import fold
from ....relax.jax import _quadratic, _relaxation
from ....relax.jax._devices import replicated, sharded, whole_shards
from ....relax.jax._relaxation import JaxRelaxation, Terms
from ..._cooling import Stretch
from ..._device import with_fewer_lanes
from ..._engine import Context
from ..._lanes import TILE, choose_lanes, descent_weights
from ._dynamics import Motion, anneal


def search(context: Context[Formula]) -> Slices:
    return with_fewer_lanes(context, lambda _, halvings: anneal(context, _Swarm(context, halvings)))


class _Forces(NamedTuple):
    terms: Terms
    weights: Any  # [constraint, 1]
    hard: Any  # [constraint, 1]
    form: _quadratic.Form | None


class _Swarm:
    def __init__(self, context: Context[Formula], halvings: int) -> None:
        formula, self.random = context.form, context.random
        relaxation = JaxRelaxation(formula, context.options.diagram_limit)
        if not (lanes := choose_lanes(context, 32 * relaxation.work) >> halvings):
            raise MemoryError("the device has no room for one lane")
        self.lanes, form = whole_shards(lanes), None
        if context.options.quadratic and not formula.num_hard and formula.lengths.max() <= 2:
            graph = fold(formula)
            graph = graph._replace(couplings=graph.couplings / formula.search_weights.mean())
            form = _quadratic.form_of(graph, context.memory // 2)
        work = 4 * (form.work if form else relaxation.work)
        self.work = max(1, work * self.lanes // TILE)
        columns = replicated((descent_weights(formula)[:, None], formula.hard[:, None], form))
        self.forces = _Forces(relaxation.terms, *columns)
        self.costs = replicated(formula.search_weights.astype(np.float32)[:, None])
        self.state: Any = None
        self.direction: Any = None

    def gradient(self, points: Array) -> Array:
        return np.array(_gradient(self.forces, np.asarray(points, np.float32), np.float32(1)))

    def restart(self, direction: Array) -> None:
        start = self.random.uniform(-0.1, 0.1, (2, len(direction), self.lanes)).astype(np.float32)
        self.state = (sharded(start[0]), sharded(start[1]))
        self.direction = replicated(direction[:, None])

    def advance(self, motion: Motion, stretch: Stretch) -> None:
        numbers = Motion(*np.float32(motion)), *np.float32(stretch[:2]), np.int32(stretch.steps)  # type: ignore[arg-type,misc]
        self.state = jax.block_until_ready(
            _advance(self.forces, self.state, self.direction, *numbers)
        )

    def rounded(self) -> tuple[Array, Array, Array]:
        broken, costs = _judge(self.forces, self.costs, self.state[0])
        return self.state[0], np.asarray(broken), np.asarray(costs)


@jax.jit
def _gradient(forces: _Forces, points: jax.Array, hard_scale: jax.Array) -> jax.Array:
    if forces.form:
        return forces.form.fields + _quadratic.multiply(forces.form, points)
    weights = forces.weights * jnp.where(forces.hard, hard_scale, 1)
    return _relaxation.varying_value_and_gradient(forces.terms, weights, points)[1]


@jax.jit
def _advance(
    forces: _Forces,
    state: Any,
    direction: jax.Array,
    motion: Any,
    first: Any,
    last: Any,
    steps: Any,
) -> Any:
    def step(number: jax.Array, state: Any) -> Any:
        positions, momenta = state
        pull = 1 - first - (last - first) * (number + 1).astype(jnp.float32) / steps
        force = _gradient(forces, jnp.clip(motion.sharpness * positions, -1, 1), motion.hard_scale)
        force -= motion.relief * direction * (direction * force).sum(axis=0)
        momenta -= motion.dt * (pull * positions + motion.gain * force)
        positions += motion.dt * momenta
        return jnp.clip(positions, -1, 1), jnp.where(abs(positions) > 1, 0, momenta)

    return jax.lax.fori_loop(0, steps, step, state)


@jax.jit
def _judge(forces: _Forces, costs: jax.Array, points: jax.Array) -> tuple[jax.Array, jax.Array]:
    violated = _relaxation.violated(forces.terms, points)
    return (violated & forces.hard).sum(axis=0), (violated * costs).sum(axis=0)
