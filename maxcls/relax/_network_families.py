"""Sorts a network's constraints by how their expected violation is computed, for both back ends.

A point holds a probability for each slot, and each variable's add up to 1. An all-different counts
its expected clashes; every other constraint its chance of violation.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..forms._diagram import Diagram, sharing, unroll_residue, unroll_sum
from ..forms._network import DIAGRAM, DISTINCT, SUM, Network
from ..native._arrays import Array, starts_of
from ..native._steps import ENTRIES_PER_CALL, Steps

_MOST_NODES = 1_000_000
_WORK_PER_LAYER = 10 * ENTRIES_PER_CALL


class Pairs(NamedTuple):
    """Comparisons of two variables, such as `<` and `!=`, from cumulative sums.

    Given value i of one variable, the sum is within its bounds for a run of the other's values.
    Pairs with the same domains, factors and bounds share a pattern of such runs.
    """

    rows: Array
    variables: Array  # [pair, 2]
    patterns: Array  # [pair, 2]: where the runs for each variable's values start
    runs: Array  # [value of a pattern, 2]: the first value of a run, and the one after its last
    negated: Array


class Parities(NamedTuple):
    rows: Array
    starts: Array
    literals: Array  # each variable plus 1
    signs: Array  # 1 if the sum has to be odd, else -1


class Families(NamedTuple):
    pairs: Pairs
    parities: Parities
    distinct_rows: Array
    diagram_rows: Array
    diagram: Diagram
    """A sum that would pass the diagram limit is in no family, and is left to discrete search."""


def families_of(network: Network, diagram_limit: int) -> Steps[Families]:
    rows, terms = network.constraints, network.terms
    is_sum = rows["kind"] == SUM
    two = np.flatnonzero(is_sum & (rows["modulus"] == 0) & (np.diff(terms.starts) == 2))
    places = terms.starts[two, None] + np.arange(2)
    plain = (terms.bases[places] == network.first_slots[terms.variables[places]]).all(axis=1)
    is_sum[two[plain]] = False

    odd = network.take(np.flatnonzero(network.is_parity))
    signs = 2 * (odd.constraints["lower"] ^ odd.constraints["negated"]) - 1
    parities = Parities(
        np.flatnonzero(network.is_parity), odd.terms.starts, odd.terms.variables + 1, signs
    )
    others = np.flatnonzero(is_sum & ~network.is_parity)
    sum_rows, sums = yield from _unrolled(network, others, diagram_limit)
    table_rows = np.flatnonzero(rows["kind"] == DIAGRAM)
    tables = network.diagram._replace(roots=rows["lower"][table_rows])
    return Families(
        _pairs(network, two[plain], places[plain]),
        parities,
        np.flatnonzero(rows["kind"] == DISTINCT),
        np.concatenate([table_rows, sum_rows]),
        _side_by_side(tables, sums),
    )


def _pairs(network: Network, rows: Array, places: Array) -> Pairs:
    terms, slots, constraints = network.terms, network.first_slots, network.constraints[rows]
    domains = [terms.pool[first:last] for first, last in itertools.pairwise(slots)]
    first_alike: dict[bytes, int] = {}
    alike = np.array(
        [first_alike.setdefault(domain.tobytes(), v) for v, domain in enumerate(domains)]
    )
    variables = terms.variables[places]
    keys = np.column_stack(
        [alike[variables], terms.factors[places], constraints["lower"], constraints["upper"]]
    )
    shapes, shape_of = np.unique(keys, axis=0, return_inverse=True)
    runs = [np.zeros((0, 2), np.int64)]
    for left, right, left_factor, right_factor, lower, upper in shapes.tolist():
        sides = left_factor * domains[left], right_factor * domains[right]
        for own, other in (sides, sides[::-1]):
            if other[0] <= other[-1]:
                ends = (
                    np.searchsorted(other, lower - own),
                    np.searchsorted(other, upper - own, "right"),
                )
            else:
                ends = (
                    np.searchsorted(-other, own - upper),
                    np.searchsorted(-other, own - lower, "right"),
                )
            runs.append(np.column_stack(ends))
    patterns = starts_of(list(map(len, runs[1:])))[:-1].reshape(-1, 2)[shape_of.ravel()]
    return Pairs(rows, variables, patterns, np.concatenate(runs), constraints["negated"].copy())


def _unrolled(network: Network, candidates: Array, limit: int) -> Steps[tuple[Array, Diagram]]:
    terms = network.terms
    rows, unrolled = [], []
    room = _MOST_NODES
    for c in candidates.tolist():
        row = network.constraints[c]
        own = sorted(
            range(terms.starts[c], terms.starts[c + 1]), key=lambda term: terms.variables[term]
        )
        yield _WORK_PER_LAYER * len(own)
        variables = terms.variables[own].tolist()
        addends = [
            terms.factors[t] * terms.pool[terms.bases[t] :][: network.sizes[v]]
            for t, v in zip(own, variables, strict=True)
        ]
        if not own or room <= 0 or row["modulus"] * len(own) > limit:
            continue
        if row["modulus"]:
            residues = np.arange(row["modulus"])
            layers = unroll_residue(
                variables,
                addends,
                row["modulus"],
                (row["lower"] <= residues) & (residues <= row["upper"]),
            )
        elif (layers := unroll_sum(variables, addends, row["lower"], row["upper"], limit)) is None:  # type: ignore[assignment]
            continue
        for layer in layers:
            layer.children[layer.children < 2] ^= row["negated"]
            room -= layer.children.size
        rows.append(c)
        unrolled.append(layers)
    return np.array(rows, np.int64), (yield from sharing(unrolled))


def _side_by_side(first: Diagram, second: Diagram) -> Diagram:
    def moved(nodes: Array) -> Array:
        return np.where(nodes < 2, nodes, nodes + first.num_nodes)

    return Diagram(
        np.concatenate([first.variables, second.variables[2:]]),
        np.concatenate([first.starts, second.starts[3:] + first.starts[-1]]),
        np.concatenate([first.children, moved(second.children)]),
        np.concatenate([first.roots, moved(second.roots)]),
    )


def relaxation_work(network: Network, families: Families) -> int:
    """Return roughly the vector operations in one gradient of one tile."""
    distinct = network.constraints[families.distinct_rows]
    items = np.diff(network.terms.starts)[families.distinct_rows] // np.maximum(
        distinct["width"], 1
    )
    listed = (
        network.sizes[families.pairs.variables].sum()
        + len(families.parities.literals)
        + len(families.diagram.children)
    )
    return int(listed + items @ (distinct["upper"] + 1) // 2 + 6 * network.first_slots[-1])
