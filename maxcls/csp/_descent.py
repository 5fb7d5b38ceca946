"""The `cls` engine on finite domains, as in FourierCSP: projected descent over simplices."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..engines._engine import Context, Slice, Slices
from ..engines._lanes import SLICE_WORK, TILE, choose_lanes
from ..problem._arrays import Array
from ._families import families_of, relaxation_work
from ._network import Network

_LONGEST_STEP = 64.0


class _Descent(NamedTuple):
    points: Any
    value: Any
    gradient: Any
    steps: Any


def _step(xp: Any, relaxation: Any, descent: _Descent) -> _Descent:
    """A lane moves and lengthens its step if that lowers its value, and else halves the step."""
    trial = relaxation.project(descent.points - descent.steps * descent.gradient)
    value, gradient = relaxation.value_and_gradient(trial)
    lower = value <= descent.value
    moved = (
        xp.where(lower, new, old)
        for new, old in zip((trial, value, gradient), descent[:3], strict=True)
    )
    return _Descent(
        *moved, xp.minimum(xp.where(lower, 1.5 * descent.steps, descent.steps / 2), _LONGEST_STEP)
    )  # type: ignore[call-arg]


def search_on_cpu(context: Context[Network]) -> Slices:
    from ._cpu import CpuSimplices

    def advance(relaxation: Any, descent: _Descent, count: int) -> _Descent:
        for _ in range(count):
            descent = _step(np, relaxation, descent)
        return descent

    lanes = min(choose_lanes(context, 40 * int(context.problem.first_slots[-1])), TILE)
    return _search(context, CpuSimplices, advance, lambda _: lanes)


def search_on_jax(context: Context[Network]) -> Slices:
    import jax

    from ._jax import JaxSimplices

    @jax.jit
    def advance(relaxation: Any, descent: _Descent, count: int) -> _Descent:
        return jax.lax.fori_loop(
            0, count, lambda _, state: _step(jax.numpy, relaxation, state), descent
        )

    return _search(context, JaxSimplices, advance, lambda work: choose_lanes(context, 16 * work))


def _search(
    context: Context[Network],
    back_end: Any,
    advance: Callable[..., _Descent],
    lanes_for: Callable[[int], int],
) -> Slices:
    network, options = context.problem, context.options
    families = families_of(network, options.diagram_limit)
    work = relaxation_work(network, families)
    soft, slot_costs = (
        network.constraints["weight"] / network.cost_unit,
        network.slot_costs / network.cost_unit,
    )
    stakes = np.concatenate([soft, np.maximum.reduceat(slot_costs, network.first_slots[:-1])])
    hard_weight = 1 + (stakes.sum() if options.hard_weight == "threshold" else stakes.max())
    weights = np.where(soft > 0, soft / hard_weight, 1).astype(np.float32)
    relaxation = back_end(network, families, weights, (slot_costs / hard_weight).astype(np.float32))
    lanes, at_once = lanes_for(work), max(1, SLICE_WORK // (work + 10_000))
    draw = partial(context.random.standard_exponential, (len(slot_costs), lanes), np.float32)
    while True:
        points = relaxation.project(
            draw() / np.repeat(network.sizes, network.sizes)[:, None].astype(np.float32)
        )
        descent = _Descent(
            points, *relaxation.value_and_gradient(points), np.ones(lanes, np.float32)
        )  # type: ignore[call-arg]
        for done in range(0, options.iterations, at_once):
            count = min(at_once, options.iterations - done)
            descent = advance(relaxation, descent, count)
            yield Slice(count / at_once, rounds=0)
        best = int(np.argmin(descent.value))
        assignment = _rounded(network, np.asarray(descent.points[:, best]), context.random)
        context.offer(assignment)
        context.board.suggest(assignment)
        yield Slice(0.01, steps=lanes)


def _rounded(network: Network, point: Array, random: np.random.Generator) -> Array:
    """Draw each value with its probability, which on average costs what the point does."""
    firsts, below = network.first_slots[:-1], np.concatenate([[0], np.cumsum(point, dtype=float)])
    drawn = random.uniform(below[firsts], below[network.first_slots[1:]])
    return np.clip(
        np.searchsorted(below, drawn, "right") - 1 - firsts, 0, network.sizes - 1
    ).astype(np.int32)
