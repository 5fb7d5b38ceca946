"""Constraints of at most two literals as one graph, and the ways to make that graph smaller.

The energy of spins s = +-1 is the sum of J s_u s_v over the edges. A spin is stored as a bit, and
the spins of sixteen lanes as one uint16. Negating all spins changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ...native._kernel import portable_kernel
from ...native._sorting import grouped
from ...problem._arrays import Array, run_starts
from ...problem._formula import Formula
from ...problem._rows import XOR, Rows, bounds_of, coefficient_of
from ...problem._steps import Steps, finished

_HARD_MARGIN = 1.1


class Ising(NamedTuple):
    """Each edge is listed once, with `heads < tails`, in order of the heads."""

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


def _blank(size: int, edges: int) -> Ising:
    return Ising(size, np.zeros(edges, np.int32), np.zeros(edges, np.int32), np.zeros(edges))


def merged(size: int, heads: Array, tails: Array, couplings: Array) -> Ising:
    """Add up parallel edges, and drop loops and zeros."""
    heads, tails = np.minimum(heads, tails), np.maximum(heads, tails).astype(np.int32)
    graph = _blank(size, len(heads))
    sums, listed = np.zeros(size), np.zeros(size, bool)
    count = _merge(*grouped(heads, size), tails, np.asarray(couplings, float), sums, listed, graph)
    return Ising(size, *(column[:count].copy() for column in graph[1:]))


@portable_kernel
def _merge(
    starts: Array,
    order: Array,
    tails: Array,
    couplings: Array,
    sums: Array,
    listed: Array,
    graph: Ising,
) -> int:
    count = 0
    for head in range(graph.size):
        first = end = count
        for edge in order[starts[head] : starts[head + 1]]:
            sums[tails[edge]] += couplings[edge]
            if not listed[tails[edge]]:
                listed[tails[edge]] = True
                graph.tails[end] = tails[edge]
                end += 1
        for place in range(first, end):
            tail = graph.tails[place]
            graph.heads[count], graph.tails[count], graph.couplings[count] = head, tail, sums[tail]
            count += tail != head and sums[tail] != 0
            sums[tail], listed[tail] = 0.0, False
    return count


def fold(formula: Formula) -> Ising:
    """Return the graph whose energy is the cost, up to a constant.

    Variable v is true when its spin differs from that of an extra vertex 0. A hard constraint
    weighs more than either of its variables can gain by itself.
    """
    size, count = formula.num_variables + 1, len(formula)
    weights = formula.search_weights
    least = float(weights.sum()) / (count - formula.num_hard) if weights.any() else 1.0
    # One edge for each constraint, and then each variable's field as an edge to vertex 0.
    edges = _blank(size, count + size)
    edges.tails[count:] = np.arange(size)
    _fold(formula.arrays, weights, np.zeros(size), least, edges)
    return merged(*edges)


@portable_kernel
def _fold(rows: Rows, weights: Array, at_stake: Array, least: float, edges: Ising) -> None:
    """A cost on two spins is a sum of four terms: 1, each spin, and their product.

    Each term's factor is the mean, over the four assignments, of the cost times that term.
    """
    count = len(weights)
    for row in range(count):
        for literal in rows.literals[rows.starts[row] : rows.starts[row + 1]]:
            at_stake[abs(literal)] += weights[row]
    for row in range(count):
        first, last = rows.starts[row], rows.starts[row + 1] - 1
        left, right = rows.literals[first], rows.literals[last]
        penalty = _HARD_MARGIN * max(at_stake[abs(left)], at_stake[abs(right)], least)
        quarter = (penalty if rows.hard[row] else float(weights[row])) / 4
        lower, upper = bounds_of(rows, row)
        edges.heads[row], edges.tails[row] = abs(left), abs(right)
        for case in range(4):
            left_true, right_true = case & 1, case >> 1
            total = left_true * coefficient_of(rows, first)
            total += right_true * coefficient_of(rows, last) * (first != last)
            if total != 1 if rows.kinds[row] == XOR else not lower <= total <= upper:
                left_spin = (1 - 2 * left_true) * (1 if left > 0 else -1)
                right_spin = (1 - 2 * right_true) * (1 if right > 0 else -1)
                edges.couplings[count + abs(left)] += quarter * left_spin
                edges.couplings[count + abs(right)] += quarter * right_spin
                edges.couplings[row] += quarter * left_spin * right_spin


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
