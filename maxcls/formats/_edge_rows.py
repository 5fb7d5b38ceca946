"""The cells of a table of edges: its delimiter, its title and heading, and its comments."""

import csv
import re
import unicodedata
from typing import NamedTuple

from ._source import Source

_END_HEADINGS = (
    {"source", "from", "u", "i", "node1", "vertex1", "src", "start"},
    {"target", "to", "v", "j", "node2", "vertex2", "dst", "end"},
)
# The first of these that a heading has names the weights.
_WEIGHT_HEADINGS = tuple(
    map(re.compile, ("weights?", r"(edge)?weight\W.*|edgeweight", "w", "value", "cost"))
)
_INDEX_HEADINGS = ("", "unnamed:0")
_ATTRIBUTES = re.compile(r"\{.*\}\s*$")
_NUMBER = re.compile(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?|\{.*\}")
_PLAIN_PUNCTUATION = str.maketrans(
    {"\uff0c": ",", "\uff1b": ";", "\uff03": "#"}
    | dict.fromkeys([*"\u00a0\u202f\u205f\u3000", *map(chr, range(0x2000, 0x200B))], " ")
)
_MOST_TITLE_LINES = 10


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    heading: Row | None
    columns: list[int] | None
    """Where the ends and any weight stand, if there is a heading."""
    rows: list[Row]


def read_table(source: Source) -> Table:
    lines = [(number, _decoded(raw).strip("\r\n")) for number, raw in source.lines()]
    lines = [(n, text) for n, text in lines if text.strip(" \t,;") and not _is_comment(text)]
    plain = [(number, text) for number, text in lines if not _has_hash(text)]
    title = plain[: _title_length(source, plain[: _MOST_TITLE_LINES + 1])]
    if title:
        lines, plain = lines[lines.index(title[-1]) + 1 :], plain[len(title) :]
    delimiter = _delimiter((plain or lines)[0][1]) if lines else " "
    rows = [_row(source, number, text, delimiter) for number, text in plain]
    columns = _columns(rows[0].cells) if rows else None
    heading = rows.pop(0) if columns else None
    if title and not heading:
        source.warn(title[0][0], "this line is no edge, and is taken for a title")
    first_line = heading.line if heading else 0
    hashed = [_row(source, n, x, delimiter) for n, x in lines if n > first_line and _has_hash(x)]
    table = Table(heading, columns, rows)
    return table._replace(rows=sorted(rows + _hashed_edges(source, table, hashed, delimiter)))


def _decoded(line: bytes) -> str:
    """A line that is not UTF-8 is in the Western Windows code page."""
    if line.isascii():
        return line.decode()
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("cp1252", "replace")
    # NFC joins only the spellings of one letter. It keeps `x²` apart from `x2`.
    return unicodedata.normalize("NFC", text).translate(_PLAIN_PUNCTUATION)


def _is_comment(text: str) -> bool:
    text = text.lstrip()
    return text.startswith(("%", "sep=")) or (text[:1] == "#" and text[1:2] in "# \t")


def _has_hash(text: str) -> bool:
    return text.lstrip().startswith("#")


def _delimiter(text: str) -> str:
    return next((mark for mark in "\t;," if mark in _ATTRIBUTES.sub("", text).strip()), " ")


def _row(source: Source, number: int, text: str, delimiter: str) -> Row:
    attributes = _ATTRIBUTES.search(text)
    plain = text[: attributes.start()] if attributes else text
    spaced = " ".join(plain.split()) if delimiter == " " else plain
    try:
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise source.error(number, error) from None
    while cells and not cells[-1].strip():
        cells.pop()
    return Row(number, [cell.strip() for cell in cells] + ([attributes[0]] if attributes else []))


def _title_length(source: Source, lines: list[tuple[int, str]]) -> int:
    """Return how many of the first lines stand above the table."""
    rows = [_row(source, number, text, _delimiter(text)).cells for number, text in lines]
    shapes = [(_delimiter(text), len(row)) for (_, text), row in zip(lines, rows, strict=True)]
    for index, cells in enumerate(rows):
        if len(cells) == 3 and _NUMBER.fullmatch(cells[2]):
            break
        if index and _columns(cells) and shapes[index] not in shapes[:index]:
            below = [_row(source, *line, shapes[index][0]).cells for line in lines[index + 1 :]]
            if below and len(below[0]) >= len(cells) - 1 and not _columns(below[0]):
                return index
    if len(lines) < 2 or not any(map(str.isalpha, lines[0][1])):
        return 0
    is_alone = len(rows[0]) < 2 or len(_row(source, *lines[1], shapes[0][0]).cells) < 2
    return int(is_alone and len(rows[1]) >= 2)


def _columns(cells: list[str]) -> list[int] | None:
    """Return where the ends and any weight stand, if these cells are a heading."""
    names = [re.sub(r"[\s_]", "", cell.lower()) for cell in cells]
    ends = [at for own in _END_HEADINGS for at in [i for i, x in enumerate(names) if x in own][:1]]
    weight = weight_column(cells)
    first = int(bool(names) and names[0] in _INDEX_HEADINGS)
    third = names[first + 2] if len(names) > first + 2 else ""
    # Vertices may well be called u and v, and weights may be spelt nan or inf.
    has_word = third[:1].isalpha() and third not in ("nan", "inf", "infinity")
    has_names = len(ends) == 2 and (has_word or weight is not None or len(names) == first + 2)
    if not (first or has_word or has_names):
        return None
    others = [column for column in range(first, len(names)) if column != weight]
    if weight is not None and len(others) >= 2:
        return [*(ends if has_names else others[:2]), weight]
    if has_names:
        return ends + [column for column in others if column not in ends and len(others) == 3]
    return list(range(first, min(len(names), first + 3)))


def weight_column(heading: list[str]) -> int | None:
    names = [re.sub(r"[\s_]", "", cell.lower()) for cell in heading]
    found = (at for own in _WEIGHT_HEADINGS for at, name in enumerate(names) if own.fullmatch(name))
    return next(found, None)


def _hashed_edges(source: Source, table: Table, hashed: list[Row], delimiter: str) -> list[Row]:
    """Of the lines such as `#a,b,1`, return those whose `#` starts a label and not a comment."""
    widths = {len(row.cells) for row in table.rows or hashed}
    widths |= {len(table.heading.cells)} if table.heading else set()
    weight = table.columns[2:] if table.columns else [2] if 3 in widths else []
    fitting = [
        row
        for row in hashed
        if len(row.cells) in widths
        and len(row.cells) >= 2
        and all(_NUMBER.fullmatch(row.cells[at]) for at in weight if at < len(row.cells))
        and (table.columns or not _columns([row.cells[0][1:], *row.cells[1:]]))
    ]
    later_cells = {cell for row in table.rows + fitting for cell in row.cells[1:]}
    if not fitting or any(cell.startswith("#") for cell in later_cells):
        return fitting
    labels = later_cells | {row.cells[0] for row in table.rows}
    bare = [row.cells[0][1:] for row in fitting]
    are_commented_out = any(label in labels or label.isdigit() for label in bare)
    line, (label, *_) = fitting[0]
    if are_commented_out or (delimiter == " " and not table.heading):
        if weight or are_commented_out:
            source.warn(line, f"{label!r} is taken to start a comment; quote it if it is a vertex")
        return []
    source.warn(line, f"{label!r} is taken for a vertex; start a comment with '# '")
    return fitting
