"""Quadratic problems from other libraries' objects: graphs, arrays, frames and dimod's models."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ..native._arrays import Array, scaled, summable
from ._errors import check_variable
from ._floats import rounded
from ._instance import Instance
from ._numbers import Number, split_decimal, split_decimals
from ._quadratic import is_dense_in_spins, max_cut, of_bits, of_matrix, of_spin_matrix, of_spins
from ._squares import from_square


def from_graph(graph: Any, weight: str | None) -> Instance:
    if not hasattr(graph, "edges"):
        graph, weight = _as_graph(graph), weight and "weight"
    labels = list(graph.nodes)
    index = {label: number for number, label in enumerate(labels, 1)}
    edges = list(graph.edges(data=weight, default=1)) if weight else list(graph.edges())
    ends = np.array([(index[edge[0]], index[edge[1]]) for edge in edges], np.int64).reshape(-1, 2)
    values = [edge[2] for edge in edges] if weight else [1] * len(edges)
    (weights,), places = _on_one_scale(values)
    instance = max_cut(len(labels), ends, weights, places)
    return replace(instance, labels=labels, units=replace(instance.units, floating=_floats(values)))


def _as_graph(given: Any) -> Any:
    import networkx

    advice = "pass a NetworkX graph, a square adjacency matrix, or edges (u, v) or (u, v, weight)"
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"cannot take a {type(given).__name__} as a graph; {advice}")
    graph = networkx.MultiGraph()
    if isinstance(given, Mapping):
        if not all(isinstance(ends, tuple) for ends in given):
            raise TypeError(f"the keys of this dict are not edges; {advice}")
        edges: Any = [(*ends, weight) for ends, weight in given.items()]
    elif _is_adjacency(given := given if hasattr(given, "shape") else list(given)):
        matrix, labels = _unlabelled(given)
        ends, values = _entries(matrix, labels, {})
        entries = dict(
            zip(map(tuple, (ends - 1).tolist()), np.asarray(values).tolist(), strict=True)
        )
        if any(entries.get((v, u), entry) != entry for (u, v), entry in entries.items()):
            raise ValueError("an adjacency matrix is symmetric or triangular")
        graph.add_nodes_from(labels)
        once = [(u, v) for u, v in entries if u < v or (v, u) not in entries]
        edges = [(labels[u], labels[v], entries[u, v]) for u, v in once]
    elif hasattr(given, "itertuples"):
        edges = given.itertuples(index=False)
    else:
        edges = given.tolist() if isinstance(given, np.ndarray) else given
    for item in edges:
        edge = list(item) if isinstance(item, Iterable) and not isinstance(item, str) else []
        if len(edge) not in (2, 3):
            raise ValueError(f"{item!r} is not an edge; {advice}")
        u, v, weight = [*edge, 1][:3]
        graph.add_edge(u, v, weight=weight.get("weight", 1) if isinstance(weight, dict) else weight)
    return graph


def _is_adjacency(given: Any) -> bool:
    """Two or three edges make a square too, so one as small has to look like a matrix."""
    if isinstance(given, list):
        if not given or not all(isinstance(row, list) and len(row) == len(given) for row in given):
            return False
    elif len(given.shape) != 2 or given.shape[0] != given.shape[1]:
        return False
    if hasattr(given, "tocoo") or len(given) > 3:
        return True
    square = np.asarray(given)
    return square.dtype.kind in "biuf" and not square.diagonal().any()


def from_qubo(matrix: Any, offset: Number, maximize: bool) -> Instance:
    if is_bqm(matrix):
        return from_bqm(matrix, offset, maximize)
    index: dict[Hashable, int] = {}
    matrix, labels = _unlabelled(matrix)
    if isinstance(matrix, np.ndarray):
        sign = -1 if maximize else 1
        digits, own_places = split_decimal(offset)
        if dense := from_square(matrix, sign, own_places):
            instance = of_matrix(*dense, digits * 10 ** (dense[1] - own_places), sign)
            return _for_python(instance, list(labels), _floats(matrix, [offset]))
    ends, values = _entries(matrix, labels, index)
    (entries, constant), places = _on_one_scale(values, [offset])
    instance = of_bits(len(index), ends, entries, places, int(constant[0]), maximize)
    return _for_python(instance, list(index), _floats(values, [offset]))


def from_ising(fields: Any, couplings: Any, offset: Number) -> Instance:
    if is_bqm(fields):
        raise TypeError("pass a BinaryQuadraticModel, of bits or of spins, to from_qubo")
    if isinstance(fields, str) or not hasattr(fields, "__len__"):
        raise TypeError(f"the fields are a dict or a vector, not {fields!r}; for none, pass {{}}")
    couplings, labels = _unlabelled(couplings)
    if hasattr(fields, "items"):
        fields = dict(fields.items())
    else:
        fields = dict(zip(labels if len(labels) == len(fields) else count(), fields, strict=False))
    if isinstance(couplings, np.ndarray) and (
        dense := _dense_ising(fields, couplings, labels, offset)
    ):
        return dense
    index: dict[Hashable, int] = {label: number for number, label in enumerate(fields, 1)}
    ends, values = _entries(couplings, labels, index)
    given = list(fields.values()), values, [offset]
    (linear, pairs, constant), places = _on_one_scale(*given)
    instance = of_spins(len(index), linear, ends, pairs, places, int(constant[0]), False)
    return _for_python(instance, list(index), _floats(*given))


def _dense_ising(
    fields: dict[Hashable, Any], square: Array, labels: Sequence[Hashable], offset: Number
) -> Instance | None:
    size = len(labels)
    is_in_order = list(fields) == list(labels[: len(fields)])
    if not is_in_order or not is_dense_in_spins(size, int(np.count_nonzero(square))):
        return None
    given = list(fields.values()), [offset]
    (linear, constant), own_places = _on_one_scale(*given)
    # As bits, each variable gets twice the sum of its couplings.
    if not (dense := from_square(square, 1, own_places, growth=4 * size)):
        return None
    matrix, places = dense
    finer = 10 ** (places - own_places)
    instance = of_spin_matrix(matrix, scaled(linear, finer), places, int(constant[0]) * finer)
    return instance and _for_python(instance, list(labels), _floats(square, *given))


def is_bqm(model: Any) -> bool:
    return any(base.__name__ == "BinaryQuadraticModel" for base in type(model).__mro__)


def from_bqm(bqm: Any, offset: Number = 0, maximize: bool = False) -> Instance:
    """Take dimod's `BinaryQuadraticModel`, of bits or of spins."""
    labels = list(bqm.variables)
    linear, (heads, tails, quadratic), own_offset = bqm.to_numpy_vectors(labels)
    (linear, quadratic, own, given), places = _on_one_scale(
        linear, quadratic, [own_offset], [offset]
    )
    size, constant = len(labels), int(own[0]) + int(given[0])
    ends = np.stack([heads, tails], axis=1).astype(np.int64) + 1
    if bqm.vartype.name == "SPIN":
        instance = of_spins(size, linear, ends, quadratic, places, constant, maximize)
    else:
        ends = np.concatenate([np.repeat(np.arange(1, size + 1)[:, None], 2, axis=1), ends])
        entries = np.concatenate([linear, quadratic])
        instance = of_bits(size, ends, entries, places, constant, maximize)
    return _for_python(instance, labels, floating=True)


def _unlabelled(matrix: Any) -> tuple[Any, Sequence[Hashable]]:
    """Return a dict, or a square array or sparse matrix with the labels of its rows."""
    if isinstance(matrix, Mapping):
        return matrix, ()
    labels: Sequence[Hashable] | None = None
    if hasattr(matrix, "columns") and len(matrix.columns) == len(matrix.index):
        labels, columns = list(matrix.index), list(matrix.columns)
        if len(set(labels)) < len(labels) or len(set(columns)) < len(columns):
            raise ValueError("a label of the DataFrame repeats; give each variable its own")
        if set(labels) == set(columns):
            matrix = matrix[labels]
        elif labels == list(range(len(labels))):
            labels = columns
    # Whoever has a sparse matrix has imported SciPy, and nobody else should wait for that.
    if not ("scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix)):
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"the matrix has shape {matrix.shape}, but must be square; "
            "pass an array, a DataFrame, a sparse matrix or a dict {(u, v): entry}"
        )
    check_variable(matrix.shape[0])
    return matrix, range(matrix.shape[0]) if labels is None else labels


def _entries(
    matrix: Any, labels: Sequence[Hashable], index: dict[Hashable, int]
) -> tuple[Array, Array | list[Any]]:
    """Return the numbered ends and the values of a matrix, adding its labels to `index`."""
    if isinstance(matrix, Mapping):
        for key in matrix:
            if not isinstance(key, tuple) or len(key) != 2:
                raise ValueError(f"the key {key!r} is not a pair; write a linear term as (u, u)")
        numbers = [index.setdefault(label, len(index) + 1) for key in matrix for label in key]
        return np.array(numbers, np.int64).reshape(-1, 2), list(matrix.values())
    if isinstance(matrix, np.ndarray):
        places = np.nonzero(matrix)
        values = matrix[places]
    else:
        listed = matrix.tocoo()
        places, values = (listed.row, listed.col), listed.data
    numbered = [index.setdefault(label, len(index) + 1) for label in labels]
    return np.array(numbered, np.int64)[np.stack(places, axis=1)], values


def _on_one_scale(*groups: Array | Sequence[Any]) -> tuple[list[Array], int]:
    if found := rounded(groups):
        return found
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


def _for_python(instance: Instance, labels: list[Hashable], floating: bool) -> Instance:
    """A caller's costs are the objective itself."""
    units = replace(instance.units, cost_is_objective=True, floating=floating)
    return replace(instance, units=units, labels=labels)
