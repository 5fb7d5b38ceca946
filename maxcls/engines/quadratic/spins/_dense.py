"""Simulated bifurcation on a dense graph, one point at a time with the vertices in the lanes.

Few spins change sign in a step. Adding only their rows of the matrix to the fields, from bytes
that stay in the cache, is many times cheaper than a full product.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._steps import Steps
from ....native._vector import (
    LANES,
    aligned_zeros,
    clip,
    lanes_less,
    load,
    store,
    where_less,
    widened,
)
from ....relax._graph import Ising
from ....structure._spectrum import spectrum_of

_LARGEST_ENTRY = 127
_LANCZOS_STEPS = 24
_CELLS_PER_ENTRY = 50


class Dense(NamedTuple):
    matrix: Array  # int8 [vertex x padded vertex], flat
    direction: Array  # [padded vertex], in which the curvature is largest
    excess: float  # how much of that curvature the dynamics leave out
    gain: float


class Swing(NamedTuple):
    """Arrays are [padded vertex]."""

    positions: Array
    momenta: Array
    spins: Array
    fields: Array


def dense_of(graph: Ising, random: np.random.Generator) -> Steps[Dense]:
    magnitudes = abs(graph.couplings)
    unit = magnitudes.min() if (magnitudes % magnitudes.min() == 0).all() else 0
    unit = max(unit, magnitudes.max() / _LARGEST_ENTRY)
    size = graph.size + -graph.size % LANES
    matrix = np.zeros((size, size), np.int8)
    matrix[graph.heads, graph.tails] = matrix[graph.tails, graph.heads] = np.rint(
        graph.couplings / unit
    )
    yield len(graph.heads)
    multiply = partial(np.einsum, "ij,j->i", matrix)
    spectrum = yield from spectrum_of(
        multiply, size, random, _LANCZOS_STEPS, matrix.size // _CELLS_PER_ENTRY
    )
    lowest = max(-spectrum.lowest, 1e-3)
    return Dense(
        matrix.ravel(),
        spectrum.direction,
        max(spectrum.top - max(spectrum.second, lowest), 0.0),
        1 / lowest,
    )


def new_swing(dense: Dense, random: np.random.Generator) -> Swing:
    swing = Swing(*(aligned_zeros(len(dense.direction)) for _ in range(4)))
    swing.momenta[:] = random.uniform(-0.1, 0.1, len(dense.direction))
    return swing


@inline
def _turn(dense: Dense, swing: Swing, vertex: int, change: float) -> None:
    swing.spins[vertex] += change
    for block in range(len(swing.spins) // LANES):
        row = widened(dense.matrix, vertex * len(swing.spins) + block * LANES)
        store(swing.fields, block, load(swing.fields, block) + change * row)


@kernel
def bifurcate(dense: Dense, swing: Swing, first: float, last: float, steps: int, dt: float) -> None:
    """Take steps while the pull to the centre fades from `1 - first` to `1 - last`."""
    size, overlap = len(swing.spins), 0.0
    for vertex in range(size):
        overlap += dense.direction[vertex] * swing.spins[vertex]
    for step in range(steps):
        pull, shift = 1 - first - (last - first) * step / steps, dense.excess * overlap
        for block in range(size // LANES):
            force = load(swing.fields, block) - shift * load(dense.direction, block)
            position = load(swing.positions, block)
            momentum = load(swing.momenta, block) - dt * pull * position - dt * dense.gain * force
            position += dt * momentum
            store(swing.momenta, block, where_less(1.0, position * position, 0.0, momentum))
            store(swing.positions, block, clip(position, -1.0, 1.0))
        for block in range(size // LANES):
            if not lanes_less(
                where_less(load(swing.positions, block), 0.0, -1.0, 1.0) * load(swing.spins, block),
                0.5,
            ):
                continue
            for vertex in range(block * LANES, block * LANES + LANES):
                change = (-1.0 if swing.positions[vertex] < 0 else 1.0) - swing.spins[vertex]
                if change:
                    _turn(dense, swing, vertex, change)
                    overlap += change * dense.direction[vertex]


@kernel
def settle(dense: Dense, swing: Swing) -> float:
    """Flip spins while that lowers the whole energy, and return it."""
    while True:
        worst, energy = 0, 0.0
        for vertex in range(len(swing.spins)):
            energy += swing.spins[vertex] * swing.fields[vertex]
            if (
                swing.spins[vertex] * swing.fields[vertex]
                > swing.spins[worst] * swing.fields[worst]
            ):
                worst = vertex
        if swing.spins[worst] * swing.fields[worst] <= 0:
            return energy
        _turn(dense, swing, worst, -2.0 * swing.spins[worst])
