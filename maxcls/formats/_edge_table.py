"""The reader of edge lists with labels for vertices, as NetworkX and spreadsheets write them."""

import ast
import csv
import re
import unicodedata
import warnings
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from ..problem._arrays import integers
from ..problem._digits import on_one_scale
from ..problem._errors import InputWarning
from ..problem._instance import Instance
from ..problem._quadratic import cut_problem
from . import _tokens
from ._source import Source

_HEADINGS = (
    {"source", "from", "u", "i", "node1", "vertex1", "src", "start"},
    {"target", "to", "v", "j", "node2", "vertex2", "dst", "end"},
    {"weight", "w", "value", "cost"},
)
_INDEX_HEADINGS = ("", "unnamed:0")
_ATTRIBUTES = re.compile(r"\{.*\}\s*$")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")

_Row = tuple[int, list[str]]
"""A line's number and its cells."""


def read_edge_table(source: Source, maximize: bool) -> Instance:
    rows = list(_rows(source))
    columns = _columns(rows[0][1]) if rows else None
    numbers: dict[Hashable, int] = {}
    spellings: dict[str, str] = {}
    ends, weights, lines = [], [], []
    for line, cells in rows[columns is not None :]:
        try:
            first, second, weight = _edge(cells, columns)
        except ValueError as error:
            raise source.error(line, error) from None
        for label in (label for label in (first, second) if label not in numbers):
            _warn_of_twin(source, line, label, spellings)
        ends.append([numbers.setdefault(label, len(numbers) + 1) for label in (first, second)])
        weights.append(weight)
        lines += [line] * (first != second)
    digits = integers([digits for digits, _ in weights])
    values, places = on_one_scale(digits, np.array([places for _, places in weights], np.int16))
    table = np.array(ends, np.int32).reshape(-1, 2)
    instance = cut_problem(len(numbers), table, values, places, maximize)
    formula = replace(instance.constraints, lines=np.array(lines, np.int32))
    return replace(instance, constraints=formula, labels=list(numbers))


def _rows(source: Source) -> Iterator[_Row]:
    delimiter = None
    for number, line in ((number, _decoded(raw)) for number, raw in source.lines()):
        if not line.strip(" \t,;") or line.lstrip().startswith(("#", "%", "sep=")):
            continue
        attributes = _ATTRIBUTES.search(line)
        plain = line[: attributes.start()] if attributes else line
        delimiter = delimiter or next((mark for mark in "\t;," if mark in plain.strip()), " ")
        try:
            spaced = " ".join(plain.split()) if delimiter == " " else plain
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise source.error(number, error) from None
        while cells and not cells[-1].strip():
            cells.pop()
        yield number, [cell.strip() for cell in cells] + ([attributes[0]] if attributes else [])


def _decoded(line: bytes) -> str:
    """A line that is not UTF-8 is in the Western Windows code page. Lookalikes become one."""
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("cp1252", "replace")
    return unicodedata.normalize("NFKC", text)


def _warn_of_twin(source: Source, line: int, label: str, spellings: dict[str, str]) -> None:
    twin = spellings.setdefault(label.casefold().rstrip("."), label)
    if twin != label and len(label) > 1:
        cause = f"{label!r} and {twin!r} are taken for two vertices"
        warnings.warn(f"{source.name}:{line}: {cause}", InputWarning, stacklevel=2)


def _columns(cells: list[str]) -> list[int] | None:
    """Return where the ends and any weight stand, if these cells are a heading."""
    names = [re.sub(r"[\s_]", "", cell.lower()) for cell in cells]
    named = [next((at for at, name in enumerate(names) if name in own), None) for own in _HEADINGS]
    first = int(bool(names) and names[0] in _INDEX_HEADINGS)
    is_third_a_word = len(names) > first + 2 and names[first + 2][:1].isalpha()
    # Vertices may well be called u and v, and weights may be spelt nan or inf.
    has_word = is_third_a_word and names[first + 2] not in ("nan", "inf", "infinity")
    has_names = None not in named[:2] and (
        has_word or named[2] is not None or len(names) == first + 2
    )
    if not (first or has_word or has_names):
        return None
    if has_names and (named[2] is not None or len(names) != first + 3):
        return [column for column in named if column is not None]
    return list(range(first, min(len(names), first + 3)))


def _edge(cells: list[str], columns: list[int] | None) -> tuple[str, str, tuple[int, int]]:
    if columns and len(cells) > max(columns):
        cells = [cells[column] for column in columns]
    elif columns:
        raise ValueError("this row has fewer cells than the heading")
    if not 2 <= len(cells) <= 3 or not all(cells[:2]):
        raise ValueError("expected an edge 'VERTEX VERTEX', with or without a weight")
    return cells[0], cells[1], _weight(cells[2]) if len(cells) == 3 else (1, 0)


def _weight(cell: str) -> tuple[int, int]:
    if cell.startswith("{"):
        try:
            cell = str(ast.literal_eval(cell).get("weight", 1))
        except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError):
            raise ValueError("expected attributes such as {'weight': 2}") from None
    if _THOUSANDS.fullmatch(cell):
        raise ValueError(f"the weight {cell} has two readings; write it with a point or no comma")
    plain = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
    return _tokens.decimal(plain.encode(), "a weight")
