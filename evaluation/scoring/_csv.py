"""CSV tables of costs, as people and spreadsheets save them."""

import re
from collections.abc import Collection
from itertools import zip_longest
from typing import NamedTuple

from maxcls.formats._source import Location, Source
from maxcls.formats._table import (
    Row,
    declared_delimiter,
    delimiter_of,
    numbered_lines,
    split_rows,
    title_length,
)

from ._logs import Cost, parse_number

_DELIMITERS = ";\t|,"
_REMARKS = ("# ", "```")
_EMPTY = {"", "na", "nan", "none", "null", "inf", "infinity", "\u221e"}
FAILURES = {
    *("incorrect", "wrong", "invalid", "bug", "buggy", "failed", "fail", "failure", "error", "err"),
    *("crash", "crashed", "segfault", "abort", "aborted", "unsupported", "nosol", "nosolution"),
}
"""What says that a run has no valid answer, whatever else its row holds."""
UNFINISHED = {
    *("unknown", "unk", "unsolved", "indet", "indeterminate", "dnf", "killed", "noanswer"),
    *("to", "timeout", "timedout", "timelimit", "tl", "tle", "oot", "outoftime"),
    *("mo", "memout", "memlimit", "memorylimit", "mle", "oom", "outofmemory"),
}
"""What says that a run did not end by itself. It may have found an answer before."""
_NO_NUMBER = {*_EMPTY, *FAILURES, *UNFINISHED, "sat", "unsat", "unsatisfiable", "infeasible"}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '\u2019])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")
NAME_TITLES = ("instance", "instances", "benchmark", "file", "filename", "name", "problem")
_SUBTITLES = {"cost", "objective", "obj", "value", "time", "times", "seconds", "status"}
_UNNAMED = re.compile(r"|unnamed: \d+(\.\d+)?|index|#", re.IGNORECASE)


def plain(text: str) -> str:
    """Return the letters and digits in lower case, so that `No-Sol` and `no_sol` are one word."""
    return re.sub(r"[^\w\u221e]|_", "", text.lower())


def is_blank(cell: str) -> bool:
    """Whether a cell says that there is no number, as do `-`, `T/O`, `FAILED (139)` and `>3600`."""
    return plain(re.sub(r"(?<=\w)\s*\(.*\)$", "", cell)) in _NO_NUMBER or cell.startswith(">")


class Sheet(NamedTuple):
    """The names of the instances are in the first column."""

    source: Source
    header: list[str]
    header_line: int
    rows: list[tuple[int, list[str]]]
    decimal_comma: bool

    def column(self, *prefixes: str) -> int | None:
        """Return the first column, after that of the names, that starts with one of the words."""
        words = [re.sub(r"[^a-z]", "", title.lower()) for title in self.header]
        found = (
            i
            for prefix in prefixes
            for i, title in enumerate(words)
            if i and title.startswith(prefix)
        )
        return next(found, None)

    def titled(self, *titles: str) -> int | None:
        """As `column`, but for whole titles."""
        words = [re.sub(r"[^a-z]", "", title.lower()) for title in self.header]
        return next((words.index(title, 1) for title in titles if title in words[1:]), None)

    def place_of(self, title: str) -> int:
        """Return the column that the user has named."""
        if place := _place_of(title, self.header, self.source, self.header_line):
            return place
        cause = f"{title!r} is taken for the instances' names; give --column instance=TITLE"
        raise self.source.error(self.header_line, cause)

    def is_remark(self, column: int) -> bool:
        """Whether a column has only words, so that it cannot be meant as costs."""
        cells = [row[column] for _, row in self.rows if not is_blank(row[column])]
        return bool(cells) and not any(cell.lstrip("'+-.")[:1].isdigit() for cell in cells)

    def number(self, line: int, cell: str) -> Cost | None:
        if is_blank(cell):
            return None
        text = cell.removeprefix("'")
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped[1]
            if (
                grouped[2]
                or text.count(mark) > 1
                or mark not in ",."
                or (mark == "," and not self.decimal_comma)
            ):
                text = text.replace(mark, "").replace(",", ".")
            elif self.decimal_comma:
                raise self.source.error(
                    line,
                    f"{cell!r} may have a decimal or a thousands mark; "
                    "write it without grouping, or with another number of decimals",
                )
        value = parse_number(text.replace(",", ".") if self.decimal_comma else text)
        if value is None:
            raise self.source.error(
                line, f"expected a number or an empty cell, found {cell[:40]!r}"
            )
        return value


def read_sheet(location: Location, titles: Collection[str] = (), names: str | None = None) -> Sheet:
    """The header is known to have these `titles`, and `names` is that of the instances' column."""
    source = Source(location)
    lines = numbered_lines(source)
    if delimiter := declared_delimiter(lines[0][1]):
        del lines[0]
    lines = [line for line in lines if not line[1].lstrip().startswith(_REMARKS)]
    delimiter = delimiter or delimiter_of(source, lines, _DELIMITERS)
    rows = [x for x in split_rows(source, lines, delimiter) if not x.cells[0].startswith(_REMARKS)]

    def is_header(index: int) -> bool:
        if titles:
            return set(map(str.casefold, titles)) <= set(map(str.casefold, rows[index].cells))
        has_title_above = all(sum(map(bool, row.cells)) < 2 for row in rows[:index])
        return has_title_above and _heads_one_column(rows[index:])

    rows = rows[title_length(rows, is_header) :]
    if len(rows) < 2:
        raise source.error(
            1, "expected a header and then a row for each instance, with two or more columns"
        )
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows)
    (header_line, header), *body = ((line, cells[margin:]) for line, cells in rows)
    if len(body) > 1 and _are_subtitles(body[0][1]):
        header = _joined_titles(header, body.pop(0)[1])
    while not header[-1]:
        header.pop()
    for line, cells in body:
        if any(cells[len(header) :]):
            raise source.error(
                line, f"this row has more cells than the {len(header)} of the header"
            )
        cells += [""] * (len(header) - len(cells))
    body = [(line, cells) for line, cells in body if cells[: len(header)] != header]
    while not names and _starts_with_row_numbers(header, [cells for _, cells in body]):
        for cells in [header, *(cells for _, cells in body)]:
            del cells[0]
    first = next((i for i, title in enumerate(header) if title.lower() in NAME_TITLES), 0)
    if names:
        first = _place_of(names, header, source, header_line)
    for cells in [header, *(cells for _, cells in body)]:
        cells.insert(0, cells.pop(first))
    return Sheet(source, header, header_line, body, delimiter == ";")


def _place_of(title: str, header: list[str], source: Source, line: int) -> int:
    """The case of a title counts only where two differ in nothing else."""
    alike = [place for place, own in enumerate(header) if own.casefold() == title.casefold()]
    places = [place for place in alike if header[place] == title] or alike
    if len(places) != 1:
        count = "several columns are" if places else "no column is"
        raise source.error(line, f"{count} called {title!r} among {', '.join(map(repr, header))}")
    return places[0]


def _are_subtitles(cells: list[str]) -> bool:
    words = [plain(cell) for cell in cells[1:] if cell]
    return len(set(words)) > 1 and set(words) <= _SUBTITLES


def _joined_titles(above: list[str], below: list[str]) -> list[str]:
    """A spreadsheet names a solver once, over its columns for cost and time."""
    titles, solver = [above[0] or below[0]], ""
    for upper, lower in zip_longest(above[1:], below[1:], fillvalue=""):
        solver = upper or solver
        titles.append(f"{solver} {lower}" if lower else upper)
    return titles


def _heads_one_column(rows: list[Row]) -> bool:
    """pandas gives its index no title."""
    return (
        len(rows) > 1
        and rows[0][1][0] == ""
        and all(len(x) == 2 for _, x in rows)
        and bool(rows[1][1][0])
    )


def _starts_with_row_numbers(header: list[str], rows: list[list[str]]) -> bool:
    """Instances may be numbered too, but then no other column names them."""
    if len(header) < 3 or not _UNNAMED.fullmatch(header[0]):
        return False
    is_named = any(
        title.lower() in NAME_TITLES or _UNNAMED.fullmatch(title) for title in header[1:]
    )
    has_words = all(not is_blank(row[1]) and parse_number(row[1]) is None for row in rows)
    return all(row[0].isdecimal() or not row[0] for row in rows) and (is_named or has_words)
