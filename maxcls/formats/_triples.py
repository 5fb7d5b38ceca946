"""Lines `i j q`, which graphs and matrices share, after a header if the format has one."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..forms._formula import MAX_LITERALS
from ..native._arrays import Array
from ..problem._digits import on_one_scale
from ..problem._errors import check_variable
from . import _tokens
from ._bulk import read_block
from ._edges_bulk import EdgeSink, new_edge_sink, read_edges
from ._source import Source

COMMENT = re.compile(rb"#.*|^[ \t]*(?:[%*]|c\b).*", re.MULTILINE)


class Layout(NamedTuple):
    header: str | None
    """The first line, as an error message spells it."""
    counts_of: Callable[[list[bytes]], list[bytes] | None] = lambda tokens: tokens
    """The counts among the header's tokens, or None if it is no header."""
    first_index: int = 1
    note: re.Pattern[bytes] | None = None
    """A comment with a meaning, which its group holds."""


class Triples(NamedTuple):
    ends: Array
    """[entry, 2], as the file numbers them."""
    values: Array
    places: int
    lines: Array
    counts: list[int]
    header_line: int
    notes: list[tuple[int, bytes]]
    """Each with its line."""


SIZED = Layout("VERTICES EDGES", lambda tokens: tokens if len(tokens) == 2 else None)


def read_triples(source: Source, layout: Layout) -> Triples:
    reader, notes, first_line = _Reader(layout), [], 1
    for first_line, block in source.blocks():
        read_block(source, reader, first_line, block)
        if layout.note and b"#" in block:
            for note in layout.note.finditer(block):
                notes.append((first_line + block.count(b"\n", 0, note.start()), note[1]))
    if reader.counts is None:
        raise source.error(1, f"expected a first line '{layout.header}'")
    try:
        reader.flush()
    except ValueError as error:
        raise source.error(first_line, error) from None
    ends, digits, places, lines = reader.columns()
    values, finest = on_one_scale(digits, places)
    return Triples(ends, values, finest, lines, reader.counts, reader.header_line, notes)


class _Reader:
    def __init__(self, layout: Layout) -> None:
        self.counts: list[int] | None = None if layout.header else []
        self.header_line = 1
        # These grow in place, where joining parts would hold a dense matrix twice.
        self._columns = [bytearray() for _ in EdgeSink._fields]
        self._wide: dict[int, int] = {}
        """By entry, the digits that pass 64 bits."""
        self._layout = layout
        self._loose: list[tuple[list[int], int, int, int]] = []
        self._count = 0

    def read_in_bulk(self, text: Array, position: int, line: int) -> tuple[int, int]:
        if self.counts is None:
            return position, line
        self.flush()
        sink = new_edge_sink(text)
        position, line, count = read_edges(text, position, line, sink)
        self._keep(EdgeSink(*(column[:count] for column in sink)))
        return position, line

    def read_line(self, number: int, line: bytes) -> None:
        if not (tokens := COMMENT.sub(b"", line).split()):
            return
        if self.counts is None:
            self.counts, self.header_line = self._header(tokens), number
            return
        if len(tokens) != 3:
            raise ValueError("expected an edge 'VERTEX VERTEX WEIGHT'")
        pair = [_tokens.integer(token, "a vertex") for token in tokens[:2]]
        if min(pair) < (first := self._layout.first_index):
            raise ValueError(f"vertex {min(pair)} does not exist; number the vertices from {first}")
        check_variable(max(pair))
        self._loose.append((pair, *_tokens.decimal(tokens[2], "a weight"), number))

    def flush(self) -> None:
        ends, digits, places, lines = zip(*self._loose, strict=True) if self._loose else [()] * 4
        self._loose = []
        self._wide |= {i: x for i, x in enumerate(digits, self._count) if abs(x) >> 63}
        self._keep(
            EdgeSink(
                np.array(ends, np.int32).reshape(-1, 2),
                np.array([0 if abs(x) >> 63 else x for x in digits], np.int64),
                np.array(places, np.int16),
                np.array(lines, np.int32),
            )
        )

    def _keep(self, part: EdgeSink) -> None:
        for column, values in zip(self._columns, part, strict=True):
            column += values.tobytes()
        self._count += len(part.ends)
        if 2 * self._count > MAX_LITERALS:
            raise ValueError(f"the graph is beyond the limit of {MAX_LITERALS // 2:,} edges")

    def columns(self) -> EdgeSink:
        blank = new_edge_sink(np.zeros(0, np.uint8))
        ends, digits, places, lines = map(np.frombuffer, self._columns, (x.dtype for x in blank))
        if self._wide:
            digits = digits.astype(object)
            digits[list(self._wide)] = np.array(list(self._wide.values()), object)
        return EdgeSink(ends.reshape(-1, 2), digits, places, lines)

    def _header(self, tokens: list[bytes]) -> list[int]:
        counted = self._layout.counts_of(tokens)
        if counted is None or any(b"-" in token for token in counted):
            raise ValueError(f"expected a first line '{self._layout.header}'")
        counts = [_tokens.integer(token, "a count") for token in counted]
        check_variable(counts[0])
        return counts
