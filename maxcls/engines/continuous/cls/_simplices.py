"""The `cls` engine on finite domains, as in FourierCSP: the cube's descent, over simplices."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....forms._network import Network
from ....forms._threshold import hard_weight_for
from ....native._arrays import Array
from ....native._kernel import as_bool, kernel
from ....native._slices import Slices, preparation, preparing
from ....relax._fista import IDLE
from ....relax._network_families import Families, families_of, relaxation_work
from ....relax.cpu._network import Arrays, CpuSimplices, evaluate
from ....relax.cpu._relaxation import Weights
from ..._engine import Context
from ..._lanes import SLICE_WORK
from ..._polishing import MOST_BROKEN
from ._fista import Batch, Descent, advance, new_descent, turn_over
from ._optimizers import BOX_OPTIMIZERS
from ._rounds import rounds
from ._schedule import resolved

if TYPE_CHECKING:
    from ..._device import Call, Placement

# A descent's own passes over the points, in vector operations for each slot.
_WORK_PER_SLOT = 12
_MOST_TICKS_ON_HOST = 16


def search_on_cpu(context: Context[Network]) -> Slices:
    return _search(context, _Simplices)


def search_on_jax(context: Context[Network]) -> Slices:
    from ..._device import on_devices

    return on_devices(context, lambda own: _search(context, partial(_SimplicesOnDevice, own)))


def _search(
    context: Context[Network], kind: Callable[[Context[Network], Families], "_Simplices"]
) -> Slices:
    families = yield from preparing(families_of(context.form, context.options.diagram_limit))
    simplices = kind(context, families)
    yield preparation(simplices.work)
    yield from rounds(context, simplices)


class _Simplices:
    """Hard constraints keep one weight, so all lanes share theirs."""

    has_lane_weights = False

    def __init__(self, context: Context[Network], families: Families) -> None:
        self._context, network, options = context, context.form, context.options
        self._families = families
        self.size = int(network.first_slots[-1])
        self.work = relaxation_work(network, self._families) + _WORK_PER_SLOT * self.size
        soft = network.constraints["weight"] / network.cost_unit
        slot_costs = network.slot_costs / network.cost_unit
        stakes = np.concatenate([soft, np.maximum.reduceat(slot_costs, network.first_slots[:-1])])
        outweighed = stakes.sum() if options.hard_weight == "threshold" else stakes.max()
        hard_weight = hard_weight_for(float(outweighed))
        self.own_weights = np.where(soft > 0, soft / hard_weight, 1).astype(np.float32)
        if options.length_weights:
            self.own_weights *= np.maximum(np.diff(network.terms.starts), 1)
        self._slot_costs = (slot_costs / hard_weight).astype(np.float32)
        self.settings = resolved(options, optimises=bool(stakes.any()))
        if self.settings.optimizer in BOX_OPTIMIZERS:
            context.shared.warn(f"{options.optimizer} works only in a cube, so cls takes fista")
            self.settings = self.settings._replace(optimizer="fista")
        self._relaxation = CpuSimplices(network, self._families, self.own_weights, self._slot_costs)
        self._descent: Descent | None = None

    def fista(self, batch: Batch, weights: Weights) -> Iterator[float]:
        first_slots, budget = self._context.form.first_slots, max(1, SLICE_WORK // self.work)
        self._descent = self._descent or new_descent(
            batch, first_slots, 1.0, self.settings.iterations
        )
        arrays = self._relaxation.arrays
        while spent := _descend(arrays, self._slot_costs, weights, batch, self._descent, budget):
            yield spent

    def evaluate(self, weights: Weights, points: Array) -> tuple[Array, Array]:
        self._relaxation.weights = weights.shared
        return self._relaxation.value_and_gradient(points)

    def project(self, points: Array) -> Array:
        return self._relaxation.project(points)

    def draw(self, points: Array) -> None:
        sizes = self._context.form.sizes
        self._context.random.standard_exponential(dtype=np.float32, out=points)
        points[:] = self.project(points / np.repeat(sizes, sizes)[:, None].astype(np.float32))

    def flip(self, points: Array) -> None:
        """Give each value the chance that the others had, shared out."""
        sizes = self._context.form.sizes
        others = np.repeat(np.maximum(sizes - 1, 1), sizes)[:, None].astype(np.float32)
        points[:] = self.project((1 - points) / others)

    def judge(self, points: Array) -> tuple[Array, Array]:
        context, network = self._context, self._context.form
        costs = network.constraints["weight"]
        masks, outcomes = np.zeros(len(costs), np.uint16), []
        for lane, point in enumerate(points.T):
            assignment = _rounded(network, point, context.random)
            violated = network.violated(assignment)
            masks |= violated.astype(np.uint16) << lane
            own_costs = network.slot_costs[network.first_slots[:-1] + assignment]
            cost = costs[violated].sum(dtype=float) + own_costs.sum(dtype=float)
            outcomes.append((np.count_nonzero(violated & (costs == 0)), cost, assignment))
        fewest_broken, _, best = min(outcomes, key=lambda outcome: outcome[:2])
        context.offer(best)
        if fewest_broken <= MOST_BROKEN:
            context.shared.suggest(best)
        return masks, np.array([broken for broken, _, _ in outcomes])


class _SimplicesOnDevice(_Simplices):
    """Descents run in JAX, and what lies between them on the host."""

    def __init__(
        self, placement: "Placement", context: Context[Network], families: Families
    ) -> None:
        import jax

        from ....relax.jax import _descent

        super().__init__(context, families)
        rule = _descent.Rule(None, self.settings.iterations)
        self._placement, self._ticks = placement, 0
        self._on_device: Any = None

        def descend(ticks: int, relaxation: Any, state: Any) -> Any:
            terrain = _descent.Terrain(
                lambda _, points: relaxation.value_and_gradient(points),
                None,
                lambda points, _: relaxation.project(points),
            )
            return _descent.descend(rule, terrain, state, ticks)[0]

        self._begin = jax.jit(partial(_descent.begin, rule))
        self._go_on = jax.jit(descend, static_argnums=0, donate_argnums=2)

    def _choose_ticks(self, points: Array) -> None:
        from ..._device import TIMED_STEPS, Calls

        def new_call() -> "Call":
            return lambda: self._go_on(TIMED_STEPS, self._on_device, self._begin(points)).phases

        speed = self._placement.speed(self._context, self.work, _MOST_TICKS_ON_HOST, new_call)
        self._ticks = speed.steps_per_call
        self._calls = Calls(self._context, self._ticks * speed.work)

    def fista(self, batch: Batch, weights: Weights) -> Iterator[float]:
        from ....relax.jax._network import JaxSimplices

        tiles, size, width = batch.points.shape
        if self._on_device is None or self.settings.weighting != "fixed":
            arguments = self._context.form, self._families, weights.shared, self._slot_costs
            self._on_device = JaxSimplices(*arguments)
        points = batch.points.transpose(1, 0, 2).reshape(size, -1)
        if not self._ticks:
            self._choose_ticks(points)
        state, is_done = self._begin(points), False
        while not is_done:
            with self._calls as calls:
                for _ in calls:
                    state = self._go_on(self._ticks, self._on_device, state)
                is_done = bool((np.asarray(state.phases) == IDLE).all())
            yield max(tiles * self._calls.slices, not is_done) * SLICE_WORK / self.work
        batch.points[:] = np.asarray(state.points).reshape(size, tiles, width).transpose(1, 0, 2)


@kernel
def _descend(
    arrays: Arrays, slot_costs: Array, weights: Weights, batch: Batch, descent: Descent, budget: int
) -> int:
    """Spend at most this many gradients, and return how many. That is 0 once the batch is done."""
    spent = 0
    while spent < budget and turn_over(descent, batch, weights):
        evaluate(arrays, weights.shared, slot_costs, descent.probe, descent.value, descent.gradient)
        advance(descent, as_bool(True))
        spent += 1
    return spent


def _rounded(network: Network, point: Array, random: np.random.Generator) -> Array:
    """Draw each value with its probability, which on average costs what the point does."""
    firsts, below = network.first_slots[:-1], np.concatenate([[0], np.cumsum(point, dtype=float)])
    drawn = random.uniform(below[firsts], below[network.first_slots[1:]])
    return np.clip(
        np.searchsorted(below, drawn, "right") - 1 - firsts, 0, network.sizes - 1
    ).astype(np.int32)
