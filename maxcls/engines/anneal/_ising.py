"""Constraints of at most two literals as one graph, and the ways to make that graph smaller.

The energy of spins s = +-1 is the sum of J s_u s_v over the edges. A spin is stored as a bit, and
the spins of sixteen lanes as one uint16. Negating all spins changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ...problem._arrays import Array, run_starts
from ...problem._formula import Formula, Kind


class Ising(NamedTuple):
    """Each edge is listed once, with `heads < tails`, in order."""

    size: int
    heads: Array
    tails: Array
    couplings: Array

    def degrees(self) -> Array:
        return np.bincount(self.heads, minlength=self.size) + np.bincount(
            self.tails, minlength=self.size
        )

    def energy(self, spins: Array) -> float:
        """Of one lane, as 0 and 1, less the energy of equal spins."""
        return -2 * float(
            (self.couplings * (spins.take(self.heads) ^ spins.take(self.tails))).sum()
        )


def merged(size: int, heads: Array, tails: Array, couplings: Array) -> Ising:
    """Add up parallel edges, and drop loops and zeros."""
    proper = np.flatnonzero((heads != tails) & (couplings != 0))
    heads, tails = heads[proper], tails[proper]
    keys = np.minimum(heads, tails).astype(np.int64) << 32 | np.maximum(heads, tails)
    order = np.argsort(keys)
    keys = keys[order]
    firsts = run_starts(keys)[:-1]
    sums = np.add.reduceat(couplings[proper[order]], firsts)
    keys = keys[firsts[sums != 0]]
    return Ising(size, (keys >> 32).astype(np.int32), keys.astype(np.int32), sums[sums != 0])


def fold(formula: Formula) -> Ising:
    """Return the graph whose energy is the cost, up to a constant.

    Variable v is true when its spin differs from that of an extra vertex 0. A hard constraint
    weighs more than either of its variables can gain by itself.
    """
    firsts, lasts = formula.starts[:-1], formula.starts[1:] - 1
    left, right, pair = formula.literals[firsts], formula.literals[lasts], firsts != lasts
    weights = formula.search_weights.astype(np.float64)
    if formula.num_hard:
        at_stake = np.bincount(abs(formula.literals), np.repeat(weights, formula.lengths))
        least = weights[~formula.hard].mean() if weights.any() else 1.0
        ends = np.abs([left, right])
        penalties = 1.1 * at_stake.take(ends).max(axis=0, initial=least)
        weights = np.where(formula.hard, penalties, weights)
    (lower, upper), values = formula.bounds(), formula.all_coefficients()
    by_left, by_right, by_both = np.zeros((3, len(formula)))
    for left_true, right_true in ((0, 0), (0, 1), (1, 0), (1, 1)):
        total = left_true * values[firsts] + right_true * values[lasts] * pair
        violated = np.where(
            formula.kinds == Kind.XOR, total != 1, (total < lower) | (total > upper)
        )
        cost = violated * weights / 4
        by_left += (1 - 2 * left_true) * cost
        by_right += (1 - 2 * right_true) * cost
        by_both += (1 - 2 * (left_true ^ right_true)) * cost
    size = formula.num_variables + 1
    fields = np.bincount(abs(left), by_left * np.sign(left), size) + np.bincount(
        abs(right), by_right * np.sign(right), size
    )
    return merged(
        size,
        np.concatenate([abs(left), np.zeros(size, np.int32)]),
        np.concatenate([abs(right), np.arange(size, dtype=np.int32)]),
        np.concatenate([by_both * np.sign(left) * np.sign(right), fields]),
    )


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
    neighbours[places], couplings[places] = (
        (heads + tails - owners)[order],
        graph.couplings[touched][order],
    )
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
