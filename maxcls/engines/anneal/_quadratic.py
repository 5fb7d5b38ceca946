"""The `anneal` engine for problems that fold into one graph.

Each epoch anneals sixteen lanes and recombines them with the best spins so far. Vertices that
keep their relative spins in all of these become one, and that smaller graph is annealed in turn,
so that a single flip moves a whole cluster (Houdayer and Martin's genetic renormalisation).
"""

import itertools
from collections.abc import Generator

import numpy as np

from ...native._random import random_state
from ...native._vector import LANES
from ...problem._arrays import Array
from ...problem._formula import Formula
from .._engine import Context, Slice, Slices
from .._pairs import as_pairs
from ._dense import Dense, bifurcate, dense_of, new_swing
from ._ising import Ising, contracted, core_of, fold
from ._pace import Pace
from ._sweeps import NOISE_SIZE, Adjacency, adjacency_of, find_clusters, sweep, transcribe

Spins = Generator[Slice, None, Array]

# Temperatures in units of the typical field on a vertex. Spin glasses freeze near 1.
_HOT, _COLD = 0.8, 0.13
_SLICE_EDGES = 50_000_000
_SHORTEST = 30
_CHAIN = 8
_SWEEPS_PER_VERTEX = 150
_LEAST_DENSITY, _DENSE_SIZES = 0.1, range(128, 20_000)
# Recombination takes as many lanes as still shrink the graph to this part of its size.
_SHRINKING = 0.7


def search(context: Context[Formula]) -> Slices:
    core = core_of(fold(as_pairs(context.problem)), context.random)
    graph, best = core.graph, np.zeros(core.graph.size, np.uint8)

    def offer(spins: Array) -> None:
        full = core.expanded(spins)
        context.offer(full[1:] != full[0])
        if context.problem.num_hard:
            context.board.suggest(full[1:] != full[0])

    if not graph.size:
        offer(best)
        return
    annealer, adjacency = _Annealer(context), adjacency_of(graph)
    is_dense = graph.size in _DENSE_SIZES and 2 * len(graph.heads) >= _LEAST_DENSITY * graph.size**2
    dense = dense_of(graph, context.random) if is_dense else None
    pace = annealer.pace(
        graph, _SHORTEST, graph.size // 3 if dense else graph.size * _SWEEPS_PER_VERTEX
    )
    swing_pace = Pace(
        context.board,
        100,
        3 * graph.size,
        2 * _SLICE_EDGES // (graph.size**2 // 64 + 8 * graph.size),
    )
    for epoch in itertools.count(1):
        # The dense matrix is rounded to bytes, so sweeps on the true weights get a turn as well.
        if dense and epoch % 6:
            words = yield from annealer.bifurcated(dense, adjacency, swing_pace)
            swing_pace.lengthen()
        else:
            words = yield from annealer.annealed(adjacency, pace)
            pace.lengthen()
        best = _transcribed(graph, words, best)
        offer(best)
        best = yield from annealer.recombined(graph, words, best, pace.steps // 20 + _SHORTEST)
        offer(best)
        yield Slice(graph.size / 5_000 + len(graph.heads) / 300_000)


def _transcribed(graph: Ising, words: Array, best: Array) -> Array:
    best, size = best.copy(), graph.size
    transcribe(
        graph, words, best, np.empty(size, np.int32), np.empty(size), np.empty(size, np.uint32)
    )
    return best


class _Annealer:
    def __init__(self, context: Context[Formula]) -> None:
        self.board, self.random, self.state = (
            context.board,
            context.random,
            random_state(context.random),
        )

    def pace(self, graph: Ising, shortest: int, longest: int) -> Pace:
        return Pace(
            self.board, shortest, longest, _SLICE_EDGES // (2 * len(graph.heads) + 4 * graph.size)
        )

    def _sweep(self, graph: Adjacency, words: Array, hot: float, cold: float, sweeps: int) -> Slice:
        noise = self.random.standard_exponential(NOISE_SIZE + LANES, np.float32)
        sweep(graph, words, hot, cold, sweeps, noise, self.state)
        return Slice(
            sweeps * (len(graph.neighbours) + 4 * len(words)) / _SLICE_EDGES, steps=sweeps * LANES
        )

    def annealed(self, graph: Adjacency, pace: Pace) -> Spins:
        words, sweeps = (
            self.random.integers(1 << LANES, size=len(graph.half_sums), dtype=np.uint16),
            0,
        )
        for first, last, steps in pace.run():
            sweeps += steps
            yield self._sweep(
                graph, words, _HOT + (_COLD - _HOT) * first, _HOT + (_COLD - _HOT) * last, steps
            )
        # Halving the temperature again and again settles the couplings that are far below typical.
        for halvings in range(6):
            self._sweep(
                graph,
                words,
                _COLD / 2**halvings,
                _COLD / 2 ** (halvings + 1) * (halvings < 5),
                1 + min(sweeps // 300, 100),
            )
        return words

    def bifurcated(self, dense: Dense, graph: Adjacency, pace: Pace) -> Spins:
        """Most lanes start part of the way in, from the best of the lanes just before them."""
        words, leader, lowest = np.zeros(len(graph.half_sums), np.uint16), np.zeros(0), np.inf
        for lane in range(LANES):
            swing, start = new_swing(dense, self.random), 0.0
            if lane % _CHAIN:
                swing.positions[:], start = 0.3 * leader, self.random.uniform(0.3, 0.5)
            varied = dense._replace(gain=dense.gain * self.random.uniform(1.1, 1.4))
            for first, last, steps in pace.run():
                bifurcate(
                    varied,
                    swing,
                    start + (0.9 - start) * first,
                    start + (0.9 - start) * last,
                    steps,
                    1.1,
                )
                yield Slice(steps * len(dense.matrix) / 128 / _SLICE_EDGES, steps=steps)
            energy = float((swing.spins * swing.fields).sum())
            if lane % _CHAIN == 0 or energy <= lowest:
                leader, lowest = swing.spins, energy
            words |= (swing.spins[: len(words)] < 0).astype(np.uint16) << lane
        self._sweep(graph, words, 2 * _COLD, 0.0, 10)
        return words

    def recombined(self, graph: Ising, words: Array, best: Array, sweeps: int) -> Spins:
        """Return spins that are no worse than `best`."""
        clusters, with_best = np.empty(graph.size, np.int32), words.astype(np.uint32) << 1 | best
        for lanes in (16, 8, 4, 2, 1):
            count = find_clusters(graph, with_best, (2 << lanes) - 1, clusters)
            if count <= _SHRINKING * graph.size:
                break
        else:
            return best
        core = core_of(contracted(graph, clusters, count, best), self.random)
        flips = np.zeros(core.graph.size, np.uint8)
        if len(flips):
            words = yield from self.annealed(
                adjacency_of(core.graph), self.pace(core.graph, sweeps, sweeps)
            )
            flips = yield from self.recombined(
                core.graph, words, _transcribed(core.graph, words, flips), sweeps
            )
        return best ^ core.expanded(flips)[clusters]
