"""The reader for LP files, in the dialect of CPLEX and of the tools that follow it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...csp._model import Model
from ...problem._errors import InputError
from ...problem._problem import Problem
from .._source import Source
from ._problem import problem_of
from ._program import Number, Numbers, Row, StatedProgram, bound_of

_SECTIONS = {
    "minimise": r"min(?:imi[sz]e|imum)?",
    "maximise": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.?t\.?",
    # A lazy constraint holds like any other. A cut follows from the others, so it may as well.
    "more_rows": r"lazy\s+constraints|user\s+cuts",
    "bounds": r"bounds?",
    "binaries": r"bin(?:ary|aries)?",
    "unsupported": r"semi(?:s|-continuous)?|sos|pwlobj|gen(?:eral\s+constraints?|cons|constrs)",
    "generals": r"gen(?:erals?)?|int(?:egers?)?",
}
_FEATURES = {
    "sem": "semi-continuous variable",
    "sos": "SOS constraint",
    "pwl": "piecewise-linear objective",
    "gen": "general constraint",
}
_KEYWORD = re.compile(
    r"^[ \t]*+(?:"
    + "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items())
    + r")(?![^\s:])(?P<follower>[ \t]*+(?:[:<>=+-]|free\b))?",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT = re.compile(r"\\[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
_LETTER = r"[^\s+\-*^<>=:\[\]]"
# Anything may stand in an index, as in `ship[north-east,3]`.
_NAME = rf"(?![\d/;]|\.\d){_LETTER}++(?:\[[^\s\[\]]*+\]{_LETTER}*+)*+"
_SIGNS = r"[+-][\s+-]*+"
_VALUE = rf"\s*+({_SIGNS})?({_NUMBER}|(?i:inf(?:inity)?))(?!{_LETTER}(?<!;))"
_RELATION = r"\s*+(<=?|=<|>=?|=>|==?)"

_TERM = re.compile(rf"\s*+({_SIGNS})?+({_NUMBER})?+(?:(?(2)\s*+\*?\s*+)({_NAME}))?")
_LABEL = re.compile(r"([^\s:<>=]++)[ \t]*+:")
_LEFT_SIDE = re.compile(_VALUE + _RELATION)
_RIGHT_SIDE = re.compile(_RELATION + _VALUE)
_LONE_NUMBER = re.compile(rf"\s*+({_SIGNS})?({_NUMBER})[ \t;]*+(?=\n|\Z)")
_VARIABLE = re.compile(rf"\s*+({_NAME})")
_FREE = re.compile(r"\s++free(?!\S)", re.IGNORECASE)
_SEPARATOR = re.compile(r"[\s;]*+")
_NAMED_ROW_OR_END = re.compile(rf"[\s;]*+(?:{_LABEL.pattern}|\Z)")
# What follows a statement on its line is another one only if it has a name or a relation.
_STRAY_TERMS = re.compile(r"[ \t;]*+(?:<?->|[^\n:<>=]++(?:\n|\Z)(?<!free\n))", re.IGNORECASE)
_ZERO_QUADRATIC = re.compile(
    rf"[\s+]*+\[(?:[\s+-]*+0\s++{_NAME}\s*+(?:\^\s*+2|\*\s*+{_NAME}))*+\s*+\]\s*+/\s*+2"
)
# Most of a large file is lines as plain as these, which are taken in one match each.
_PLAIN_NAME, _PLAIN_NUMBER = r"[A-Za-z_][\w(),.]*+", r"\d++(?:\.\d++)?+"
_PLAIN_TERM = re.compile(rf"([+-]?+) ?+({_PLAIN_NUMBER})?+ ?+({_PLAIN_NAME})")
_PLAIN_ROW = re.compile(
    rf"\s*+({_PLAIN_NAME}): ++((?:[+-] ?+)?+(?:{_PLAIN_NUMBER} )?+{_PLAIN_NAME}"
    rf"(?:\s++[+-] ?+(?:{_PLAIN_NUMBER} )?+{_PLAIN_NAME})*+)"
    rf"\s++([<>]?=) ++(-?)({_PLAIN_NUMBER})(?=\n)"
)
_PLAIN_BOUND = re.compile(
    rf"\s*+(?:(-?)({_PLAIN_NUMBER}) <= )?({_PLAIN_NAME}) <= (-?)({_PLAIN_NUMBER})(?=\n)"
)
_FEATURE = re.compile(
    r"(?P<quadratic_term>[\s+-]*+[\[*^])|(?P<indicator_constraint>\s*+(?:<-|-)>)"
    r"|(?P<list_of_objectives>-objectives?\b)"
)


class _Section(NamedTuple):
    kind: str
    keyword: str
    start: int
    """Of its keyword."""
    body: int


def read_lp(source: Source) -> Problem | Model:
    return problem_of(_Reader(source).read())


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._program, self._numbers = source, StatedProgram(source), Numbers()
        text = _COMMENT.sub(lambda found: "\n" * found[0].count("\n") or " ", source.text())
        self._text = text.rstrip()
        self._position, self._end = 0, len(self._text)
        """The rest of the current section."""
        self._line, self._counted = 1, 0
        """The line of the position up to which the lines have been counted."""
        self._kinds_seen: list[str] = []
        self._with_lower_bound: set[str] = set()

    def read(self) -> StatedProgram:
        if self._text[-4:].lower().split()[-1:] != ["end"]:
            cause = "the file does not close with END; is it cut short?"
            raise self._source.error(self._line_at(len(self._text)), cause)
        try:
            self._read_sections()
        except InputError:
            raise
        except ValueError as error:
            raise self._source.error(self._line_at(self._position), error) from None
        for column in self._program.columns:
            if column.upper < 0 and column.name not in self._with_lower_bound:
                cause = f"{column.name!r} has a negative upper bound, and its lower bound is 0"
                self._source.warn(column.line, f"{cause}, since the file gives none")
        return self._program

    def _read_sections(self) -> None:
        section = _Section("", "", 0, 0)
        for following in self._sections():
            self._position, self._end = section.body, following.start
            self._read_section(section)
            section = following

    def _sections(self) -> Iterator[_Section]:
        """Yield the sections, of which the last is the end."""
        for found in _KEYWORD.finditer(self._text):
            kind = next(kind for kind in _SECTIONS if found[kind])
            if self._starts_section(kind, found):
                self._kinds_seen.append(kind)
                has_colon = (found["follower"] or "").endswith(":")
                body = found.end() if has_colon else found.end(kind)
                yield _Section(kind, found[kind], found.start(kind), body)
        yield _Section("end", "end", len(self._text) - len("end"), len(self._text))

    def _starts_section(self, kind: str, found: re.Match[str]) -> bool:
        """A keyword may also be the name of a row or a variable."""
        seen, follower = self._kinds_seen, (found["follower"] or "").strip()
        if kind in ("minimise", "maximise"):
            return not seen
        if kind == "rows":
            return kind not in seen and follower in ("", "+", "-", ":")
        if follower:
            return (
                kind == "bounds" and follower in "+-" and found[kind] not in self._program.indices
            )
        if (
            seen[-1:] not in (["binaries"], ["generals"])
            or found[kind] not in self._program.indices
        ):
            return True
        line = self._text.count("\n", 0, found.start()) + 1
        self._source.warn(line, f"{found[kind]!r} is taken for the variable, and not for a keyword")
        return False

    def _read_section(self, section: _Section) -> None:
        if section.kind in ("minimise", "maximise"):
            self._program.maximises = section.kind == "maximise"
            self._read_objective()
        while self._has_more_after_plain(section.kind):
            match section.kind:
                case "rows" | "more_rows":
                    self._read_row()
                case "bounds":
                    self._read_bound()
                case "binaries" | "generals":
                    self._read_integer(is_binary=section.kind == "binaries")
                case "unsupported":
                    feature = _FEATURES[section.keyword[:3].lower()]
                    raise self._program.refusal_of(feature, self._line_at(self._position))
                case "":
                    raise self._unexpected("Minimize or Maximize")
                case _:
                    raise self._unexpected("+, - or Subject To")

    def _has_more_after_plain(self, kind: str) -> bool:
        """Take the plain statements that come next. One that names a new column is not plain."""
        if kind in ("rows", "more_rows"):
            self._read_plain_rows()
        elif kind == "bounds":
            self._read_plain_bounds()
        elif kind in ("binaries", "generals"):
            self._read_plain_integers(is_binary=kind == "binaries")
        return self._has_more()

    def _read_plain_rows(self) -> None:
        indices, numbers = self._program.indices, self._numbers
        while found := _PLAIN_ROW.match(self._text, self._position, self._end):
            name, side, relation, sign, digits = found.groups()
            parts, terms = _PLAIN_TERM.findall(side), {}
            for own_sign, factor, variable in parts:
                value = numbers[factor] if factor else 1
                terms[indices.get(variable, -1)] = -value if own_sign == "-" else value
            if -1 in terms or len(terms) < len(parts):
                return
            value = -numbers[digits] if sign else numbers[digits]
            lower = -math.inf if relation == "<=" else value
            upper = math.inf if relation == ">=" else value
            self._program.rows.append(Row(name, self._line_at(found.start(1)), terms, lower, upper))
            self._position = found.end()

    def _read_plain_bounds(self) -> None:
        program, numbers = self._program, self._numbers
        while found := _PLAIN_BOUND.match(self._text, self._position, self._end):
            lower_sign, lower, name, upper_sign, upper = found.groups()
            if (index := program.indices.get(name)) is None:
                return
            column = program.columns[index]
            column.upper = -numbers[upper] if upper_sign else numbers[upper]
            if lower:
                column.lower = -numbers[lower] if lower_sign else numbers[lower]
                self._with_lower_bound.add(name)
            self._position = found.end()

    def _read_plain_integers(self, is_binary: bool) -> None:
        program = self._program
        while found := _VARIABLE.match(self._text, self._position, self._end):
            if (index := program.indices.get(found[1])) is None:
                return
            program.columns[index].is_integer = True
            program.columns[index].is_binary |= is_binary
            self._position = found.end()

    def _read_objective(self) -> None:
        objective = self._program.objective
        objective.line = self._line_at(self._position)
        if self._has_more():
            self._take(_LABEL)
            self._program.constant = self._read_sum(objective)
            self._take(_ZERO_QUADRATIC)

    def _read_row(self) -> None:
        row = Row(None, self._line_at(self._position))
        if label := self._take(_LABEL):
            row.name = label[1]
        left = self._take(_LEFT_SIDE)
        if left and (alone := self._take(_LONE_NUMBER)):
            constant = self._value(alone[1], alone[2])
        else:
            constant = self._read_sum(row)
        right = self._take(_RIGHT_SIDE) if row.terms or not left else None
        if not right and not (left and self._is_at_end_of(row)):
            raise self._unexpected("+, - or a relation with a number after it")
        self._set_sides(row, left, right)
        row.lower, row.upper = row.lower - constant, row.upper - constant
        self._check_end_of_statement()
        self._program.rows.append(row)

    def _is_at_end_of(self, row: Row) -> bool:
        """A sum at the end of a row could run on into the next row, unless that has a name."""
        return not row.terms or bool(_NAMED_ROW_OR_END.match(self._text, self._position, self._end))

    def _read_sum(self, row: Row) -> Number:
        """Add its terms to the row, and return its constant."""
        text, end, terms = self._text, self._end, row.terms
        indices, numbers = self._program.indices, self._numbers
        constant, start = 0, self._position
        while found := _TERM.match(text, self._position, end):
            signs, digits, name = found.groups()
            if not (digits or name) or not (signs or self._position == start):
                break
            self._position = found.end()
            value = numbers[digits] if digits else 1
            if signs and signs.count("-") % 2:
                value = -value
            if name is None:
                constant += value
            elif (index := indices.get(name)) is None:
                terms[self._program.add_column(name, self._line_at(self._position))] = value
            else:
                terms[index] = terms[index] + value if index in terms else value
        return constant

    def _read_bound(self) -> None:
        left = self._take(_LEFT_SIDE)
        column = self._program.column(self._name(), self._line_at(self._position))
        sides = Row(None, 0, lower=None, upper=None)
        if not left and self._take(_FREE):
            sides.lower, sides.upper = -math.inf, math.inf
        elif (right := self._take(_RIGHT_SIDE)) or left:
            self._set_sides(sides, left, right)
        else:
            raise self._unexpected("'free' or a relation with a number after it")
        self._check_end_of_statement()
        if sides.lower is not None:
            column.lower = sides.lower
            self._with_lower_bound.add(column.name)
        if sides.upper is not None:
            column.upper = sides.upper

    def _set_sides(self, row: Row, left: re.Match[str] | None, right: re.Match[str] | None) -> None:
        """`left` is a value and a relation, and `right` a relation and a value."""
        if left and right and {left[3].strip("="), right[1].strip("=")} not in ({"<"}, {">"}):
            raise ValueError("two relations in a row must both be <= or both be >=")
        if left and "<" not in left[3]:
            row.upper = self._value(left[1], left[2])
        if left and ">" not in left[3]:
            row.lower = self._value(left[1], left[2])
        if right and "<" not in right[1]:
            row.lower = self._value(right[2], right[3])
        if right and ">" not in right[1]:
            row.upper = self._value(right[2], right[3])

    def _check_end_of_statement(self) -> None:
        """More terms on the line of a right-hand side must not pass for the start of a row."""
        if _STRAY_TERMS.match(self._text, self._position, self._end):
            raise self._unexpected("the end of the line, since variables go left of the relation")

    def _read_integer(self, is_binary: bool) -> None:
        name = self._name()
        if name.lower() == "end" and name not in self._program.indices:
            raise ValueError("there is more text after END")
        column = self._program.column(name, self._line_at(self._position))
        column.is_integer = True
        column.is_binary |= is_binary

    def _name(self) -> str:
        if found := self._take(_VARIABLE):
            return found[1]
        raise self._unexpected("a variable, whose name has none of + - * ^ : outside brackets")

    def _value(self, signs: str | None, digits: str) -> Number:
        value = bound_of(digits, self._numbers)
        return -value if signs and signs.count("-") % 2 else value

    def _has_more(self) -> bool:
        self._take(_SEPARATOR)
        return self._position < self._end

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._position, self._end):
            self._position = found.end()
        return found

    def _line_at(self, position: int) -> int:
        """Positions come in rising order."""
        self._line += self._text.count("\n", self._counted, position)
        self._counted = position
        return self._line

    def _unexpected(self, expected: str) -> InputError:
        line = self._line_at(self._position)
        if feature := _FEATURE.match(self._text, self._position, self._end):
            return self._program.refusal_of(str(feature.lastgroup).replace("_", " "), line)
        if not self._has_more():
            return self._source.error(line, f"expected {expected} before the section ends")
        found = self._text[self._position : self._position + 40].split("\n")[0].strip()
        line = self._line_at(self._position)
        return self._source.error(line, f"expected {expected}, found {found!r}")
