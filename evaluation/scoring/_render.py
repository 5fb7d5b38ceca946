"""Tables as text, CSV, JSON, Markdown and LaTeX. Whatever a name holds, it stays text."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pandas

from maxcls.formats._source import printable

TABLE_VERSION = 1
MOST_TITLE_LETTERS = 60
"""Longer titles would not fit across a page."""

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Figure:
    """A number that has been written out already."""

    text: str
    is_best: bool = False


def _escaped(text: str, format: str) -> str:
    text = printable(text)
    if format == "csv":
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    if format == "markdown":
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
    return "".join(_LATEX.get(c, c) for c in text) if format == "latex" else text


def _cell(value: Any, format: str) -> str:
    if isinstance(value, str):
        return _escaped(value, format)
    if isinstance(value, Figure):
        text = _escaped(value.text, format)
        bold = {"markdown": f"**{text}**", "latex": rf"\textbf{{{text}}}"}
        return bold.get(format, text) if value.is_best else text
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.{6 if format == 'csv' else 4 if abs(value) < 10 else 1}f}"
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def render(
    table: pandas.DataFrame,
    format: str,
    notes: Mapping[str, Sequence[str]] | None = None,
    **about: Any,
) -> str:
    """Only JSON carries `notes` and `about`."""
    rows: list[list[Any]] = [
        [None if pandas.isna(value) else value for value in row]
        for row in table.astype(object).to_numpy().tolist()
    ]
    titles = list(map(str, table.columns))
    if format == "json":
        records = [dict(zip(titles, row, strict=True)) for row in rows]
        return (
            json.dumps(
                {"version": TABLE_VERSION, **about, "rows": records, "notes": notes or {}},
                indent=1,
                default=float,
            )
            + "\n"
        )
    is_text = [any(isinstance(row[i], str) for row in rows) for i in range(len(titles))]
    cells = [[_cell(value, format) for value in row] for row in [titles, *rows]]
    if format == "csv":
        buffer = io.StringIO()
        # Quoted, since a spreadsheet may split on semicolons as well.
        quoting: Any = (
            csv.QUOTE_ALL
            if any(";" in cell for row in cells for cell in row)
            else csv.QUOTE_MINIMAL
        )
        csv.writer(buffer, lineterminator="\n", quoting=quoting).writerows(cells)
        return buffer.getvalue()
    if format == "markdown":
        cells.insert(1, ["---" if text else "---:" for text in is_text])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)
    if format == "latex":
        head, *body = (" & ".join(row) + r" \\" for row in cells)
        layout = "".join("l" if text else "r" for text in is_text)
        return "\n".join(
            [
                rf"\begin{{tabular}}{{{layout}}}",
                r"\hline",
                head,
                r"\hline",
                *body,
                r"\hline",
                r"\end{tabular}",
                "",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligned = (
        [
            cell.ljust(w) if text else cell.rjust(w)
            for cell, w, text in zip(row, widths, is_text, strict=True)
        ]
        for row in cells
    )
    return "".join("  ".join(row).rstrip() + "\n" for row in aligned)


def render_notes(notes: Mapping[str, Sequence[str]], most: int | None) -> str:
    lines = []
    for what, forms in notes.items():
        shown = forms if what.startswith("FALSE") else forms[:most]
        lines += [f"{what} ({len(forms)}):", *(f"  {printable(form)}" for form in shown)]
        if len(shown) < len(forms):
            lines.append(f"  and {len(forms) - len(shown)} more; --all-notes lists them")
    return "".join(f"{line}\n" for line in lines)


def render_readings(readings: Sequence[str]) -> str:
    return "".join(f"{printable(reading)}\n" for reading in readings)
