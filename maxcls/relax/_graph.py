"""The expected cost of constraints with at most two literals, which is a quadratic form.

The energy of spins s = +-1 is the sum of J s_u s_v over the edges of a graph. Negating all spins
changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..forms._rows import XOR, Rows, bounds_of, coefficient_of
from ..native._arrays import Array
from ..native._kernel import portable_kernel
from ..native._sorting import grouped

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


def as_matrix(graph: Ising) -> tuple[Array, Array, Array, Array]:
    """Fix vertex 0 at spin 1. Return the others' fields, and the rows, columns and entries."""
    is_field = graph.heads == 0
    fields = np.bincount(graph.tails[is_field] - 1, graph.couplings[is_field], graph.size - 1)
    heads, tails = graph.heads[~is_field] - 1, graph.tails[~is_field] - 1
    return (
        fields.astype(np.float32),
        np.concatenate([heads, tails]),
        np.concatenate([tails, heads]),
        np.tile(graph.couplings[~is_field].astype(np.float32), 2),
    )
