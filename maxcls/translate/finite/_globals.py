"""All-different and circuit. Each is a job that yields between its pieces."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from ...native._arrays import run_starts
from ._integers import Linear
from ._store import FALSE, TRUE
from ._sums import Sums

Job = Iterator[None]
Item = Sequence[Linear]

# A circuit of more nodes ranks them in bits.
_MOST_LISTED_RANKS = 64


def all_differ(sums: Sums, items: Sequence[Item], guard: int) -> Job:
    if all(len(item) == 1 and sums.is_narrow(item[0]) for item in items):
        yield from each_value_once(sums, [item[0] for item in items], guard)
        return
    expect_pairs(sums, items)
    for left, right in combinations(items, 2):
        differ = (sums.zero(a - b, False) for a, b in zip(left, right, strict=True))
        sums.store.clause([-guard, *differ])
        yield


def some_agree(sums: Sums, items: Sequence[Item], guard: int) -> Job:
    expect_pairs(sums, items)
    agree = []
    for left, right in combinations(items, 2):
        agree.append(sums.store.all(sums.zero(a - b) for a, b in zip(left, right, strict=True)))
        yield
    sums.store.clause([-guard, *agree])


def expect_pairs(sums: Sums, items: Sequence[Item]) -> None:
    """Give up before comparing all pairs, if that would not fit."""
    literals = sum(part.size for item in items for member in item for part in member.terms)
    sums.store.expect((len(items) - 1) * literals)


def each_value_once(sums: Sums, terms: Sequence[Linear], guard: int) -> Job:
    if len(terms) < 2:
        return
    columns = [sums.listed(term) for term in terms]
    sums.store.expect(sum(column.size for column in columns))
    direct = []
    for column in columns:
        direct.append(column.direct())
        yield
    values = np.concatenate([column.values for column in columns])
    by_value = np.argsort(values, kind="stable")
    takers, starts = np.concatenate(direct)[by_value], run_starts(values[by_value]).tolist()
    spare = len(starts) - 1 - len(terms)
    if spare < 0:
        sums.store.clause([-guard])
        return
    for first, last in pairwise(starts):
        sums.store.compare(takers[first:last].tolist(), None, "<=" if spare else "=", 1, guard)
        yield


def _arcs(sums: Sums, successors: Sequence[Linear]) -> list[list[int]]:
    sums.store.expect(len(successors) ** 2)
    nodes = np.arange(len(successors))
    return [sums.literals_for(successor, nodes).tolist() for successor in successors]


def _roots(sums: Sums, arcs: list[list[int]]) -> list[int]:
    """Return for each node whether it is the first that the tour visits."""
    roots, none_yet = [], TRUE
    for node, own in enumerate(arcs):
        roots.append(sums.store.all([none_yet, -own[node]]))
        none_yet = sums.store.all([none_yet, own[node]])
    return roots


def form_circuit(sums: Sums, successors: Sequence[Linear], guard: int) -> Job:
    """Ranks rise along each arc but the one into the root, so every cycle has to pass that."""
    store, arcs = sums.store, _arcs(sums, successors)
    roots = _roots(sums, arcs)
    store.clause([-guard, *roots])
    ranks = [sums.integer(range(len(arcs)), _MOST_LISTED_RANKS) for _ in arcs]
    for node, arriving in enumerate(zip(*arcs, strict=True)):
        store.clause([-guard, *arcs[node]])
        store.compare(list(arriving), None, "=", 1, guard)
        for source, arc in enumerate(arriving):
            if source != node and arc != FALSE:
                rises = store.all([guard, arc, -roots[node]])
                sums.require_nonnegative(ranks[node] - ranks[source] - 1, rises)
        yield


def form_no_circuit(sums: Sums, successors: Sequence[Linear], guard: int) -> Job:
    """It is a circuit if each node has an arc in, and is left out or reached from the root."""
    store, arcs = sums.store, _arcs(sums, successors)
    reached = roots = _roots(sums, arcs)
    arriving = list(zip(*arcs, strict=True))
    for _ in arcs[1:]:
        ways = [[store.all(pair) for pair in zip(reached, own, strict=True)] for own in arriving]
        reached = [store.any([root, *own]) for root, own in zip(roots, ways, strict=True)]
        yield
    served = (store.any([reached[node], own[node]]) for node, own in enumerate(arcs))
    store.clause([-guard, -store.all([store.any(roots), *map(store.any, arriving), *served])])
