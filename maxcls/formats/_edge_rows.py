"""The cells of a table of edges: its heading, its attributes and its comments."""

import re
import unicodedata
from typing import NamedTuple

from ._source import Source
from ._table import SPACE, Line, Row, delimiter_of, numbered_lines, split_rows, title_length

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
_DELIMITERS = "\t;, "
# The comma in `a b 1,5` is no delimiter.
_SPACED_DECIMAL_COMMA = re.compile(r"^( *[^\s,;]+ +[^\s,;]+ +[+-]?\d+),(?=\d+ *$)")


class Table(NamedTuple):
    heading: Row | None
    columns: list[int] | None
    """Where the ends and any weight stand, if there is a heading."""
    rows: list[Row]


def read_table(source: Source) -> Table:
    lines = [(number, _plain(text)) for number, text in numbered_lines(source)]
    lines = [(n, text) for n, text in lines if text.strip(" \t,;") and not _is_comment(text)]
    plain = [(number, text) for number, text in lines if not _has_hash(text)]
    masked = (
        (number, _SPACED_DECIMAL_COMMA.sub(r"\1.", _ATTRIBUTES.sub("", text)).strip())
        for number, text in plain or lines
    )
    delimiter = delimiter_of(source, masked, _DELIMITERS)
    rows = _rows(source, plain, delimiter)
    length = title_length(rows, lambda index: _starts_table(rows, index, delimiter))
    title, rows = (rows[:length], rows[length:]) if length < len(rows) else ([], rows)
    columns = _columns(rows[0].cells) if rows else None
    heading = rows.pop(0) if columns else None
    if not heading:
        for row in title:
            source.warn(row.line, "this line is no edge, and is taken for a title")
    above = heading.line if heading else title[-1].line if title else 0
    hashed = _rows(source, [(n, x) for n, x in lines if n > above and _has_hash(x)], delimiter)
    table = Table(heading, columns, rows)
    return table._replace(rows=sorted(rows + _hashed_edges(source, table, hashed, delimiter)))


def _plain(line: str) -> str:
    if line.isascii():
        return line
    # NFC joins only the spellings of one letter. It keeps `x²` apart from `x2`.
    return unicodedata.normalize("NFC", line).translate(_PLAIN_PUNCTUATION)


def _is_comment(text: str) -> bool:
    text = text.lstrip()
    return text.startswith(("%", "sep=")) or (text[:1] == "#" and text[1:2] in "# \t")


def _has_hash(text: str) -> bool:
    return text.lstrip().startswith("#")


def _rows(source: Source, lines: list[Line], delimiter: str) -> list[Row]:
    """Any attributes of NetworkX are a row's last cell, whatever they hold."""
    attributes = {n: found[0] for n, text in lines if (found := _ATTRIBUTES.search(text))}
    bare = [(number, text.removesuffix(attributes.get(number, ""))) for number, text in lines]
    rows = split_rows(source, bare, delimiter)
    for line, cells in rows:
        if any("\n" in cell for cell in cells):
            raise source.error(line, "a quote is still open here, from an earlier line")
        while not cells[-1]:
            cells.pop()
        if line in attributes:
            cells.append(attributes[line])
    return rows


def _starts_table(rows: list[Row], index: int, delimiter: str) -> bool:
    """Whether the rows above this one are a title, though they may fill several cells."""
    cells, above = rows[index].cells, [row.cells for row in rows[:index]]
    if any(len(own) == 3 and _NUMBER.fullmatch(own[2]) for own in above):
        return False
    if not index or not rows[index + 1 :]:
        return False
    below = rows[index + 1].cells
    if delimiter == SPACE and index == 1 and _has_marks(above[0]) and not _has_marks(cells):
        return True
    is_heading = _columns(cells) and not _columns(below) and len(below) >= len(cells) - 1
    return bool(is_heading) and len(cells) not in map(len, above)


def _has_marks(cells: list[str]) -> bool:
    """Whether a row that is split at spaces has the punctuation of a sentence."""
    return any(cell.endswith((",", ";")) for cell in cells)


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
