"""`read`: recognise a format by its content, with the suffix as a hint."""

import re
import warnings
from itertools import islice
from typing import Any

from ..problem._errors import InputWarning
from ..problem._problem import Problem
from . import _dimacs, _edges, _opb
from ._opb_syntax import GOAL, WHOLE_CONSTRAINT
from ._source import Location, Source, plain_suffix

FORMATS = ("cnf", "wcnf", "hybrid", "opb", "wbo", "maxcut", "qubo", "xcsp3", "col")
_OPB_START = re.compile(rb"\[|[+-]?\s*\d+\s*\*?\s*~?x\d")
_SAMPLE_LINES = 50


def read(
    file: Location,
    format: str | None = None,
    *,
    dialect: str | None = None,
    colors: int | None = None,
) -> Any:
    """Read a `Problem` from a path, an open stream, or `-` for standard input. Raises `InputError`.

    XCSP3 files and colouring graphs, which need `colors`, give a `csp.Model`. `format` overrides
    what the content suggests. `dialect` is "fouriersat" or "afsat", for a hybrid file with a
    negative bound.
    """
    if dialect not in (None, "fouriersat", "afsat"):
        raise ValueError(f"unknown dialect {dialect!r}; use fouriersat or afsat")
    source = Source(file)
    problem = _read_as(format or _detect(source), source, dialect, colors)
    if not problem.num_constraints and getattr(problem, "_objective", None) is None:
        warnings.warn(
            f"{source.name}:1: the file has no constraints; did its export fail?",
            InputWarning,
            stacklevel=2,
        )
    return problem


def _read_as(format: str, source: Source, dialect: str | None, colors: int | None) -> Any:
    match format:
        case "opb" | "wbo":
            return Problem._of(_opb.read_opb(source))
        case "maxcut":
            return Problem._of(_edges.read_max_cut(source))
        case "qubo":
            return Problem._of(_edges.read_qubo(source))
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
    if not sample:
        return {".opb": "opb", ".wbo": "wbo", ".cnf": "cnf"}.get(suffix, "wcnf")
    rows = [line.partition(b"#")[0].split() for line in sample]
    if sample[0].startswith(b"<"):
        return "xcsp3"
    if rows[0][0] == b"p":
        return "col" if rows[0][1:2] in ([b"edge"], [b"edges"], [b"col"]) else "hybrid"
    if _is_opb(sample, rows, suffix):
        return "opb"
    if _is_edge_list(rows, suffix):
        return "qubo" if suffix == ".qubo" else "maxcut"
    if suffix == ".cnf" and not any(row[0] == b"h" for row in rows):
        warnings.warn(
            f"{source.name}:1: no header, so the suffix decides: read as CNF without weights",
            InputWarning,
            stacklevel=3,
        )
        return "cnf"
    return "wcnf"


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
