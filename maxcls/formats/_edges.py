"""The reader for edge lists: Max-Cut graphs and QUBO matrices, as G-set and MQLib write them."""

import re
import warnings
from dataclasses import replace

import numpy as np

from ..problem import _errors
from ..problem._arrays import Array, integers, scaled, summable
from ..problem._errors import InputWarning, check_variable
from ..problem._instance import Instance, Units
from ..problem._quadratic import max_cut, qubo
from . import _tokens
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
    header: tuple[int, int, int] | None = None
    parts: list[_Edges] = []
    count = 0
    for first_line, block in source.blocks():
        if block.translate(None, b"0123456789- \t\n"):
            block = COMMENT.sub(b"", block)
        if header is None and block.strip():
            first_line += block.count(b"\n", 0, len(block) - len(block.lstrip()))
            text, _, block = block.lstrip().partition(b"\n")
            header = (*_read_header(source, first_line, text), first_line)
            first_line += 1
        parts.append(_in_bulk(first_line, block) or _by_line(source, first_line, block))
        count += len(parts[-1][0])
        if 2 * count > _errors.MAX_LITERALS:
            raise source.error(
                first_line, f"the graph is beyond the limit of {_errors.MAX_LITERALS // 2:,} edges"
            )
    if header is None:
        raise source.error(1, "expected a first line 'VERTICES EDGES'")
    places = max(part[2] for part in parts)
    ends = np.concatenate([part[0] for part in parts])
    weights = np.concatenate([scaled(part[1], 10 ** (places - part[2])) for part in parts])
    size = max(header[0], int(ends.max(initial=0)))
    if (size, count) != header[:2]:
        warnings.warn(
            f"{source.name}:{header[2]}: the header says {header[0]} vertices and {header[1]} "
            f"edges, but the file has {size} and {count}",
            InputWarning,
            stacklevel=4,
        )
    return size, (ends, weights, places, np.concatenate([part[3] for part in parts]))


def _read_header(source: Source, line: int, text: bytes) -> tuple[int, int]:
    try:
        if len(text.split()) != 2 or b"-" in text:
            raise ValueError("expected a first line 'VERTICES EDGES'")
        vertices, edges = (_tokens.integer(token, "a count") for token in text.split())
        check_variable(vertices)
    except ValueError as error:
        raise source.error(line, error) from None
    return vertices, edges


def _in_bulk(first_line: int, block: bytes) -> _Edges | None:
    tokens = _tokens.scan(block)
    if tokens is None or len(tokens.values) % 3:
        return None
    table, lines = (
        tokens.values.reshape(-1, 3),
        np.searchsorted(tokens.line_ends, np.arange(len(tokens.values)), "right").reshape(-1, 3),
    )
    ends = table[:, :2]
    one_a_line = (lines[:, 0] == lines[:, 2]).all() and (np.diff(lines[:, 0]) > 0).all()
    if not one_a_line or ((ends < 1) | (ends > _errors.MAX_VARIABLES)).any():
        return None
    return ends.astype(np.int32), table[:, 2].copy(), 0, (lines[:, 0] + first_line).astype(np.int32)


def _by_line(source: Source, first_line: int, block: bytes) -> _Edges:
    ends, weights, lines = [], [], []
    for number, line in enumerate(block.split(b"\n"), first_line):
        if not (tokens := line.split()):
            continue
        try:
            if len(tokens) != 3:
                raise ValueError("expected an edge 'VERTEX VERTEX WEIGHT'")
            pair = [_tokens.integer(token, "a vertex") for token in tokens[:2]]
            if min(pair) < 1:
                raise ValueError(f"vertex {min(pair)} does not exist; number the vertices from 1")
            check_variable(max(pair))
            weights.append(_tokens.decimal(tokens[2], "a weight"))
        except ValueError as error:
            raise source.error(number, error) from None
        ends.append(pair)
        lines.append(number)
    places = max((own for _, own in weights), default=0)
    digits = integers([value * 10 ** (places - own) for value, own in weights])
    return np.array(ends, np.int32).reshape(-1, 2), digits, places, np.array(lines, np.int32)
