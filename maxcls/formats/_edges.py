"""The reader for edge lists: Max-Cut graphs and QUBO matrices, as G-set and MQLib write them."""

import re
import warnings
from dataclasses import replace

import numpy as np

from ..problem import _errors
from ..problem._arrays import Array, integers, summable
from ..problem._digits import on_one_scale
from ..problem._errors import InputWarning, check_variable
from ..problem._instance import Instance, Units
from ..problem._quadratic import max_cut, qubo
from . import _tokens
from ._bulk import read_block
from ._edges_bulk import EdgeSink, new_edge_sink, read_edges
from ._source import Source

COMMENT = re.compile(rb"#.*|^[ \t]*(?:[%*]|c\b).*", re.MULTILINE)

_Edges = tuple[Array, Array, int, Array]
"""Ends [edge, 2], weights, their decimal places, and source lines."""


def read_max_cut(source: Source) -> Instance:
    size, (ends, weights, places, lines) = _read(source)
    instance = max_cut(size, ends, weights, places)
    formula = replace(instance.constraints, lines=lines[ends[:, 0] != ends[:, 1]])
    return replace(instance, constraints=formula)


def read_qubo(source: Source) -> Instance:
    """Maximise x'Qx, where an entry off the diagonal is listed once and counts twice."""
    size, (ends, entries, places, _) = _read(source)
    entries = summable(entries)
    formula, lowest = qubo(size, ends, -np.where(ends[:, 0] == ends[:, 1], entries, 2 * entries))
    units = Units(places, -1, -lowest, cost_is_objective=False)
    return Instance(formula, units, "qubo", values=(0, 1))


def _read(source: Source) -> tuple[int, _Edges]:
    reader = _Reader()
    for first_line, block in source.blocks():
        read_block(source, reader, first_line, block)
    if reader.header is None:
        raise source.error(1, "expected a first line 'VERTICES EDGES'")
    try:
        reader.flush()
    except ValueError as error:
        raise source.error(first_line, error) from None
    ends, digits, places, lines = map(np.concatenate, zip(*reader.parts, strict=True))
    vertices, edges, header_line = reader.header
    size = max(vertices, int(ends.max(initial=0)))
    if (size, len(ends)) != (vertices, edges):
        warnings.warn(
            f"{source.name}:{header_line}: the header says {vertices} vertices and {edges} "
            f"edges, but the file has {size} and {len(ends)}",
            InputWarning,
            stacklevel=4,
        )
    return size, (ends, *on_one_scale(digits, places), lines)


class _Reader:
    def __init__(self) -> None:
        self.header: tuple[int, int, int] | None = None
        """The vertices, the edges, and its line."""
        self.parts: list[EdgeSink] = []
        self._loose: list[tuple[list[int], int, int, int]] = []
        self._count = 0

    def read_in_bulk(self, text: Array, position: int, line: int) -> tuple[int, int]:
        if self.header is None:
            return position, line
        self.flush()
        sink = new_edge_sink(text)
        position, line, count = read_edges(text, position, line, sink)
        self._keep(EdgeSink(*(column[:count].copy() for column in sink)))
        return position, line

    def read_line(self, number: int, line: bytes) -> None:
        if not (tokens := COMMENT.sub(b"", line).split()):
            return
        if self.header is None:
            self.header = (*_counts(tokens), number)
            return
        if len(tokens) != 3:
            raise ValueError("expected an edge 'VERTEX VERTEX WEIGHT'")
        pair = [_tokens.integer(token, "a vertex") for token in tokens[:2]]
        if min(pair) < 1:
            raise ValueError(f"vertex {min(pair)} does not exist; number the vertices from 1")
        check_variable(max(pair))
        self._loose.append((pair, *_tokens.decimal(tokens[2], "a weight"), number))

    def flush(self) -> None:
        ends, digits, places, lines = zip(*self._loose, strict=True) if self._loose else [()] * 4
        self._loose = []
        self._keep(
            EdgeSink(
                np.array(ends, np.int32).reshape(-1, 2),
                integers(digits),
                np.array(places, np.int16),
                np.array(lines, np.int32),
            )
        )

    def _keep(self, part: EdgeSink) -> None:
        self.parts.append(part)
        self._count += len(part.ends)
        if 2 * self._count > _errors.MAX_LITERALS:
            raise ValueError(
                f"the graph is beyond the limit of {_errors.MAX_LITERALS // 2:,} edges"
            )


def _counts(tokens: list[bytes]) -> tuple[int, int]:
    if len(tokens) != 2 or any(b"-" in token for token in tokens):
        raise ValueError("expected a first line 'VERTICES EDGES'")
    vertices, edges = (_tokens.integer(token, "a count") for token in tokens)
    check_variable(vertices)
    return vertices, edges
