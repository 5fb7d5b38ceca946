"""The reader for MPS files, in the free and in the fixed layout."""

import math
import re
from collections.abc import Callable
from itertools import takewhile

from ...csp._model import Model
from ...problem._errors import InputError
from ...problem._problem import Problem
from .._source import Source
from ._problem import problem_of
from ._program import Column, Number, Numbers, Row, StatedProgram, bound_of

_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic term"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraint"),
    "CSECTION": "cone",
    "INDICATORS": "indicator constraint",
    "GENCONS": "general constraint",
    "PWLOBJ": "piecewise-linear objective",
}
_SENSES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), False),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), True),
}
_BEFORE_ROWS = ("NAME", "OBJSENSE", "OBJSEN", "OBJNAME")
_PULP_SENSE = re.compile(r"\*\s*SENSE\s*:\s*(M[A-Z]+)", re.IGNORECASE)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, None))
# For each type of bound, the sides that it sets. None stands for the number on its line.
_BOUNDS: dict[str, dict[str, Number]] = {
    "UP": {"upper": None},
    "UI": {"upper": None},
    "LO": {"lower": None},
    "LI": {"lower": None},
    "FX": {"lower": None, "upper": None},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {},
}

Words = list[str]


def read_mps(source: Source) -> Problem | Model:
    lines = source.text().split("\n")
    free = _Reader(source, str.split)
    try:
        program = free.read(lines)
    except InputError as error:
        # Only the fixed layout allows a space in a name. The reading that gets further is meant.
        if free.section not in ("ROWS", "COLUMNS"):
            raise
        try:
            program = _Reader(source, _fixed_fields).read(lines)
        except InputError as other:
            raise max(error, other, key=lambda raised: raised.line or 0) from None
    return problem_of(program)


def _fixed_fields(line: str) -> Words:
    fields = [line[first:last].strip() for first, last in _FIXED_FIELDS]
    is_in_fields = " ".join(fields).split() == line.split()
    return [field for field in fields if field] if is_in_fields else line.split()


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], Words]) -> None:
        self._source, self._split = source, split
        self._program, self._numbers = StatedProgram(source), Numbers()
        self.section, self._line = "", 1
        self._rows: dict[str, Row] = {}
        self._types: dict[str, str] = {}
        self._objective_name: str | None = None
        self._is_marked = False
        self._right_sides: dict[str, Number] = {}
        self._ranges: dict[str, Number] = {}
        self._bound_sets: dict[tuple[str, str], str] = {}
        """For a column and a side, the name of the set of bounds that has given it."""
        self._readers: dict[str, Callable[[Words], None]] = {
            "NAME": lambda _: None,
            **dict.fromkeys(("OBJSENSE", "OBJSEN"), self._read_sense),
            "OBJNAME": self._read_objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._read_row),
            "COLUMNS": self._read_entries,
            "RHS": lambda words: self._read_values(words, self._right_sides),
            "RANGES": lambda words: self._read_values(words, self._ranges),
            "BOUNDS": self._read_bound,
            **dict.fromkeys(_UNSUPPORTED, self._refuse),
            "ENDATA": lambda _: None,
        }

    def read(self, lines: list[str]) -> StatedProgram:
        if not any(line.strip()[:6].upper() == "ENDATA" for line in reversed(lines)):
            last = max((number for number, line in enumerate(lines, 1) if line.strip()), default=1)
            raise self._source.error(last, "the file does not close with ENDATA; is it cut short?")
        try:
            self._read_lines(lines)
        except InputError:
            raise
        except ValueError as error:
            raise self._source.error(self._line, error) from None
        self._finish_rows()
        for column in self._program.columns:
            self._finish_column(column)
        return self._program

    def _read_lines(self, lines: list[str]) -> None:
        read: Callable[[Words], None] = self._expect_section
        for self._line, line in enumerate(lines, 1):
            if line[:1] == "*":
                self._read_comment(line)
            elif not (words := self._split(line)):
                continue
            elif (len(words) > 2 and self._rows) or not self._is_header(line, words):
                read(words)
            else:
                read = self._start_section(line.split())

    def _is_header(self, line: str, words: Words) -> bool:
        """A row or a column may be called as a section is, but it does not stand alone."""
        word = words[0].upper()
        if word not in self._readers:
            return False
        if self.section == "OBJNAME" and self._objective_name is None:
            return not line[0].isspace()
        return len(words) == 1 or not line[0].isspace() or (word in _BEFORE_ROWS and not self._rows)

    def _start_section(self, words: Words) -> Callable[[Words], None]:
        """Return what reads its lines."""
        header = words[0].upper()
        if self.section == "ENDATA" and header not in _UNSUPPORTED:
            if header not in ("NAME", "ENDATA"):
                self._source.warn(self._line, f"this {header} comes after ENDATA, and is left out")
            return self._readers["ENDATA"]
        self.section = header
        if header in _BEFORE_ROWS and words[1:]:
            self._readers[header](words[1:])
        return self._readers[header]

    def _read_comment(self, line: str) -> None:
        """PuLP states the sense nowhere else. Any OBJSENSE comes later, and overrides it."""
        if not self.section and (found := _PULP_SENSE.match(line)):
            self._program.maximises = _SENSES.get(found[1].upper(), False)

    def _expect_section(self, words: Words) -> None:
        raise ValueError(f"expected a section such as NAME or ROWS, found {words[0][:40]!r}")

    def _refuse(self, words: Words) -> None:
        feature = _UNSUPPORTED[self.section]
        if feature != "quadratic term" or self._numbers[words[-1]]:
            raise self._program.refusal_of(feature, self._line)

    def _read_sense(self, words: Words) -> None:
        if words[0].upper() not in _SENSES or words[1:]:
            raise ValueError(f"expected MIN or MAX, found {' '.join(words)[:40]!r}")
        self._program.maximises = _SENSES[words[0].upper()]

    def _read_objective_name(self, words: Words) -> None:
        if self._objective_name is not None:
            raise ValueError("OBJNAME takes one name")
        self._objective_name, self._program.objective.line = " ".join(words), self._line

    def _read_row(self, words: Words) -> None:
        if words[0].upper() == "N" and len(words) == 6:
            raise self._program.refusal_of("list of objectives", self._line)
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise ValueError("expected a row: one of N, L, G and E, and a name")
        kind, name = words
        if name in self._rows:
            raise ValueError(f"line {self._rows[name].line} already has a row {name!r}")
        self._rows[name], self._types[name] = Row(name, self._line), kind.upper()

    def _read_entries(self, words: Words) -> None:
        rows = self._rows
        if len(words) < 2 or words[1] not in rows or len(words) != 3:
            words = self._without_remark(words)
            if len(words) == 3 and words[1] == "'MARKER'":
                self._read_marker(words[2])
                return
            if len(words) not in (3, 5):
                raise ValueError("expected a column, and one or two pairs of a row and a number")
        if (index := self._program.indices.get(words[0])) is None:
            index = self._program.add_column(words[0], self._line)
        if self._is_marked:
            self._program.columns[index].is_integer = True
        for place in range(1, len(words), 2):
            if (row := rows.get(words[place])) is None:
                raise ValueError(f"there is no row {words[place]!r}")
            if index in row.terms:
                raise ValueError(f"{words[0]!r} already has a coefficient in {row.name!r}")
            row.terms[index] = self._numbers[words[place + 1]]

    def _without_remark(self, words: Words) -> Words:
        """A `$` in the place of a row starts a remark."""
        return words[:1] + list(takewhile(lambda x: x[0] != "$" or x in self._rows, words[1:]))

    def _read_marker(self, marker: str) -> None:
        if marker in ("'SOSORG'", "'SOSEND'"):
            raise self._program.refusal_of("SOS constraint", self._line)
        if marker not in ("'INTORG'", "'INTEND'"):
            raise ValueError(f"expected 'INTORG' or 'INTEND', found {marker[:40]!r}")
        self._is_marked = marker == "'INTORG'"

    def _read_values(self, words: Words, values: dict[str, Number]) -> None:
        """The name of the set, which comes first, may be missing."""
        words = self._without_remark(words)
        if not 2 <= len(words) <= 5:
            raise ValueError("expected one or two pairs of a row and a number")
        for place in range(len(words) % 2, len(words), 2):
            name, value = words[place], bound_of(words[place + 1], self._numbers)
            if name not in self._rows:
                self._source.warn(self._line, f"there is no row {name!r}, so this is left out")
            elif values.setdefault(name, value) != value:
                self._source.warn(self._line, f"{name!r} already has a value, and keeps it")

    def _read_bound(self, words: Words) -> None:
        kind, *names = words
        if (kind := kind.upper()) in ("SC", "SI"):
            raise self._program.refusal_of("semi-continuous variable", self._line)
        if kind not in _BOUNDS:
            raise ValueError(f"expected a type of bound, such as UP or BV, found {kind[:40]!r}")
        value = None
        if names and (None in _BOUNDS[kind].values() or self._ends_in_spare_value(names)):
            value = bound_of(names.pop(), self._numbers)
        if len(names) not in (1, 2):
            raise ValueError("expected a type of bound, a set, a column and a number")
        if names[-1] not in self._program.indices:
            self._source.warn(
                self._line, f"{names[-1]!r} has a bound, but is not among the columns"
            )
        column = self._program.column(names[-1], self._line)
        column.is_integer |= kind in ("BV", "LI", "UI")
        column.is_binary |= kind == "BV"
        for side, fixed in _BOUNDS[kind].items():
            self._set_bound(column, side, value if fixed is None else fixed, "".join(names[:-1]))

    def _ends_in_spare_value(self, names: Words) -> bool:
        """Some writers put a number after a bound that needs none."""
        columns = self._program.indices
        return len(names) == 3 or (
            len(names) == 2 and names[1] not in columns and names[0] in columns
        )

    def _set_bound(self, column: Column, side: str, value: Number, bound_set: str) -> None:
        """A later bound replaces an earlier one, unless it belongs to another set of bounds."""
        if self._bound_sets.setdefault((column.name, side), bound_set) == bound_set:
            setattr(column, side, value)
        elif getattr(column, side) != value:
            self._source.warn(self._line, f"{column.name!r} keeps its bound from the first set")

    def _finish_rows(self) -> None:
        program = self._program
        free = [name for name, kind in self._types.items() if kind == "N"]
        chosen = self._objective_name or next(iter(free), None)
        if chosen is not None:
            if chosen not in free:
                raise self._source.error(program.objective.line, f"there is no N row {chosen!r}")
            program.objective = self._rows[chosen]
            program.constant = -self._right_sides.get(chosen, 0)
        for name, row in self._rows.items():
            if (kind := self._types[name]) != "N":
                side, width = self._right_sides.get(name, 0), self._ranges.get(name)
                row.lower, row.upper = _sides(kind, side, width)
                program.rows.append(row)

    def _finish_column(self, column: Column) -> None:
        has_lower, has_upper = ((column.name, x) in self._bound_sets for x in ("lower", "upper"))
        if column.is_integer and not has_lower and not has_upper:
            column.is_binary = True
        if column.upper < 0 and not has_lower and not column.is_binary:
            column.lower = -math.inf
            cause = f"{column.name!r} has a negative upper bound, so its lower bound is not 0"
            self._source.warn(column.line, f"{cause} but -infinity")


def _sides(kind: str, side: Number, width: Number | None) -> tuple[Number, Number]:
    """Return the least and the greatest sum of a row with this right-hand side and range."""
    if width is None:
        return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
    if kind == "L" or (kind == "E" and width < 0):
        return side - abs(width), side
    return side, side + abs(width)
