"""Max-Cut, QUBO and Ising models as soft constraints of one and two literals."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ._arrays import Array, exact_sum, scaled, summable
from ._errors import check_variable
from ._formula import Formula, Kind, concatenate, from_table
from ._instance import Instance, Units
from ._numbers import Number, split_decimals


def max_cut(size: int, ends: Array, weights: Array, places: int) -> Instance:
    """Return Max-Cut on the edges `ends[edge, 2]`, with vertices from 1."""
    proper = ends[:, 0] != ends[:, 1]
    ends, weights = ends[proper], summable(weights[proper])
    table = np.where((weights < 0)[:, None], ends * [-1, 1], ends)
    formula = replace(from_table(Kind.XOR, table, abs(weights)), num_variables=size)
    units = Units(places, -1, exact_sum(weights[weights > 0]), cost_is_objective=False)
    return Instance(formula, units, "graph", values=(0, 1))


def cut_problem(size: int, ends: Array, weights: Array, places: int, maximize: bool) -> Instance:
    instance = max_cut(size, ends, weights if maximize else -summable(weights), places)
    return instance if maximize else _negated(instance)


def of_bits(
    size: int, ends: Array, entries: Array, places: int, constant: int, maximize: bool
) -> Instance:
    """The objective is the constant, plus each entry times the bits at its ends."""
    sign = -1 if maximize else 1
    formula, shift = qubo(size, ends, sign * summable(entries))
    units = Units(places, sign, sign * shift + constant, cost_is_objective=False)
    return Instance(formula, units, "qubo", values=(0, 1))


def of_spins(
    size: int,
    fields: Array,
    ends: Array,
    couplings: Array,
    places: int,
    constant: int,
    maximize: bool,
) -> Instance:
    """The same for spins, of which the first have `fields`. True is +1."""
    if maximize:
        return _negated(of_spins(size, -fields, ends, -couplings, places, -constant, False))
    # Each term is worth -|w| at best, and 2|w| more when its constraint is violated.
    loop = ends[:, 0] == ends[:, 1]
    lowest = exact_sum(couplings[loop]) - exact_sum(abs(couplings[~loop])) - exact_sum(abs(fields))
    spins = np.arange(1, len(fields) + 1)
    singles = from_table(
        Kind.CLAUSE, np.where(fields < 0, spins, -spins)[:, None], scaled(abs(fields), 2)
    )
    pairs = max_cut(0, ends, scaled(couplings, 2), 0).constraints
    units = Units(places, 1, lowest + constant, cost_is_objective=False)
    return Instance(concatenate([singles, pairs], size), units, "qubo", values=(-1, 1))


def _negated(instance: Instance) -> Instance:
    sign, offset = instance.units.objective_sign, instance.units.objective_offset
    units = replace(instance.units, objective_sign=-sign, objective_offset=-offset)
    return replace(instance, units=units)


def _for_python(instance: Instance, labels: list[Hashable], floating: bool) -> Instance:
    """A caller's costs are the objective itself."""
    units = replace(instance.units, cost_is_objective=True, floating=floating)
    return replace(instance, units=units, labels=labels)


def qubo(size: int, ends: Array, entries: Array) -> tuple[Formula, int]:
    """Return clauses and a constant whose sum of costs is that of `entries` times x_u x_v."""
    entries = summable(entries)
    first, second = ends.T
    rising, falling, pair = entries > 0, entries < 0, first != second
    # A negative term is w x y = w + |w| (1 - x y), and 1 - x y = (not x) + (x and not y).
    parts = [
        from_table(Kind.CLAUSE, -ends[rising & ~pair, :1], entries[rising & ~pair]),
        from_table(Kind.CLAUSE, -ends[rising & pair], entries[rising & pair]),
        from_table(Kind.CLAUSE, ends[falling, :1], -entries[falling]),
        from_table(Kind.CLAUSE, ends[falling & pair] * [-1, 1], -entries[falling & pair]),
    ]
    return concatenate(parts, size), exact_sum(entries[falling])


def from_graph(graph: Any, weight: str | None) -> Instance:
    labels = list(graph.nodes)
    index = {label: number for number, label in enumerate(labels, 1)}
    edges = list(graph.edges(data=weight, default=1)) if weight else list(graph.edges())
    ends = np.array([(index[edge[0]], index[edge[1]]) for edge in edges], np.int64).reshape(-1, 2)
    values = [edge[2] for edge in edges] if weight else [1] * len(edges)
    instance = max_cut(len(labels), ends, *split_decimals(values))
    return replace(instance, labels=labels, units=replace(instance.units, floating=_floats(values)))


def from_qubo(matrix: Any, offset: Number, maximize: bool) -> Instance:
    index: dict[Hashable, int] = {}
    ends, values = _entries(matrix, index)
    (entries, constant), places = _on_one_scale(values, [offset])
    instance = of_bits(len(index), ends, entries, places, int(constant[0]), maximize)
    return _for_python(instance, list(index), _floats(values, [offset]))


def from_ising(fields: Any, couplings: Any, offset: Number) -> Instance:
    if not isinstance(fields, Mapping):
        fields = dict(enumerate(fields))
    index: dict[Hashable, int] = {label: number for number, label in enumerate(fields, 1)}
    ends, values = _entries(couplings, index)
    given = list(fields.values()), values, [offset]
    (linear, pairs, constant), places = _on_one_scale(*given)
    instance = of_spins(len(index), linear, ends, pairs, places, int(constant[0]), False)
    return _for_python(instance, list(index), _floats(*given))


def _entries(matrix: Any, index: dict[Hashable, int]) -> tuple[Array, Array | list[Any]]:
    """Return the numbered ends and the values of a matrix, adding its labels to `index`."""
    if isinstance(matrix, Mapping):
        for key in matrix:
            if not isinstance(key, tuple) or len(key) != 2:
                raise ValueError(f"the key {key!r} is not a pair; write a linear term as (u, u)")
        numbers = [index.setdefault(label, len(index) + 1) for key in matrix for label in key]
        return np.array(numbers, np.int64).reshape(-1, 2), list(matrix.values())
    # Whoever has a sparse matrix has imported SciPy, and nobody else should wait for that.
    is_sparse = "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix)
    if not is_sparse:
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the matrix has shape {matrix.shape}, but must be square")
    check_variable(matrix.shape[0])
    if is_sparse:
        listed = matrix.tocoo()
        places, values = (listed.row, listed.col), listed.data
    else:
        places = np.nonzero(matrix)  # type: ignore[assignment]
        values = matrix[places]
    numbered = [index.setdefault(label, len(index) + 1) for label in range(matrix.shape[0])]
    return np.array(numbered, np.int64)[np.stack(places, axis=1)], values


def _on_one_scale(*groups: Array | Sequence[Any]) -> tuple[list[Array], int]:
    split = [split_decimals(group) for group in groups]
    finest = max(places for _, places in split)
    return [summable(scaled(digits, 10 ** (finest - places))) for digits, places in split], finest


def _floats(*groups: Array | Sequence[Any]) -> bool:
    return any(
        group.dtype.kind == "f"
        if isinstance(group, np.ndarray) and group.dtype != object
        else any(isinstance(value, float | np.floating) for value in group)
        for group in groups
    )
