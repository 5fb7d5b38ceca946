"""The kernel of the DIMACS reader: clauses and every hybrid line but `g`."""

from typing import NamedTuple

from ..forms._rows import CLAUSE, COUNT, NOT_ALL_EQUAL, WIDE, XOR
from ..native._arrays import Array
from ..native._kernel import inline, portable_kernel
from ..problem._digits import FAILED, MINUS, PLUS, decimal_at, integer_at, is_digit, natural_at
from ..problem._errors import MAX_VARIABLES
from ._bulk import (
    EQUAL,
    GREATER,
    LESS,
    LETTER_X,
    NEWLINE,
    SEMICOLON,
    STAR,
    TILDE,
    Sink,
    after_blanks,
    close_count,
    close_sum,
    end_of_line,
    ends_token,
    is_blank,
    open_row,
    relation_at,
)

_LETTER_A, _LETTER_C, _LETTER_Z = b"acz"
_LONGEST_WORD = 4
_NO_WORD = 0


def _words(names: str) -> tuple[int, ...]:
    return tuple(int.from_bytes(name.encode()) for name in names.split())


_H, _W, _X, _K, _CNF, _CARD = _words("h w x k cnf card")
_CLAUSE_TAGS = (_NO_WORD, _CNF)
_XOR_TAGS = _words("x xor")
_NOT_ALL_EQUAL_TAGS = _words("n nae")
_AT_MOST_ONE_TAGS = _words("a amo")
_EXACTLY_ONE_TAGS = _words("e eo")
_EXACTLY_TAGS = _words("ek k")
_AT_LEAST_TAGS = _words("d card")


class Layout(NamedTuple):
    """What the header says about the lines."""

    is_weighted: bool
    tags_may_lead: bool
    """Whether `x` and `w` may stand before the weight."""
    k_is_at_least: bool
    heaviest_soft: int
    top: Array
    """The top weight's text, which may be too large a number to read. Empty if there is none."""


@portable_kernel
def read_lines(
    text: Array, position: int, line: int, layout: Layout, sink: Sink
) -> tuple[int, int, int]:
    """Return the next position and line, and the constraints read. `d -K` lines are marked."""
    count = 0
    while position < len(text):
        # Nothing counts until a line ends with no constraint open.
        ahead, ahead_line, row = after_blanks(text, position), line, count
        if _is_comment(text, ahead):
            ahead = end_of_line(text, ahead)
        while text[ahead] != NEWLINE:
            open_row(sink, row, ahead_line)
            ahead, ahead_line = _constraint(text, ahead, layout, sink, row, row == count)
            if ahead == FAILED:
                return position, line, count
            row += 1
            ahead = after_blanks(text, ahead)
        position, line, count = ahead + 1, ahead_line + 1, row
    return position, line, count


@inline
def _word_at(text: Array, position: int) -> tuple[int, int]:
    """Return a few small letters as one number, and the position after them."""
    word, last = _NO_WORD, position + _LONGEST_WORD
    while _LETTER_A <= text[position] <= _LETTER_Z and position < last:
        word = word << 8 | text[position]
        position += 1
    return word, position


@inline
def _is_comment(text: Array, position: int) -> bool:
    if text[position] != _LETTER_C:
        return text[position] == STAR
    word, position = _word_at(text, position)
    if word not in (_CNF, _CARD) or not is_blank(text[position]):
        return True
    first = position = after_blanks(text, position)
    while (
        is_digit(text[position])
        or is_blank(text[position])
        or text[position] in (PLUS, MINUS)
        or relation_at(text, position)[0]
    ):
        position += 1
    return position == first or text[position] != NEWLINE


@inline
def _constraint(
    text: Array, position: int, layout: Layout, sink: Sink, row: int, starts_line: bool
) -> tuple[int, int]:
    """Return the position and the line after it."""
    line = sink.lines[row]
    tag, after = _word_at(text, position)
    leads = layout.tags_may_lead and tag in (_X, _W) and is_blank(text[after])
    position = _weight(text, after_blanks(text, after) if leads else position, layout, sink, row)
    if position == FAILED:
        return FAILED, line
    if not leads:
        tag, position = _word_at(text, position)
        is_joined = tag == _X and (text[position] == MINUS or is_digit(text[position]))
        if tag != _NO_WORD and not is_joined and not ends_token(text[position]):
            return FAILED, line
    after, last_line = _closed(text, position, tag, layout, sink, row, starts_line)
    if after != FAILED or not starts_line or tag not in (_NO_WORD, _W):
        return after, last_line
    return _unclosed(text, after_blanks(text, position), tag == _W, sink, row), line


@inline
def _weight(text: Array, position: int, layout: Layout, sink: Sink, row: int) -> int:
    """Read `h` or any weight, and return where the next token starts."""
    if text[position] == _H:
        return after_blanks(text, position + 1) if ends_token(text[position + 1]) else FAILED
    if not layout.is_weighted:
        return position
    digits, after = natural_at(text, position)
    places = 0
    if after == FAILED or not ends_token(text[after]):
        matched = 0
        while matched < len(layout.top) and text[position + matched] == layout.top[matched]:
            matched += 1
        if 0 < matched == len(layout.top) and ends_token(text[position + matched]):
            return after_blanks(text, position + matched)
        digits, places, after = decimal_at(text, position)
        if after == FAILED or digits < 0 or not ends_token(text[after]):
            return FAILED
    whole = digits
    for _ in range(places):
        whole //= 10
    if whole <= layout.heaviest_soft:
        sink.hard[row] = False
        sink.weights[row], sink.places[row] = digits, places
    return after_blanks(text, after)


@inline
def _closed(
    text: Array, position: int, tag: int, layout: Layout, sink: Sink, row: int, starts_line: bool
) -> tuple[int, int]:
    """Read what follows a tag, up to the closing 0."""
    kind, relation, bound = COUNT, 0, 1
    if tag in _CLAUSE_TAGS or tag in _XOR_TAGS or tag in _NOT_ALL_EQUAL_TAGS:
        kind = CLAUSE if tag in _CLAUSE_TAGS else XOR if tag in _XOR_TAGS else NOT_ALL_EQUAL
    elif tag in _AT_MOST_ONE_TAGS or tag in _EXACTLY_ONE_TAGS:
        relation = LESS + EQUAL if tag in _AT_MOST_ONE_TAGS else EQUAL
    elif tag in _EXACTLY_TAGS or tag in _AT_LEAST_TAGS:
        relation, position = relation_at(text, after_blanks(text, position))
        bound, position = integer_at(
            text, after_blanks(text, position) if starts_line else position
        )
        if position == FAILED or not ends_token(text[position]) or abs(bound) >= WIDE:
            return FAILED, 0
    else:
        return FAILED, 0

    position, line, end = _literals(text, position, sink, row)
    if position == FAILED:
        return FAILED, 0
    sink.kinds[row] = kind
    sink.starts[row + 1] = end
    length = end - sink.starts[row]
    if kind != COUNT:
        return position, line
    if relation:
        close_count(sink, row, end, relation, bound)
    elif tag in _EXACTLY_TAGS and not (tag == _K and layout.k_is_at_least):
        close_count(sink, row, end, EQUAL, bound if bound >= 0 else length + bound)
    elif tag == _K or bound >= 0:
        close_count(sink, row, end, GREATER + EQUAL, bound)
    else:
        sink.marks[row] = True
        sink.lower[row], sink.upper[row] = 0, min(-bound, length + 1)
    return position, line


@inline
def _literals(text: Array, position: int, sink: Sink, row: int) -> tuple[int, int, int]:
    """Return the position and the line after the closing 0, and the end of the literals."""
    line, end = sink.lines[row], sink.starts[row]
    while True:
        position = after_blanks(text, position)
        if text[position] == NEWLINE:
            if position + 1 == len(text):
                return FAILED, line, end
            position, line = after_blanks(text, position + 1), line + 1
            if _is_comment(text, position):
                position = end_of_line(text, position)
            continue
        literal, position = integer_at(text, position)
        if position == FAILED or not ends_token(text[position]) or abs(literal) > MAX_VARIABLES:
            return FAILED, line, end
        if not literal:
            return position, line, end
        sink.literals[end] = literal
        end += 1


@inline
def _unclosed(text: Array, position: int, is_starred: bool, sink: Sink, row: int) -> int:
    """Read `1 -2 >= 1`, `2*1 3*-2 >= 3` or `+2 x1 -1 ~x2 >= 1 ;`, up to the end of the line."""
    end, named = sink.starts[row], 0
    while not relation_at(text, position)[0]:
        value = 1
        literal, position = integer_at(text, position)
        if position == FAILED:
            return FAILED
        name = after_blanks(text, position)
        if is_starred:
            if text[position] != STAR:
                return FAILED
            value = literal
            literal, position = integer_at(text, position + 1)
        elif text[name + (text[name] == TILDE)] == LETTER_X:
            value, sign, named = literal, -1 if text[name] == TILDE else 1, named + 1
            literal, position = natural_at(text, name + 1 + (sign < 0))
            literal *= sign
        if position == FAILED or not is_blank(text[position]):
            return FAILED
        if not 0 < abs(literal) <= MAX_VARIABLES:
            return FAILED
        sink.literals[end], sink.coefficients[end] = literal, value
        end += 1
        position = after_blanks(text, position)
    relation, position = relation_at(text, position)
    if not named and not is_blank(text[position]):
        return FAILED
    bound, position = integer_at(text, after_blanks(text, position))
    if position == FAILED:
        return FAILED
    position = after_blanks(text, position)
    if named:
        if named != end - sink.starts[row] or text[position] != SEMICOLON:
            return FAILED
        position = after_blanks(text, position + 1)
    is_read = text[position] == NEWLINE and close_sum(sink, row, end, relation, bound)
    return position if is_read else FAILED
