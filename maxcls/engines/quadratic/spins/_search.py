"""The `anneal` engine for problems that fold into one graph.

Each epoch anneals sixteen lanes and recombines them with the best spins so far. Vertices that
keep their relative spins in all of these become one, and that smaller graph is annealed in turn,
so that a single flip moves a whole cluster (Houdayer and Martin's genetic renormalisation).
"""

import itertools
from collections.abc import Callable, Generator

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._random import random_state
from ....native._slices import Slice, Slices, preparation, preparing
from ....native._vector import LANES
from ....relax._graph import Ising, fold
from ....structure._pairs import as_pairs
from ..._cooling import Pace
from ..._engine import Context
from ._dense import Dense, bifurcate, dense_of, new_swing, settle
from ._ising import contracted, core_of, shrinking
from ._sweeps import NOISE_SIZE, Adjacency, adjacency_of, find_clusters, sweep, transcribe

Spins = Generator[Slice, None, Array]

# Temperatures in units of the typical field on a vertex. Spin glasses freeze near 1.
_HOT, _COLD = 0.8, 0.13
_SLICE_EDGES = 50_000_000
_SLICE_TRANSCRIBED = 600_000
_SHORTEST = 30
_CHAIN = 5
_SWEEPS_PER_VERTEX = 150
_LEAST_DENSITY, _DENSE_SIZES = 0.1, range(128, 20_000)
# Recombination takes as many lanes as still shrink the graph to this part of its size.
_SHRINKING = 0.7


def search(context: Context[Formula]) -> Slices:
    pairs = as_pairs(context.form)
    yield preparation(len(pairs))
    folded = fold(pairs)
    yield preparation(len(pairs))
    core = yield from preparing(shrinking(folded, context.random))
    del pairs, folded
    graph, best, lowest = core.graph, np.zeros(core.graph.size, np.uint8), np.inf

    def offer(spins: Array) -> None:
        nonlocal best, lowest
        if (energy := graph.energy(spins)) <= lowest:
            best = spins
        if energy < lowest:
            lowest, full = energy, core.expanded(spins)
            context.offer(full[1:] != full[0])
            if context.form.num_hard:
                context.shared.suggest(full[1:] != full[0])

    if not graph.size:
        offer(best)
        return
    annealer, adjacency = _Annealer(context), adjacency_of(graph)
    yield preparation(len(graph.heads))
    is_dense = graph.size in _DENSE_SIZES and 2 * len(graph.heads) >= _LEAST_DENSITY * graph.size**2
    chains = None
    if is_dense:
        chains = _Chains(
            context, graph, (yield from preparing(dense_of(graph, context.random))), offer
        )
    pace = annealer.pace(
        graph, _SHORTEST, graph.size // 3 if is_dense else graph.size * _SWEEPS_PER_VERTEX
    )
    for epoch in itertools.count(1):
        # The dense matrix is rounded to bytes, so sweeps on the true weights get a turn as well.
        if chains and epoch % 4:
            words = yield from chains.run()
            annealer.sweep(adjacency, words, 0.0, 0.0, 3)
        else:
            words = yield from annealer.annealed(adjacency, pace)
            pace.lengthen()
        offer(_transcribed(graph, words, best))
        if context.options.solutions > 1:
            for lane in range(LANES):
                full = core.expanded((words >> lane & 1).astype(np.uint8))
                context.offer(full[1:] != full[0])
        yield Slice(len(graph.heads) / _SLICE_TRANSCRIBED, rounds=0)
        offer((yield from annealer.recombined(graph, words, best, pace.steps // 20 + _SHORTEST)))
        yield Slice(graph.size / 5_000 + len(graph.heads) / _SLICE_TRANSCRIBED)


class _Chains:
    """Runs of bifurcation on a dense graph. Most start part of the way in, from the best before."""

    def __init__(
        self, context: Context[Formula], graph: Ising, dense: Dense, offer: Callable[[Array], None]
    ) -> None:
        self.random, self.size, self.offer = context.random, graph.size, offer
        self.dense, self.lowest = dense, np.inf
        self.step_work = graph.size**2 // 128 + 4 * graph.size
        self.pace = Pace(context.shared, 100, 2 * graph.size, _SLICE_EDGES // self.step_work)

    def run(self) -> Spins:
        """Return the end of one chain in each lane."""
        words = np.zeros(self.size, np.uint16)
        for lane in range(LANES):
            words |= (yield from self._chain()).astype(np.uint16) << lane
            self.pace.lengthen()
        return words

    def _chain(self) -> Spins:
        leader, lowest = np.zeros(len(self.dense.direction), np.float32), np.inf
        for link in range(_CHAIN):
            swing = new_swing(self.dense, self.random)
            start = self.random.uniform(0.3, 0.5) if link else 0.0
            swing.positions[:] = 0.3 * leader
            varied = self.dense._replace(gain=self.dense.gain * self.random.uniform(1.1, 1.4))
            for first, last, steps in self.pace.run():
                bifurcate(
                    varied,
                    swing,
                    start + (0.9 - start) * first,
                    start + (0.9 - start) * last,
                    steps,
                    1.1,
                )
                yield Slice(steps * self.step_work / _SLICE_EDGES, steps=steps)
            if (energy := settle(self.dense, swing)) <= lowest:
                leader, lowest = swing.spins, energy
        spins = (leader[: self.size] < 0).astype(np.uint8)
        if lowest < self.lowest:
            self.lowest = lowest
            self.offer(spins)
        return spins


def _transcribed(graph: Ising, words: Array, best: Array) -> Array:
    best, size = best.copy(), graph.size
    transcribe(
        graph, words, best, np.empty(size, np.int32), np.empty(size), np.empty(size, np.uint32)
    )
    return best


class _Annealer:
    def __init__(self, context: Context[Formula]) -> None:
        self.shared = context.shared
        self.random = context.random
        self.state = random_state(context.random)

    def pace(self, graph: Ising, shortest: int, longest: int) -> Pace:
        return Pace(
            self.shared, shortest, longest, _SLICE_EDGES // (2 * len(graph.heads) + 4 * graph.size)
        )

    def sweep(self, graph: Adjacency, words: Array, hot: float, cold: float, sweeps: int) -> Slice:
        noise = self.random.standard_exponential(NOISE_SIZE + LANES, np.float32)
        sweep(graph, words, hot, cold, sweeps, noise, self.state)
        return Slice(
            sweeps * (len(graph.neighbours) + 4 * len(words)) / _SLICE_EDGES, steps=sweeps * LANES
        )

    def annealed(self, graph: Adjacency, pace: Pace) -> Spins:
        words = self.random.integers(1 << LANES, size=len(graph.half_sums), dtype=np.uint16)
        sweeps = 0
        for first, last, steps in pace.run():
            sweeps += steps
            yield self.sweep(
                graph, words, _HOT + (_COLD - _HOT) * first, _HOT + (_COLD - _HOT) * last, steps
            )
        # Halving the temperature again and again settles the couplings that are far below typical.
        for halvings in range(6):
            done = self.sweep(
                graph,
                words,
                _COLD / 2**halvings,
                _COLD / 2 ** (halvings + 1) * (halvings < 5),
                1 + min(sweeps // 300, 100),
            )
            if done.work > 1:
                yield done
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
