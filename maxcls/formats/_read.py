"""`read`: recognise a format by its content, with the suffix as a hint."""

import re
import warnings
from dataclasses import replace
from itertools import islice
from typing import Any

from ..problem._errors import InputWarning
from ..problem._instance import Instance
from ..problem._problem import Problem
from . import _dimacs, _matrices, _opb
from ._opb_syntax import GOAL, WHOLE_CONSTRAINT
from ._source import Location, Source, plain_suffix

_QUADRATIC = ("maxcut", "edges", "qubo", "qbsolv", "biqmac", "qs", "coo", "ising", "qplib")
_MAXIMISED = ("maxcut", "edges", "qubo")
FORMATS = ("cnf", "wcnf", "hybrid", "opb", "wbo", *_QUADRATIC, "xcsp3", "col")
_MATRIX_SUFFIXES = {".qubo": "qubo", ".sparse": "biqmac", ".qs": "qs"}
_TABLE_SUFFIXES = (".edgelist", ".edges", ".csv", ".tsv")
_OPB_START = re.compile(rb"\[|[+-]?\s*\d+\s*\*?\s*~?x\d")
_SAMPLE_LINES = 50


def read(
    file: Location,
    format: str | None = None,
    *,
    dialect: str | None = None,
    colors: int | None = None,
    maximize: bool | None = None,
) -> Any:
    """Read a `Problem` from a path, an open stream, or `-` for standard input. Raises `InputError`.

    XCSP3 files and colouring graphs, which need `colors`, give a `csp.Model`. `format` overrides
    what the content suggests. `dialect` is "fouriersat" or "afsat", for a hybrid file with a
    negative bound. `maximize` overrides the sense of a graph or a matrix.
    """
    if dialect not in (None, "fouriersat", "afsat"):
        raise ValueError(f"unknown dialect {dialect!r}; use fouriersat or afsat")
    source = Source(file)
    format = format or _detect(source)
    if format in _QUADRATIC:
        problem = Problem._of(_read_quadratic(format, source, maximize))
    elif maximize is not None and format in FORMATS:
        raise source.error(None, f"only a graph or a matrix takes a sense, and this is {format}")
    else:
        problem = _read_as(format, source, dialect, colors)
    if problem._is_empty:
        warnings.warn(
            f"{source.name}:1: the file has no constraints; did its export fail?",
            InputWarning,
            stacklevel=2,
        )
    return problem


def _read_quadratic(format: str, source: Source, asked: bool | None) -> Instance:
    maximize = format in _MAXIMISED if asked is None else asked
    match format:
        case "maxcut":
            instance = _matrices.read_max_cut(source, maximize)
        case "qubo" | "biqmac" | "qs":
            instance = _matrices.read_symmetric(source, maximize, has_offset=format == "qs")
        case "qbsolv":
            instance = _matrices.read_qbsolv(source, maximize)
        case "coo" | "ising":
            instance = _matrices.read_couplings(source, maximize, only_spins=format == "ising")
        case "edges":
            from ._edge_table import read_edge_table

            instance = read_edge_table(source, maximize)
        case _:
            from ._qplib import read_qplib

            instance = read_qplib(source, asked)
    sense = "maximised" if instance.units.objective_sign < 0 else "minimised"
    return replace(instance, reading=f"{format}, {sense}")


def _read_as(format: str, source: Source, dialect: str | None, colors: int | None) -> Any:
    match format:
        case "opb" | "wbo":
            return Problem._of(_opb.read_opb(source))
        case "cnf" | "wcnf" | "hybrid":
            weighted = format != "cnf"
            return Problem._of(_dimacs.read_dimacs(source, weighted=weighted, dialect=dialect))
        # These two bring the finite-domain API with them, which Boolean files need not wait for.
        case "xcsp3":
            from ._xcsp import read_xcsp

            return read_xcsp(source)
        case "col":
            from ._colouring import read_colouring

            return read_colouring(source, colors)
    raise ValueError(f"unknown format {format!r}; use one of {', '.join(FORMATS)}")


def _detect(source: Source) -> str:
    suffix = plain_suffix(source.name)
    stripped = (line.strip() for line in source.peek())
    content = (x for x in stripped if x and x[:1] not in b"#%" and not _dimacs.COMMENT.match(x))
    sample = list(islice(content, _SAMPLE_LINES))
    rows = [line.partition(b"#")[0].split() for line in sample]
    if format := _quadratic_format(source, rows, suffix):
        return format
    if not sample:
        return {".opb": "opb", ".wbo": "wbo", ".cnf": "cnf"}.get(suffix, "wcnf")
    if sample[0].startswith(b"<"):
        return "xcsp3"
    if rows[0][0] == b"p":
        return "col" if rows[0][1:2] in ([b"edge"], [b"edges"], [b"col"]) else "hybrid"
    if _is_opb(sample, rows, suffix):
        return "opb"
    if _is_edge_list(rows, suffix):
        return _MATRIX_SUFFIXES.get(suffix, "maxcut")
    if suffix == ".cnf" and not any(row[0] == b"h" for row in rows):
        warnings.warn(
            f"{source.name}:1: no header, so the suffix decides: read as CNF without weights",
            InputWarning,
            stacklevel=3,
        )
        return "cnf"
    return "wcnf"


def _quadratic_format(source: Source, rows: list[list[bytes]], suffix: str) -> str | None:
    """Recognise the quadratic formats that have no first line `n m`."""
    if rows and rows[0][:2] == [b"p", b"qubo"]:
        return "qbsolv"
    if suffix == ".qplib" or (rows[2:] and rows[2] in ([b"minimize"], [b"maximize"])):
        return "qplib"
    if not rows or rows[0][0] == b"p" or _has_size_line(rows):
        return None
    if any(map(_matrices.VARIABLE_TYPE.search, islice(source.peek(), _SAMPLE_LINES))):
        return "coo"
    if suffix == ".coo":
        raise source.error(
            1, "no line '# vartype=...'; give --format coo for bits, or --format ising for spins"
        )
    # Clauses are read as clauses, whatever the suffix.
    are_clauses = all(row[-1] == b"0" for row in rows) and any(
        row[0] == b"h" or len(row) > 3 or b"-" in b"".join(row[1:]) for row in rows
    )
    return "edges" if suffix in _TABLE_SUFFIXES and not are_clauses else None


def _has_size_line(rows: list[list[bytes]]) -> bool:
    header, *edges = rows
    is_pair = len(header) == 2 and all(token.isdigit() for token in header)
    return is_pair and (all(len(edge) == 3 for edge in edges) if edges else header[1] == b"0")


def _is_opb(sample: list[bytes], rows: list[list[bytes]], suffix: str) -> bool:
    if _OPB_START.match(sample[0]) or GOAL.match(sample[0]):
        return True
    # A headerless hybrid line starts with `h` or a weight, and a name is no part of either.
    if rows[0][0] == b"h":
        return False
    is_closed = any(row[-1:] == [b"0"] and b"=" not in b"".join(row) for row in rows)
    hinted = suffix in (".opb", ".wbo") and not is_closed and not _is_edge_list(rows, suffix)
    return hinted or bool(WHOLE_CONSTRAINT.fullmatch(sample[0]))


def _is_edge_list(rows: list[list[bytes]], suffix: str) -> bool:
    header, *edges = rows
    if len(header) != 2 or not all(token.isdigit() for token in header):
        return False
    if not suffix.endswith(("cnf", "cnfp", "hybrid", "knf")):
        return header[1] != b"0" or not edges
    # Clauses may span lines, so against the suffix it takes a sample of nothing but edges.
    all_triples = all(len(edge) == 3 and edge[0].isdigit() and edge[1].isdigit() for edge in edges)
    return all_triples and bool(edges) and edges[-1][-1] != b"0"
