"""What the fast paths of the readers share.

A reader has two halves. Its kernel takes line after line while they are ordinary, and stops
at the start of one that is not. The careful half, in Python, takes any line and words the errors.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..forms._formula import Formula, Kind
from ..forms._rows import COUNT, LINEAR, WIDE
from ..native._arrays import Array
from ..native._kernel import inline
from ..problem._digits import on_one_scale
from ..problem._errors import InputError
from ._source import Source

NEWLINE, SPACE, TAB, STAR, SEMICOLON, TILDE, LETTER_X = b"\n \t*;~x"
LESS, EQUAL, GREATER = 1, 2, 4
"""A relation is a sum of these."""

_LESS_SIGN, _EQUAL_SIGN, _GREATER_SIGN = b"<=>"
# Odd lines come in groups, and a kernel that stops at once costs more than it saves.
_MOST_CAREFUL_LINES = 256


class Reader(Protocol):
    def read_in_bulk(self, text: Array, position: int, line: int) -> tuple[int, int]:
        """Read what the kernel can, and return the position and the line that are next."""

    def read_line(self, number: int, line: bytes) -> None:
        """Raise ValueError with the cause if it is wrong."""


def read_block(source: Source, reader: Reader, line: int, block: bytes) -> None:
    text, position, careful_lines = np.frombuffer(block, np.uint8), 0, 1
    try:
        while position < len(block):
            before = line
            position, line = reader.read_in_bulk(text, position, line)
            if line - before > _MOST_CAREFUL_LINES:
                careful_lines = 1
            last = line + careful_lines
            while line < last and position < len(block):
                end = block.index(b"\n", position)
                reader.read_line(line, block[position:end])
                position, line = end + 1, line + 1
            careful_lines = min(2 * careful_lines, _MOST_CAREFUL_LINES)
    except InputError:
        raise
    except ValueError as error:
        raise source.error(line, error) from None


class Sink(NamedTuple):
    """Where a kernel puts constraints, with the fields of a `Formula`."""

    starts: Array
    literals: Array
    coefficients: Array
    kinds: Array
    hard: Array
    weights: Array
    places: Array  # [constraint]: the decimal places of its weight
    lower: Array
    upper: Array
    lines: Array
    marks: Array  # [constraint]: for the reader's own use

    def contents(self, count: int) -> tuple[Formula, int]:
        """Return a copy of the first constraints, and the decimal places of their weights."""
        starts, kinds = self.starts[: count + 1].copy(), self.kinds[:count].copy()
        literals, richest = self.literals[: starts[-1]].copy(), kinds.max()
        weights, places = on_one_scale(self.weights[:count].copy(), self.places[:count])
        sums: dict[str, Array] = {}
        if richest >= Kind.COUNT:
            sums["lower"] = self.lower[:count] * (kinds >= COUNT)
            sums["upper"] = self.upper[:count] * (kinds >= COUNT)
        if richest == Kind.LINEAR:
            is_weighed = np.repeat(kinds == LINEAR, np.diff(starts))
            sums["coefficients"] = np.where(is_weighed, self.coefficients[: starts[-1]], 1)
        formula = Formula(
            num_variables=max(int(literals.max(initial=0)), -int(literals.min(initial=0))),
            starts=starts,
            literals=literals,
            kinds=kinds,
            hard=self.hard[:count].copy(),
            weights=weights,
            lines=self.lines[:count].copy(),
            offset=0,
            **sums,
        )
        return formula, places


def new_sink(size: int) -> Sink:
    return Sink(
        starts=np.zeros(size + 1, np.int64),
        literals=np.empty(size, np.int32),
        coefficients=np.empty(size, np.int64),
        kinds=np.empty(size, np.uint8),
        hard=np.empty(size, bool),
        weights=np.empty(size, np.int64),
        places=np.empty(size, np.int16),
        lower=np.empty(size, np.int64),
        upper=np.empty(size, np.int64),
        lines=np.empty(size, np.int32),
        marks=np.empty(size, bool),
    )


def room_for(text: Array) -> int:
    """A literal takes at least two bytes of text, and so does a constraint."""
    return len(text) // 2 + 1


@inline
def is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@inline
def ends_token(byte: int) -> bool:
    return (byte == SPACE) | (byte == NEWLINE) | (byte == TAB)


@inline
def after_blanks(text: Array, position: int) -> int:
    while is_blank(text[position]):
        position += 1
    return position


@inline
def end_of_line(text: Array, position: int) -> int:
    while text[position] != NEWLINE:
        position += 1
    return position


@inline
def relation_at(text: Array, position: int) -> tuple[int, int]:
    """Return the relation, or 0 if there is none, and the position after it."""
    relation = LESS * (text[position] == _LESS_SIGN) + GREATER * (text[position] == _GREATER_SIGN)
    position += relation != 0
    if text[position] == _EQUAL_SIGN:
        return relation + EQUAL, position + 1
    return relation, position


@inline
def open_row(sink: Sink, row: int, line: int) -> None:
    """Begin a constraint, as a hard one."""
    sink.lines[row] = line
    sink.hard[row] = True
    sink.marks[row] = False
    sink.weights[row] = sink.places[row] = 0


@inline
def close_count(sink: Sink, row: int, end: int, relation: int, bound: int) -> bool:
    """End a bound on the literals up to `end`. Return whether its numbers are small enough."""
    return _close(sink, row, end, end - sink.starts[row], relation, bound)


@inline
def close_sum(sink: Sink, row: int, last: int, relation: int, bound: int) -> bool:
    """The same for terms with coefficients, which become positive as in `bounded_row`."""
    end, total = sink.starts[row], 0
    for position in range(sink.starts[row], last):
        value, literal = sink.coefficients[position], sink.literals[position]
        if abs(value) >= WIDE - total or abs(bound) >= 2 * WIDE:
            return False
        total += abs(value)
        bound -= min(value, 0)
        sink.literals[end] = literal if value > 0 else -literal
        sink.coefficients[end] = abs(value)
        end += value != 0
    return _close(sink, row, end, total, relation, bound)


@inline
def _close(sink: Sink, row: int, end: int, total: int, relation: int, bound: int) -> bool:
    if abs(bound) >= 4 * WIDE:
        return False
    strictness = 0 if relation & EQUAL else 1
    lower = 0 if relation & LESS else bound + strictness
    upper = total if relation & GREATER else bound - strictness
    sink.lower[row] = min(max(lower, 0), total + 1)
    sink.upper[row] = max(min(upper, total), -1)
    sink.kinds[row] = COUNT if total == end - sink.starts[row] else LINEAR
    sink.starts[row + 1] = end
    return True
