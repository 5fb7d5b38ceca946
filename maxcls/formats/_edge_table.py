"""The reader of edge lists with labels for vertices, as NetworkX and spreadsheets write them."""

import ast
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..native._arrays import integers
from ..problem._digits import on_one_scale
from ..problem._instance import Instance
from ..problem._quadratic import cut_problem
from . import _tokens
from ._edge_rows import Table, read_table, weight_column
from ._source import Source
from ._table import Row

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_THOUSANDS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_THOUSANDS_POINT = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_TOTAL = re.compile(r"((grand|sub)\s*)?(totals?|sum)\W*", re.IGNORECASE)


def read_edge_table(source: Source, maximize: bool) -> Instance:
    table = read_table(source)
    edges = [_edge(source, row, table.columns) for row in _without_total(source, table)]
    _warn_of_heading(source, table, edges)
    _warn_of_weights(source, edges)
    numbers: dict[Hashable, int] = {}
    spellings: dict[str, str] = {}
    ends, weights, lines = [], [], []
    for line, (first, second, *weight) in edges:
        for label in (label for label in (first, second) if label not in numbers):
            _warn_of_twin(source, line, label, spellings)
        ends.append([numbers.setdefault(label, len(numbers) + 1) for label in (first, second)])
        try:
            weights.append(_weight(weight[0]) if weight else (1, 0))
        except ValueError as error:
            raise source.error(line, error) from None
        lines += [line] * (first != second)
    digits = integers([digits for digits, _ in weights])
    values, places = on_one_scale(digits, np.array([places for _, places in weights], np.int16))
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    instance = cut_problem(len(numbers), pairs, values, places, maximize)
    formula = replace(instance.constraints, lines=np.array(lines, np.int32))
    return replace(instance, constraints=formula, labels=list(numbers))


def _without_total(source: Source, table: Table) -> list[Row]:
    """Leave out a last row that has fewer cells than an edge, and `Total` or nothing for a name."""
    if len(table.rows) < 2:
        return table.rows
    *body, (line, cells) = table.rows
    filled = [cell for cell in cells if cell]
    is_short = len(filled) < sum(map(bool, body[-1].cells))
    has_word = bool(filled) and bool(_TOTAL.fullmatch(filled[0]))
    if is_short and (has_word or (len(filled) == 1 and len(cells) > 2 and not any(cells[:2]))):
        source.warn(line, "this row is taken for a total, and is left out")
        return body
    return table.rows


def _edge(source: Source, row: Row, columns: list[int] | None) -> Row:
    """Return the row as its two ends and any weight."""
    line, cells = row
    if columns and len(cells) <= max(columns):
        raise source.error(line, "this row has fewer cells than the heading")
    cells = [cells[column] for column in columns] if columns else cells
    if not 2 <= len(cells) <= 3 or not all(cells[:2]):
        raise source.error(line, "expected an edge 'VERTEX VERTEX', with or without a weight")
    return Row(line, cells)


def _warn_of_heading(source: Source, table: Table, edges: list[Row]) -> None:
    uses = Counter(label for _, cells in edges for label in cells[:2])
    if table.heading and table.columns:
        line, names = table.heading
        unread = [x for at, x in enumerate(names) if x and at not in table.columns]
        if len(names) == 2 and any(name in uses for name in names):
            source.warn(line, "this row is taken for a heading, though it names a vertex")
        elif unread and len(names) > 3 and weight_column(names) is None:
            taken = f"{names[table.columns[2]]!r} is taken" if table.columns[2:] else "all are 1"
            source.warn(line, f"no column is called 'weight'; for the weights, {taken}")
    elif len(edges) > 1 and len(edges[0].cells) == 2:
        line, names = edges[0]
        if all(uses[name] == 1 and not name.isdigit() for name in names):
            cause = f"{names[0]!r} and {names[1]!r} are in no other row, but are taken for an edge"
            source.warn(line, f"{cause}; if this is a heading, write 'source,target'")


def _warn_of_weights(source: Source, edges: list[Row]) -> None:
    weights = [(line, cells[2]) for line, cells in edges if len(cells) == 3]
    if 0 < len(weights) < len(edges):
        line = next(line for line, cells in edges if len(cells) == 2)
        source.warn(line, "the weight column is missing in this row, so its weight is 1")
    if any(_DECIMAL_COMMA.fullmatch(cell) for _, cell in weights):
        for line, cell in [x for x in weights if _THOUSANDS_POINT.fullmatch(x[1])][:1]:
            source.warn(
                line,
                f"the point in {cell} is read as a decimal point, though other "
                "weights have a decimal comma; write thousands without a separator",
            )


def _warn_of_twin(source: Source, line: int, label: str, spellings: dict[str, str]) -> None:
    folded = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
    twin = spellings.setdefault(folded, label)
    if twin != label and (len(label) > 1 or not (label + twin).isascii()):
        source.warn(line, f"{label!r} and {twin!r} are taken for two vertices")


def _weight(cell: str) -> tuple[int, int]:
    cell = unicodedata.normalize("NFKC", cell)
    if cell.startswith("{"):
        try:
            cell = str(ast.literal_eval(cell).get("weight", 1))
        except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError):
            raise ValueError("expected attributes such as {'weight': 2}") from None
    if _THOUSANDS_COMMA.fullmatch(cell):
        raise ValueError(f"the weight {cell} has two readings; write it with a point or no comma")
    plain = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
    return _tokens.decimal(plain.encode(), "a weight")
