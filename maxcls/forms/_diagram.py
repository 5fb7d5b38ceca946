"""Shared, reduced, multi-rooted decision diagrams over variables with any number of values.

Each constraint is first unrolled into layers of its own. `share` then merges equal nodes across
all constraints at once, a variable at a time from the bottom up.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, starts_of
from ..native._steps import ENTRIES_PER_CALL, Steps, finished
from ._formula import Kind, Row

FALSE, TRUE = 0, 1


class Layer(NamedTuple):
    variable: int
    children: Array
    """[node, value]: FALSE, TRUE, or 2 plus the index of a node in the next layer."""


Layers = list[Layer]
"""In rising order of variables, with one node in the first layer."""


class Diagram(NamedTuple):
    """Nodes 0 and 1 are FALSE and TRUE, and every other node comes after its children."""

    variables: Array  # [node], from 0
    starts: Array  # [node + 1], into `children`
    children: Array  # [edge]: a node has one edge for each value of its variable
    roots: Array  # [constraint]

    @property
    def num_nodes(self) -> int:
        return len(self.variables) - 2


def unroll_sum(
    variables: Sequence[int], addends: Sequence[Array], lower: int, upper: int, limit: int
) -> Layers | None:
    """Unroll `lower <= sum of addends[i][value of variables[i]] <= upper`, up to `limit`."""
    least = np.cumsum([0, *(int(values.min()) for values in addends[::-1])])[::-1]
    most = np.cumsum([0, *(int(values.max()) for values in addends[::-1])])[::-1]
    sums, layers = np.zeros(1, np.int64), []
    for level, (variable, values) in enumerate(zip(variables, addends, strict=True), 1):
        limit -= len(sums)
        if limit < 0:
            return None
        reached = sums[:, None] + values
        holds = (reached + least[level] >= lower) & (reached + most[level] <= upper)
        is_open = ~holds & (reached + most[level] >= lower) & (reached + least[level] <= upper)
        children = holds.astype(np.int64)
        sums, index = np.unique(reached[is_open], return_inverse=True)
        children[is_open] = index + 2
        layers.append(Layer(variable, children))
    return layers


def unroll_residue(
    variables: Sequence[int], addends: Sequence[Array], modulus: int, accepted: Array
) -> Layers:
    """Unroll `accepted[sum of addends[i][value of variables[i]] mod modulus]`."""
    residues, layers = np.zeros(1, np.int64), []
    for variable, values in zip(variables[:-1], addends[:-1], strict=True):
        residues, index = np.unique((residues[:, None] + values) % modulus, return_inverse=True)
        layers.append(Layer(variable, index.reshape(-1, len(values)) + 2))
    last = accepted[(residues[:, None] + addends[-1]) % modulus]
    return [*layers, Layer(variables[-1], last.astype(np.int64))]


def unroll_table(
    variables: Sequence[int], sizes: Sequence[int], tuples: Array, listed: bool
) -> Layers:
    """Unroll a table of value indices `tuples[row, variable]`, which are allowed if `listed`."""
    nodes, count, layers = np.zeros(len(tuples), np.int64), 1, []
    for level, (variable, size) in enumerate(zip(variables, sizes, strict=True)):
        children = np.full(count * size, not listed, np.int64)
        edges, nodes = np.unique(nodes * size + tuples[:, level], return_inverse=True)
        children[edges] = listed if level == len(sizes) - 1 else np.arange(len(edges)) + 2
        layers.append(Layer(variable, children.reshape(count, size)))
        count = len(edges)
    return layers


def unroll_row(row: Row, limit: int) -> Layers | None:
    """Unroll a Boolean constraint without repeated variables. Value 1 is true."""
    values = row.coefficients or [1] * len(row.literals)
    terms = sorted(zip(row.literals, values, strict=True), key=lambda term: abs(term[0]))
    variables = [abs(literal) - 1 for literal, _ in terms]
    addends = [np.array([0, value] if literal > 0 else [value, 0]) for literal, value in terms]
    if row.kind == Kind.XOR:
        return unroll_residue(variables, addends, 2, np.array([False, True]))
    return unroll_sum(variables, addends, row.lower, row.upper, limit)


def share(constraints: Sequence[Layers]) -> Diagram:
    return finished(sharing(constraints))


def sharing(constraints: Sequence[Layers]) -> Steps[Diagram]:
    by_variable: dict[int, list[tuple[int, Array]]] = defaultdict(list)
    for constraint, layers in enumerate(constraints):
        for layer in layers:
            by_variable[layer.variable].append((constraint, layer.children))
        yield len(layers)
    terminals = np.array([FALSE, TRUE])
    below = [terminals] * len(constraints)
    variables, lengths, children = [np.full(2, -1)], [np.zeros(2, np.int64)], [terminals[:0]]
    count = 2
    for variable in sorted(by_variable, reverse=True):
        members = by_variable[variable]
        table = np.concatenate([below[constraint][own] for constraint, own in members])
        nodes = table[:, 0].copy()
        decides = (table != table[:, :1]).any(axis=1)
        distinct, index = _unique_rows(table[decides])
        nodes[decides] = count + index
        count += len(distinct)
        variables.append(np.full(len(distinct), variable))
        lengths.append(np.full(len(distinct), table.shape[1]))
        children.append(distinct.ravel())
        cuts = starts_of([len(own) for _, own in members]).tolist()
        for position, (constraint, _) in enumerate(members):
            below[constraint] = np.concatenate(
                [terminals, nodes[cuts[position] : cuts[position + 1]]]
            )
        yield table.size + ENTRIES_PER_CALL * (len(members) + 10)
    return Diagram(
        np.concatenate(variables),
        starts_of(np.concatenate(lengths)),
        np.concatenate(children),
        np.array([nodes[2] for nodes in below], np.int64),
    )


def _unique_rows(table: Array) -> tuple[Array, Array]:
    # Comparing rows as raw bytes is several times as fast as np.unique(axis=0).
    keys = np.ascontiguousarray(table, np.int32)
    packed = keys.view(np.int64 if table.shape[1] == 2 else f"V{4 * table.shape[1]}").ravel()
    _, first, index = np.unique(packed, return_index=True, return_inverse=True)
    return table[first], index
