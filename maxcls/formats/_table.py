"""The rows of a table as people and spreadsheets save it: its delimiter, and any title above it."""

import csv
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from ._source import Source

SPACE = " "
_SAMPLED_LINES = 1_000
_MOST_TITLE_ROWS = 10
_DECLARATION = re.compile(r"\s*sep=(.)")

Line = tuple[int, str]
"""Its number and its text."""


class Row(NamedTuple):
    line: int
    cells: list[str]


def numbered_lines(source: Source) -> list[Line]:
    return list(enumerate(source.text().split("\n"), 1))


def split_rows(source: Source, lines: list[Line], delimiter: str) -> list[Row]:
    """Return the rows that are not empty. A quoted cell may span lines."""
    texts = (f"{SPACE.join(x.split()) if delimiter == SPACE else x}\n" for _, x in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(lines[reader.line_num - 1][0], [x.strip() for x in own]) for own in reader]
    except csv.Error as error:
        raise source.error(lines[reader.line_num - 1][0], f"this is no table ({error})") from None
    return [row for row in rows if any(row.cells)]


def declared_delimiter(line: str) -> str | None:
    """Return the delimiter that a line such as Excel's `sep=;` declares."""
    return found[1] if (found := _DECLARATION.fullmatch(line)) else None


def delimiter_of(source: Source, lines: Iterable[Line], delimiters: str) -> str:
    """Return the one that splits the most rows, and among equals the first.

    Spaces are common within cells, so a space counts only for the rows that nothing else splits.
    """
    sample = list(islice(lines, _SAMPLED_LINES))
    split = {
        delimiter: {row.line for row in split_rows(source, sample, delimiter) if row.cells[1:]}
        for delimiter in delimiters
    }
    if SPACE in split:
        split[SPACE] = split[SPACE].difference(*(split[x] for x in delimiters if x != SPACE))
    return max(delimiters, key=lambda delimiter: len(split[delimiter]))


def title_length(rows: list[Row], starts_table: Callable[[int], bool]) -> int:
    """Return how many rows stand above the table.

    A title or a note fills a single cell, so the table starts with the first row that fills more.
    If `starts_table` knows a row by its index as the first, that decides.
    """
    known = next(filter(starts_table, range(min(len(rows), _MOST_TITLE_ROWS + 1))), None)
    if known is not None:
        return known
    filled = (index for index, row in enumerate(rows) if sum(map(bool, row.cells)) > 1)
    return next(filled, len(rows))
