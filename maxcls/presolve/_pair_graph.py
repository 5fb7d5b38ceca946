"""The graph of hard two-literal clauses. Literal v is node 2v, and literal -v is node 2v + 1."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array
from ..native._sorting import grouped


class Graph(NamedTuple):
    starts: Array  # [node + 1]
    partners: Array  # [edge]
    pairs: Array  # [edge]: the pair that it stands for, as does the edge in the other direction


def hard_pairs(formula: Formula, kind: Kind) -> tuple[Array, Array]:
    """Return the hard constraints of a kind that have two literals, and those as `[pair, 2]`."""
    rows = np.flatnonzero(formula.hard & (formula.kinds == kind.value) & (formula.lengths == 2))
    firsts = formula.starts.take(rows)
    return rows, np.stack([formula.literals.take(firsts), formula.literals.take(firsts + 1)], 1)


def nodes_of(literals: Array) -> Array:
    return 2 * abs(literals) + (literals < 0)


def graph_of(pairs: Array, size: int) -> Graph:
    """Take the nodes of each pair as `[pair, 2]`."""
    starts, order = grouped(pairs.ravel(), size)
    return Graph(starts, pairs.ravel().take(order ^ 1), order >> 1)
