"""The ways to make a graph of spins smaller. A spin is stored as a bit, with 1 for -1."""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array, run_starts
from ....native._steps import Steps, finished
from ....relax._graph import Ising, merged


class _Removal(NamedTuple):
    vertices: Array
    neighbours: Array  # [vertex, 3]
    couplings: Array  # [vertex, 3], 0 where it has fewer neighbours


class Core(NamedTuple):
    """What is left of a graph without its vertices of low degree, renumbered by degree."""

    graph: Ising
    kept: Array
    removals: list[_Removal]
    full_size: int

    def expanded(self, spins: Array) -> Array:
        """Give each removed vertex its best spin, in one lane of 0 and 1."""
        full = np.zeros(self.full_size, np.uint8)
        full[self.kept] = spins
        for vertices, neighbours, couplings in reversed(self.removals):
            full[vertices] = (couplings * (0.5 - full[neighbours])).sum(axis=1) > 0
        return full


def core_of(graph: Ising, random: np.random.Generator) -> Core:
    return finished(shrinking(graph, random))


def shrinking(graph: Ising, random: np.random.Generator) -> Steps[Core]:
    """Remove the vertices with at most three neighbours, which keeps the lowest energy.

    At its best spin such a vertex adds -|a s1 + b s2 + c s3|. An even function of three spins is
    a sum of pair terms, so edges between the neighbours can take its place.
    """
    removals, degrees = [], graph.degrees()
    while (low := (degrees > 0) & (degrees <= 3)).sum() > 0.01 * np.count_nonzero(degrees):
        ranks = random.random(graph.size) + degrees
        rivals = low[graph.heads] & low[graph.tails]
        heads, tails = graph.heads[rivals], graph.tails[rivals]
        low[np.where(ranks[heads] < ranks[tails], tails, heads)] = False
        graph, removal = _without(graph, low)
        removals.append(removal)
        degrees = graph.degrees()
        yield len(graph.heads)
    # Equal degrees in a row make the length of the inner loop predictable.
    kept = np.argsort(degrees, kind="stable")[np.count_nonzero(degrees == 0) :]
    numbers = np.zeros(graph.size, np.int32)
    numbers[kept] = np.arange(len(kept))
    return Core(
        merged(len(kept), numbers[graph.heads], numbers[graph.tails], graph.couplings),
        kept,
        removals,
        graph.size,
    )


def _without(graph: Ising, removed: Array) -> tuple[Ising, _Removal]:
    """Replace vertices, no two of them neighbours, by edges."""
    touched = removed[graph.heads] | removed[graph.tails]
    heads, tails = graph.heads[touched], graph.tails[touched]
    owners = np.where(removed[heads], heads, tails)
    order = np.argsort(owners)
    runs = run_starts(owners[order])
    rows = np.repeat(np.arange(len(runs) - 1), np.diff(runs))
    places = rows, np.arange(len(rows)) - runs[rows]
    neighbours, couplings = np.zeros((len(runs) - 1, 3), np.int32), np.zeros((len(runs) - 1, 3))
    neighbours[places] = (heads + tails - owners)[order]
    couplings[places] = graph.couplings[touched][order]
    a, b, c = couplings.T
    equal, first, second, third = -abs(a + b + c), -abs(b + c - a), -abs(a + c - b), -abs(a + b - c)
    pairs = (
        equal + third - first - second,
        equal + first - second - third,
        equal + second - first - third,
    )
    # Rounding must not leave an edge where a neighbour is only padding.
    real = (couplings != 0).T
    new = np.concatenate([pair / 4 * real[i] * real[(i + 1) % 3] for i, pair in enumerate(pairs)])
    smaller = merged(
        graph.size,
        np.concatenate([graph.heads[~touched], neighbours.T.ravel()]),
        np.concatenate([graph.tails[~touched], neighbours.T[[1, 2, 0]].ravel()]),
        np.concatenate([graph.couplings[~touched], new]),
    )
    return smaller, _Removal(owners[order][runs[:-1]], neighbours, couplings)


def contracted(graph: Ising, clusters: Array, count: int, reference: Array) -> Ising:
    """Return the graph of clusters, where spin 1 flips a whole cluster of `reference`."""
    signs = np.where(reference[graph.heads] == reference[graph.tails], 1, -1)
    return merged(count, clusters[graph.heads], clusters[graph.tails], graph.couplings * signs)
