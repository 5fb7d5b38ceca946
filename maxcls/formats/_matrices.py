"""The readers of graphs and matrices in three columns, each with its collection's meaning."""

import re
from dataclasses import replace

import numpy as np

from ..native._arrays import Array, scaled, summable
from ..problem._instance import Instance
from ..problem._quadratic import cut_problem, of_bits, of_spins
from . import _tokens
from ._source import Source
from ._triples import SIZED, Layout, Triples, read_triples

VARIABLE_TYPE = re.compile(rb"#[ \t]*vartype[ \t]*[:=][ \t]*(\S*)", re.IGNORECASE)
_OFFSET = re.compile(rb"#[ \t]*ObjectiveOffset[ \t]+(\S+)")
_QBSOLV = Layout(
    "p qubo TOPOLOGY NODES DIAGONALS COUPLERS",
    lambda tokens: tokens[3:] if tokens[:2] == [b"p", b"qubo"] and len(tokens) == 6 else None,
    first_index=0,
)
_LABELLED = Layout(None, first_index=0, note=VARIABLE_TYPE)


def read_max_cut(source: Source, maximize: bool) -> Instance:
    triples = read_triples(source, SIZED)
    size, ends = _size_of(source, triples), triples.ends
    is_loop = ends[:, 0] == ends[:, 1]
    if is_loop.any():
        source.warn(
            triples.lines[is_loop][0],
            "read as a graph, whose loops do not count; if it is a matrix, give --format qubo, "
            "biqmac or qs",
        )
    instance = cut_problem(size, ends, triples.values, triples.places, maximize)
    return replace(
        instance, constraints=replace(instance.constraints, lines=triples.lines[~is_loop])
    )


def read_symmetric(source: Source, maximize: bool, has_offset: bool = False) -> Instance:
    """The value is x'Qx, where an entry off the diagonal is listed once and counts twice."""
    triples = read_triples(source, SIZED._replace(note=_OFFSET if has_offset else None))
    size, ends = _size_of(source, triples), triples.ends
    digits, places = 0, 0
    for line, token in triples.notes:
        try:
            digits, places = _tokens.decimal(token, "an offset")
        except ValueError as error:
            raise source.error(line, error) from None
    finest = max(places, triples.places)
    entries = summable(scaled(triples.values, 10 ** (finest - triples.places)))
    np.multiply(entries, 2, out=entries, where=ends[:, 0] != ends[:, 1])
    return of_bits(size, ends, entries, finest, digits * 10 ** (finest - places), maximize)


def read_qbsolv(source: Source, maximize: bool) -> Instance:
    triples = read_triples(source, _QBSOLV)
    (size, *counts), ends = triples.counts, triples.ends
    if len(beyond := np.flatnonzero(ends >= size) // 2):
        raise source.error(
            int(triples.lines[beyond[0]]),
            f"node {ends[beyond[0]].max()} does not exist; the header allows 0 to {size - 1}",
        )
    mismatch = f"the header says {sum(counts)} entries, but the file has {len(ends)}"
    if len(ends) < sum(counts):
        last = int(triples.lines.max(initial=triples.header_line))
        raise source.error(last, f"{mismatch}; is it cut short?")
    if len(ends) > sum(counts):
        source.warn(triples.header_line, mismatch)
    ends += 1
    instance = of_bits(size, ends, triples.values, triples.places, 0, maximize)
    return replace(instance, labels=range(size))


def read_couplings(source: Source, maximize: bool, only_spins: bool = False) -> Instance:
    """Indices are labels, and a line with the same one twice is a linear term."""
    triples = read_triples(source, _LABELLED)
    ends, values = triples.ends, summable(triples.values)
    labels = _renumber(ends)
    if _has_spins(source, triples, only_spins):
        is_field = ends[:, 0] == ends[:, 1]
        fields = _added_up(len(labels), ends[is_field, 0] - 1, values[is_field])
        values[is_field] = 0
        instance = of_spins(len(labels), fields, ends, values, triples.places, 0, maximize)
    else:
        instance = of_bits(len(labels), ends, values, triples.places, 0, maximize)
    return replace(instance, labels=labels.tolist())


def _renumber(ends: Array) -> Array:
    """Number the labels from 1 in place, and return them."""
    is_used = np.zeros(ends.max(initial=0) + 1, bool)
    is_used[ends] = True
    numbers = np.cumsum(is_used, dtype=ends.dtype)
    for side in ends.T:
        side[:] = numbers[side]
    return np.flatnonzero(is_used)


def _has_spins(source: Source, triples: Triples, only_spins: bool) -> bool:
    for line, name in triples.notes:
        if name.upper() not in (b"SPIN", b"BINARY"):
            cause = f"unknown variable type {_tokens.quoted(name)}; use BINARY or SPIN"
            raise source.error(line, cause)
        if only_spins and name.upper() == b"BINARY":
            raise source.error(line, "these are bits, not spins; give --format coo")
        return name.upper() == b"SPIN"
    return only_spins


def _added_up(size: int, places: Array, values: Array) -> Array:
    totals = np.zeros(size, values.dtype)
    np.add.at(totals, places, values)
    return totals


def _size_of(source: Source, triples: Triples) -> int:
    vertices, edges = triples.counts
    size = max(vertices, int(triples.ends.max(initial=0)))
    if (size, len(triples.ends)) != (vertices, edges):
        source.warn(
            triples.header_line,
            f"the header says {vertices} vertices and {edges} edges, but the file has {size} and "
            f"{len(triples.ends)}",
        )
    return size
