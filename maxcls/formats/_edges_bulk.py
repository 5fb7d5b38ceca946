"""The kernel of the edge list reader: lines `u v w`, where w may be decimal."""

from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._kernel import portable_kernel
from ..problem._digits import FAILED, decimal_at, natural_at
from ..problem._errors import MAX_VARIABLES
from ._bulk import NEWLINE, after_blanks, end_of_line, is_blank

_HASH = ord("#")
_SHORTEST_LINE = len("1 2 3\n")


class EdgeSink(NamedTuple):
    ends: Array  # [edge, 2]
    digits: Array
    places: Array
    lines: Array


def new_edge_sink(text: Array) -> EdgeSink:
    size = len(text) // _SHORTEST_LINE + 1
    return EdgeSink(
        ends=np.empty((size, 2), np.int32),
        digits=np.empty(size, np.int64),
        places=np.empty(size, np.int16),
        lines=np.empty(size, np.int32),
    )


@portable_kernel
def read_edges(text: Array, position: int, line: int, sink: EdgeSink) -> tuple[int, int, int]:
    """Return the next position and line, and the number of edges read."""
    count = 0
    while position < len(text):
        ahead = after_blanks(text, position)
        if text[ahead] != NEWLINE and text[ahead] != _HASH:
            for side in range(2):
                vertex, ahead = natural_at(text, ahead)
                if ahead == FAILED or not is_blank(text[ahead]) or not 0 < vertex <= MAX_VARIABLES:
                    return position, line, count
                sink.ends[count, side] = vertex
                ahead = after_blanks(text, ahead)
            sink.digits[count], sink.places[count], ahead = decimal_at(text, ahead)
            if ahead == FAILED or text[after_blanks(text, ahead)] not in (NEWLINE, _HASH):
                return position, line, count
            sink.lines[count] = line
            count += 1
        position, line = end_of_line(text, ahead) + 1, line + 1
    return position, line, count
