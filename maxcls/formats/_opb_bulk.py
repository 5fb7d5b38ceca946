"""The kernel of the OPB reader.

It lists the terms that it meets, and a constraint refers to term t as the literal t + 1. For a term
on one variable x<number> it knows the code. For a product or another name it gives the text.
"""

import string
from typing import NamedTuple

import numpy as np

from ..forms._rows import CLAUSE
from ..native._arrays import Array
from ..native._kernel import inline, portable_kernel
from ..problem._digits import FAILED, MINUS, PLUS, ZERO, integer_at, is_digit, natural_at
from ..problem._errors import MAX_VARIABLES
from ._bulk import (
    LETTER_X,
    NEWLINE,
    SEMICOLON,
    STAR,
    TILDE,
    Sink,
    after_blanks,
    close_sum,
    end_of_line,
    ends_token,
    open_row,
    relation_at,
)

NO_GOAL, MINIMISE, MAXIMISE, SOFT = range(4)
TALLY_ENTRIES = 6
LINE, ROWS, TERMS, GOAL, IS_TYPED, FIRST_TYPED_LINE = range(TALLY_ENTRIES)

_OPEN_BRACKET, _CLOSE_BRACKET, _AT = b"[]@"
_EXPONENT_MARKS = tuple(b"eE")
_MIN, _MAX = int.from_bytes(b"min:"), int.from_bytes(b"max:")
_GOAL_LENGTH = len("min:")
_STARTS_NAME = np.isin(np.arange(256), list(f"{string.ascii_letters}_".encode()))
_CONTINUES_NAME = _STARTS_NAME | np.isin(np.arange(256), list(b"0123456789[](){}.,'#$@"))


class Terms(NamedTuple):
    codes: Array  # [term]: the variable's number plus 1, signed; or 0 where the text has to say
    firsts: Array
    lasts: Array


def new_terms(size: int) -> Terms:
    return Terms(*np.empty((3, size), np.int32))


@portable_kernel
def read_statements(
    text: Array, position: int, tally: Array, ahead: Array, terms: Terms, sink: Sink
) -> int:
    """Return the next position. The objective's terms of negative cost are marked.

    The tally is worked on in `ahead`, since nothing counts until a line ends between statements.
    """
    while position < len(text):
        for entry in range(len(tally)):
            ahead[entry] = tally[entry]
        reached = after_blanks(text, position)
        while text[reached] != NEWLINE and text[reached] != STAR:
            line = ahead[LINE]
            reached = _statement(text, reached, ahead, terms, sink)
            if reached == FAILED:
                return position
            if ahead[IS_TYPED] and not ahead[FIRST_TYPED_LINE]:
                ahead[FIRST_TYPED_LINE] = line
            reached = after_blanks(text, reached)
        position = end_of_line(text, reached) + 1
        ahead[LINE] += 1
        for entry in range(len(tally)):
            tally[entry] = ahead[entry]
    return position


@inline
def _statement(text: Array, position: int, tally: Array, terms: Terms, sink: Sink) -> int:
    if text[position] == _AT:
        while not ends_token(text[position]) and text[position] != SEMICOLON:
            position += 1
        position = after_blanks(text, position)
        if text[position] == NEWLINE or text[position] == SEMICOLON:
            return FAILED
    row, line, goal = tally[ROWS], tally[LINE], _goal_at(text, position)
    open_row(sink, row, line)
    if goal != NO_GOAL:
        if tally[GOAL] != NO_GOAL:
            return FAILED
        position += _GOAL_LENGTH
    elif text[position] == _OPEN_BRACKET:
        weight, position = natural_at(text, position + 1)
        if position == FAILED or text[position] != _CLOSE_BRACKET or tally[GOAL] != SOFT:
            return FAILED
        sink.hard[row], sink.weights[row] = False, weight
        position += 1

    end = sink.starts[row]
    while True:
        position = _after_space(text, position, tally)
        if position == FAILED or text[position] == SEMICOLON or relation_at(text, position)[0]:
            break
        sink.coefficients[end], position = _term(text, position, tally, terms)
        if position == FAILED:
            break
        sink.literals[end] = tally[TERMS]
        end += 1
    if position == FAILED or (text[position] == SEMICOLON) != (goal != NO_GOAL):
        return FAILED
    if goal == NO_GOAL:
        return _bound(text, position, end, tally, sink)
    _objective(goal, line, end, tally, sink)
    return position + 1


@inline
def _goal_at(text: Array, position: int) -> int:
    word = 0
    for byte in text[position : position + _GOAL_LENGTH]:
        word = word << 8 | byte
    return MINIMISE if word == _MIN else MAXIMISE if word == _MAX else NO_GOAL


@inline
def _starts_factor(byte: int) -> bool:
    return bool(byte == TILDE or _STARTS_NAME[byte])


@inline
def _after_space(text: Array, position: int, tally: Array) -> int:
    """Skip line breaks too, but not before a name, which would go on with a product."""
    position = after_blanks(text, position)
    while text[position] == NEWLINE:
        if position + 1 == len(text):
            return FAILED
        tally[LINE] += 1
        position = after_blanks(text, position + 1)
        if _starts_factor(text[position]):
            return FAILED
    return position


@inline
def _term(text: Array, position: int, tally: Array, terms: Terms) -> tuple[int, int]:
    """List a term, and return its coefficient and the position after it."""
    sign, value = -1 if text[position] == MINUS else 1, 1
    signed = position + (text[position] == PLUS or text[position] == MINUS)
    position = after_blanks(text, signed)
    is_standard = position == signed and is_digit(text[position])
    if is_digit(text[position]):
        value, position = natural_at(text, position)
        if position == FAILED or text[position] in _EXPONENT_MARKS:
            return 0, FAILED
        position = after_blanks(text, position)
        if text[position] == STAR:
            position, is_standard = after_blanks(text, position + 1), False
    if not is_standard:
        tally[IS_TYPED] = 1
    if not _starts_factor(text[position]):
        return 0, FAILED

    term, first, factors = tally[TERMS], position, 0
    while _starts_factor(text[position]):
        name = position + (text[position] == TILDE)
        if not _STARTS_NAME[text[name]]:
            return 0, FAILED
        number, position = natural_at(text, name + 1)
        is_numbered = text[name] == LETTER_X and position != FAILED and number <= MAX_VARIABLES
        if not is_numbered or _CONTINUES_NAME[text[position]] or text[name + 1] == ZERO:
            number, position = -1, name
            while _CONTINUES_NAME[text[position]]:
                position += 1
        # Whether a hyphen belongs to the name depends on the whole statement.
        if text[position] == MINUS and not ends_token(text[position + 1]):
            return 0, FAILED
        terms.codes[term] = 0 if factors else number + 1 if name == first else -number - 1
        terms.lasts[term] = position
        factors += 1
        position = after_blanks(text, position)
    terms.firsts[term] = first
    tally[TERMS] += 1
    return sign * value, position


@inline
def _bound(text: Array, position: int, end: int, tally: Array, sink: Sink) -> int:
    relation, position = relation_at(text, position)
    bound, position = integer_at(text, after_blanks(text, position))
    if position == FAILED or not close_sum(sink, tally[ROWS], end, relation, bound):
        return FAILED
    tally[ROWS] += 1
    following = position = after_blanks(text, position)
    if text[position] == SEMICOLON:
        return position + 1
    # Whether the semicolon is missing, or only on a later line, depends on what comes next.
    while following + 1 < len(text) and ends_token(text[following]):
        following += 1
    if text[position] != NEWLINE or text[following] in (NEWLINE, SEMICOLON, STAR):
        return FAILED
    tally[IS_TYPED] = 1
    return position


@inline
def _objective(goal: int, line: int, end: int, tally: Array, sink: Sink) -> None:
    """Make a soft clause of each term."""
    row = tally[ROWS]
    for position in range(sink.starts[row], end):
        cost = sink.coefficients[position] * (1 if goal == MINIMISE else -1)
        open_row(sink, row, line)
        sink.kinds[row] = CLAUSE
        sink.hard[row], sink.weights[row] = False, abs(cost)
        sink.marks[row] = cost < 0
        sink.literals[position] *= 1 if cost < 0 else -1
        row += 1
        sink.starts[row] = position + 1
    tally[ROWS] = row
    tally[GOAL] = goal
