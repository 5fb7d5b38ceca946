"""The pass that recovers at-most-one constraints from cliques of hard two-literal clauses."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, concatenate
from ..native._arrays import Array
from ..native._kernel import inline, portable_kernel
from ..native._sorting import sort_by_size
from ._pair_graph import Graph, graph_of, hard_pairs, nodes_of
from ._rewrite import normalise

_SMALLEST_CLIQUE = 5
# Any dense graph has small cliques by chance. One that holds less than this part of a literal's
# partners says nothing of the structure.
_LEAST_PART = 8
# Where nearly all pairs stay, a few sums among them cost the engines more than they save.
_MOST_LEFT = 0.95
# Edges that the search may visit: at first, and for each pair that a clique replaces.
_FIRST_WORK = 20_000_000
_WORK_PER_PAIR = 40


class _Search(NamedTuple):
    is_left: Array  # [pair]
    adjacent: Array  # [node]: to how many members of the growing clique
    candidates: Array
    distances: Array
    starts: Array  # [clique + 1]
    members: Array


def at_most_ones(formula: Formula) -> Formula | None:
    """Needs a formula without duplicates."""
    rows, pairs = hard_pairs(formula, Kind.CLAUSE)
    if len(rows) < _SMALLEST_CLIQUE * (_SMALLEST_CLIQUE - 1) // 2:
        return None
    size = 2 * formula.num_variables + 2
    search = _Search(
        is_left=np.ones(len(rows), bool),
        adjacent=np.zeros(size, np.int32),
        candidates=np.zeros(size, np.int32),
        distances=np.zeros(size, np.int32),
        starts=np.zeros(len(rows) // _SMALLEST_CLIQUE + 2, np.int64),
        members=np.empty(len(rows) + size, np.int32),
    )
    count = _extract_cliques(graph_of(nodes_of(pairs), size), search)
    if np.count_nonzero(search.is_left) > _MOST_LEFT * len(rows):
        return None
    starts = search.starts[: count + 1]
    members, lengths = search.members[: starts[-1]], np.diff(starts)
    cliques = Formula(
        num_variables=formula.num_variables,
        starts=starts,
        literals=(members >> 1) * (1 - 2 * (members & 1)),
        kinds=np.full(count, Kind.COUNT, np.uint8),
        hard=np.ones(count, bool),
        weights=np.zeros(count, np.int64),
        lower=lengths - 1,
        upper=lengths,
    )
    keep = np.ones(len(formula), bool)
    keep[rows] = search.is_left
    return concatenate([formula.take(keep), normalise(cliques)], offset=formula.offset)


@portable_kernel
def _extract_cliques(graph: Graph, search: _Search) -> int:
    """Remove large cliques from the graph, greedily, and return their number."""
    count, budget = 0, _FIRST_WORK
    for node in range(len(search.adjacent)):
        while budget > 0:
            degree = _list_candidates(graph, search, node)
            if degree < _SMALLEST_CLIQUE - 1:
                break
            first = search.starts[count]
            end = _grow(graph, search, node, degree, first)
            length = end - first
            is_large = length >= max(_SMALLEST_CLIQUE, degree // _LEAST_PART)
            budget -= _release(graph, search, first, end, is_large)
            if not is_large:
                break
            budget += _WORK_PER_PAIR * length * (length - 1) // 2
            count += 1
            search.starts[count] = end
    return count


@inline
def _list_candidates(graph: Graph, search: _Search, node: int) -> int:
    """Encoders number the members of a constraint close together, so the nearest come first."""
    degree = 0
    for edge in range(graph.starts[node], graph.starts[node + 1]):
        if search.is_left[graph.pairs[edge]]:
            search.candidates[degree] = graph.partners[edge]
            search.distances[degree] = graph.partners[edge] - node
            degree += 1
    sort_by_size(search.distances, search.candidates, 0, degree)
    return degree


@inline
def _grow(graph: Graph, search: _Search, node: int, degree: int, first: int) -> int:
    end = first
    for index in range(-1, degree):
        member = node if index < 0 else search.candidates[index]
        if search.adjacent[member] == end - first:
            search.members[end] = member
            end += 1
            for edge in range(graph.starts[member], graph.starts[member + 1]):
                search.adjacent[graph.partners[edge]] += search.is_left[graph.pairs[edge]]
    return end


@inline
def _release(graph: Graph, search: _Search, first: int, end: int, is_taken: bool) -> int:
    """Clear the counts, remove the clique's pairs if it is taken, and return the edges visited."""
    members, work = search.members[first:end], 0
    for member in members:
        search.adjacent[member] = -1
    for member in members:
        work += graph.starts[member + 1] - graph.starts[member]
        for edge in range(graph.starts[member], graph.starts[member + 1]):
            if search.adjacent[graph.partners[edge]] >= 0:
                search.adjacent[graph.partners[edge]] = 0
            elif is_taken:
                search.is_left[graph.pairs[edge]] = False
    for member in members:
        search.adjacent[member] = 0
    return work
