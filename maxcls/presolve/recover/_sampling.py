"""Asks a circuit about chosen assignments of its inputs."""

from dataclasses import dataclass, replace

import numpy as np

from ...native._arrays import Array
from ...native._kernel import kernel
from ...native._random import random_below, random_fraction, random_state
from ._circuits import LANES, Circuits, clause_ranges, evaluate, set_wire, wire_values
from ._claims import GUARD, Sum

_CHECKED_POINTS = 8 * LANES
# Flips that may go into bringing a point near the bound, for each term.
_FLIPS_PER_TERM = 8
_BODIES_PER_ENTRY, _CELLS_PER_ENTRY = 20, 4
_ENTRIES_PER_QUESTION = 2_000


class Sampler:
    def __init__(self, circuits: Circuits, random: np.random.Generator) -> None:
        self.circuits, self.random = circuits, random
        self._values, self.sizes = wire_values(circuits), np.diff(clause_ranges(circuits))
        self.work = self._reported = 0
        """In array entries."""

    def conflicts(self, circuit: int, points: Array) -> Array:
        """Return for each point (bool [point, input]) whether it cannot be completed."""
        found = np.empty(len(points), bool)
        _ask(self.circuits, circuit, np.ascontiguousarray(points), self._values, found)
        passes = -(-len(points) // LANES)
        self.work += passes * int(self.sizes[circuit]) // _BODIES_PER_ENTRY
        self.work += points.size // _CELLS_PER_ENTRY + _ENTRIES_PER_QUESTION
        return found

    def take_work(self) -> int:
        """Return the work since the last call."""
        fresh, self._reported = self.work - self._reported, self.work
        return fresh


@dataclass(frozen=True)
class Probe:
    """A circuit with its guards true, some inputs false, and the other inputs as *terms*."""

    sampler: Sampler
    circuit: int
    roles: Array
    """[input]: `GUARD`, 0 or 1."""

    @property
    def num_terms(self) -> int:
        return int(np.count_nonzero(self.roles > 0))

    def with_terms_as(self, roles: Array) -> "Probe":
        return replace(self, roles=self.sum_of(roles, 0).weights)

    def sum_of(self, weights: Array, bound: int) -> Sum:
        """Return the sum in which the terms have these weights."""
        all_weights = self.roles.copy()
        all_weights[self.roles > 0] = weights
        return Sum(all_weights, bound)

    def conflicts(self, points: Array) -> Array:
        """Return for each point (bool [point, term]) whether it cannot be completed."""
        if points.shape[1] < len(self.roles):
            points, terms = np.tile(self.roles == GUARD, (len(points), 1)), points
            points[:, self.roles > 0] = terms
        return self.sampler.conflicts(self.circuit, points)

    def limits(self) -> Array:
        """Make the terms true in random orders, and return for each how many fit."""
        ranks = self.sampler.random.random((LANES, self.num_terms)).argsort()
        fitting, too_many = np.zeros(LANES, np.int64), np.full(LANES, self.num_terms)
        while (too_many - fitting).max() > 1:
            middle = (fitting + too_many) // 2
            is_over = self.conflicts(ranks < middle[:, None])
            fitting = np.where(is_over, fitting, middle)
            too_many = np.where(is_over, middle, too_many)
        return fitting

    def points_near(self, weights: Array, level: float, margin: float, count: int) -> Array:
        """Return random points, most of which weigh within the margin of the level."""
        points, random = np.empty((count, len(weights)), bool), self.sampler.random
        _draw(weights.astype(float), float(level), float(margin), random_state(random), points)
        return points

    def agrees_with(self, weights: Array, bound: int) -> bool:
        """Return whether the circuit is that sum on points just within and just beyond it."""
        points = self.points_near(weights, bound + 0.5, 1, _CHECKED_POINTS)
        return bool((self.conflicts(points) == (points @ weights > bound)).all())


@kernel
def _ask(circuits: Circuits, circuit: int, points: Array, values: Array, found: Array) -> None:
    for first in range(0, len(points), LANES):
        count = min(LANES, len(points) - first)
        for place in range(points.shape[1]):
            lanes = np.uint64(0)
            for lane in range(count):
                lanes |= np.uint64(points[first + lane, place]) << np.uint64(lane)
            set_wire(values, place + 1, lanes)
        lanes = evaluate(circuits, circuit, values)
        for lane in range(count):
            found[first + lane] = (lanes >> np.uint64(lane)) & np.uint64(1)


@kernel
def _draw(weights: Array, level: float, margin: float, random: Array, points: Array) -> None:
    size, total = len(weights), 0.0
    for weight in weights:
        total += weight
    for point in range(len(points)):
        # Each point aims at a level of its own, so that they spread over the margin.
        excess = -level - margin * (random_fraction(random) - 0.5)
        for term in range(size):
            points[point, term] = random_fraction(random) * total < level
            excess += weights[term] * points[point, term]
        for _ in range(_FLIPS_PER_TERM * size):
            if abs(excess) <= margin / 2:
                break
            term = random_below(random, size)
            if points[point, term] == (excess > 0):
                excess += -weights[term] if excess > 0 else weights[term]
                points[point, term] = not points[point, term]
