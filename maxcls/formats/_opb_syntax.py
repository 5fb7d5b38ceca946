"""OPB as the competition defines it, and as people type it: statements, and the terms in them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..problem._errors import MAX_LINE_BYTES
from . import _tokens
from ._source import Source
from ._tokens import quoted

_NAME = rb"[A-Za-z_\x80-\xff][^\s*~+\-<>=;]*"
_HYPHENATED = _NAME + rb"(?:-[^\s*~+\-<>=;]+)+"
_TOKEN = re.compile(rb"\d+[eE][+-]?\d+(?!\w)|[+-]?\d+(?![.\deE])|\d[\d.]*|~?" + _NAME + rb"|\n|\S")
_FACTOR = re.compile(rb"(~?)(" + _HYPHENATED + rb"|" + _NAME + rb")")
_HYPHENATED_FACTOR = re.compile(rb"(?<![^\s*+-])(~?" + _HYPHENATED + rb")")
_STANDARD_TERMS = re.compile(
    rb"(?:\s*[+-]?\d+(?:\s+~?(?>" + _HYPHENATED + b"|" + _NAME + rb"))++)*+\s*"
)
# What reads better as a difference: `x1-x2`, `a-2b`, and `cost-2 gain`.
_DIFFERENCE = re.compile(rb"(?:x\d+|[A-Za-z])(?:-\d*(?:x\d+|[A-Za-z]))+")
_ENDS_IN_COEFFICIENT = re.compile(rb"\S-\d+\s+~?[A-Za-z_\x80-\xff]")
_RUN_TOGETHER = re.compile(rb"(?:x\d+){2,}")
_RELATION = re.compile(rb"([^<>=]*)(>=|<=|==|=|>|<)\s*([+-]?)\s*(\S+)\s*")
_SIGN_OF_RELATION = re.compile(rb"[<>=]")
_BOUND_BEGINS = re.compile(rb"[<>=][\s+-]*[^\s<>=+-]")
_LABEL = re.compile(rb"\s*(" + _NAME + rb")\s*(?<=:)\s|\s*(" + _NAME + rb")\s+:")
_ENDS_WITH_NAME = re.compile(rb"[A-Za-z_\x80-\xff][^\s*~+\-<>=;:]*\s*\Z")
_TYPED_TERM = rb"[\s+-]*(?:\d+\s*\*?\s*)?~?(?>" + _NAME + rb")"

GOAL = re.compile(rb"\s*(min|max|soft)(?:imi[sz]e)?\s*:(.*)", re.DOTALL | re.IGNORECASE)
PROOF_LABEL = re.compile(rb"\s*@[^\s;]+\s+")
PRESERVED = re.compile(rb"\s*preserved?\s*:(.*)", re.DOTALL)
WHOLE_CONSTRAINT = re.compile(rb"(?>" + _TYPED_TERM + rb")++\s*[<>=]=?\s*[+-]?\s*\d+\s*(?:;.*)?")


class Term(NamedTuple):
    coefficient: int
    factors: list[tuple[bool, bytes]]
    """Whether each is negated, and its name."""


def factors_of(text: bytes) -> list[tuple[bool, bytes]]:
    factors = []
    for tilde, name in _FACTOR.findall(text):
        first, *rest = re.findall(rb"x\d+", name) if _RUN_TOGETHER.fullmatch(name) else [name]
        factors += [(bool(tilde), first), *((False, other) for other in rest)]
    return factors


def _tokens_of(text: bytes, hyphenated: dict[bytes, None]) -> list[bytes]:
    """A hyphen is a minus sign, unless only its reading as part of a name gives standard terms."""
    pieces = _HYPHENATED_FACTOR.split(text)
    if len(pieces) == 1:
        return _TOKEN.findall(text)
    are_names = _STANDARD_TERMS.fullmatch(text) and not _ENDS_IN_COEFFICIENT.search(text)
    tokens = []
    for index, piece in enumerate(pieces):
        name = piece.lstrip(b"~")
        if index % 2 and (name in hyphenated or (are_names and not _DIFFERENCE.fullmatch(name))):
            hyphenated[name] = None
            tokens.append(piece)
        else:
            tokens += _TOKEN.findall(piece)
    return tokens


def terms_of(text: bytes, hyphenated: dict[bytes, None]) -> tuple[list[Term], bool]:
    """Return the terms, and whether they are written as the standard has it.

    `hyphenated` holds the file's names with a hyphen so far, and gains the new ones.
    """
    terms: list[Term] = []
    sign, value, is_open = 1, None, False
    has_coefficient, is_standard, previous = True, True, b""
    for token in _tokens_of(text, hyphenated):
        if _FACTOR.fullmatch(token):
            if is_open or not terms:
                has_coefficient = value is not None
                is_standard &= has_coefficient
                terms.append(Term(sign * (1 if value is None else value), []))
                sign, value, is_open = 1, None, False
            elif previous == b"\n" and not has_coefficient:
                raise ValueError(
                    f"{quoted(token)} would be multiplied with the line before; put a sign "
                    "between them, or end that line's constraint with its bound"
                )
            terms[-1].factors.extend(factors_of(token))
        elif token == b"*":
            is_standard = False
        elif token != b"\n":
            number = None if token in b"+-" else _tokens.integer(token, "a term such as '+2 x1'")
            if value is not None:
                raise ValueError("a coefficient has no variable after it")
            sign = -sign if token == b"-" else sign
            is_standard &= number is not None
            value, is_open = number, True
        previous = token
    if is_open:
        raise ValueError("a coefficient has no variable after it")
    return terms, is_standard


def constraint_of(text: bytes, hyphenated: dict[bytes, None]) -> tuple[list[Term], str, int, bool]:
    """Return the terms, the relation, the bound, and whether all is as the standard has it."""
    if label := _LABEL.match(text):
        name = quoted(label[1] or label[2])
        raise ValueError(f"{name} is neither 'min:' nor 'max:', and labels are written '@name'")
    if not (match := _RELATION.fullmatch(text)):
        raise ValueError("expected a constraint such as '+2 x1 -1 x2 >= 1 ;'")
    terms, is_standard = terms_of(match[1], hyphenated)
    bound = _tokens.integer(match[3] + match[4], "an integer bound")
    return terms, match[2].decode(), bound, is_standard


class Statements:
    """Joins lines into statements. One without its `;` ends with its line if it is whole there."""

    def __init__(self, source: Source) -> None:
        self.first_unclosed: int | None = None
        """The line of the first statement that had no `;`."""
        self._source = source
        self._pieces: list[tuple[int, bytes]] = []
        self._size = 0
        self._has_relation = False
        self._awaiting: int | None = None
        """The line of the last constraint, while its `;` may still come."""

    @property
    def is_idle(self) -> bool:
        return not self._pieces

    def feed(self, number: int, line: bytes) -> Iterator[tuple[int, bytes]]:
        """Yield the statements that end in this line, each with its first line."""
        if not line.isascii():
            line = line.replace("≥".encode(), b">=").replace("≤".encode(), b"<=")
        pieces = line.split(b";")
        for index, piece in enumerate(pieces, 1):
            if piece.lstrip().startswith(b"*"):
                return
            if not self._pieces and (label := PROOF_LABEL.match(piece)):
                piece = piece[label.end() :]
            if piece.strip():
                yield from self._add(number, piece)
            if index < len(pieces) and self._awaiting is None:
                yield self._take(len(self._pieces), number)
            elif index < len(pieces):
                self._awaiting = None
        if self._has_relation and _BOUND_BEGINS.search(self._joined(len(self._pieces))):
            self._awaiting = self._pieces[0][0]
            yield self._take(len(self._pieces), number)

    def go_on(self) -> None:
        """Another statement begins, so the last one's `;` will not come."""
        self.first_unclosed = self.first_unclosed or self._awaiting
        self._awaiting = None

    def finish(self) -> Iterator[tuple[int, bytes]]:
        self.go_on()
        if self._pieces:
            goal = GOAL.fullmatch(self._joined(len(self._pieces)))
            if not goal or not (
                goal[1].lower() == b"soft" or _ENDS_WITH_NAME.search(goal[2][-99:])
            ):
                raise self._cut_short()
            yield self._take_unclosed(len(self._pieces))

    def _add(self, number: int, piece: bytes) -> Iterator[tuple[int, bytes]]:
        self.go_on()
        has_relation = bool(_SIGN_OF_RELATION.search(piece))
        is_constraint = has_relation or piece.lstrip().startswith(b"[")
        if is_constraint and self._pieces and (goal := GOAL.fullmatch(self._pieces[0][1])):
            yield self._take_unclosed(self._lines_of_goal(goal[1].lower() == b"soft"))
        self._pieces.append((number, piece))
        self._size += len(piece)
        self._has_relation |= has_relation
        if self._size > MAX_LINE_BYTES:
            raise self._cut_short()

    def _lines_of_goal(self, is_soft: bool) -> int:
        """A constraint has begun, so the goal ended with the first line in which it was whole."""
        if is_soft:
            return 1 + any(piece.strip().isdigit() for _, piece in self._pieces[1:2])
        for count, (_, piece) in enumerate(self._pieces, 1):
            if _ENDS_WITH_NAME.search(piece[-99:]):
                return count
        return len(self._pieces)

    def _joined(self, count: int) -> bytes:
        return b"\n".join(piece for _, piece in self._pieces[:count]).strip()

    def _take(self, count: int, number: int) -> tuple[int, bytes]:
        statement = self._pieces[0][0] if count else number, self._joined(count)
        del self._pieces[:count]
        self._size, self._has_relation = 0, False
        return statement

    def _take_unclosed(self, count: int) -> tuple[int, bytes]:
        self.first_unclosed = self.first_unclosed or self._pieces[0][0]
        return self._take(count, 0)

    def _cut_short(self) -> Exception:
        cause = "this statement has no closing ';' and is not whole: was the file cut short?"
        return self._source.error(self._pieces[0][0], cause)
