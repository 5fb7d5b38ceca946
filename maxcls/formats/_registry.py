"""The formats that there are. Flags, help, campaigns, `read` and `write` all go by this list.

Functions are named as `module:function`, so that each loads only when it is needed.
"""

from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple


class Format(NamedTuple):
    name: str
    reader: str = ""
    """Gets the `Source`, what is `fixed` and what it `takes`. Gives an `Instance` or a `Model`."""
    writer: str = ""
    """Takes the problem and the format's name, and yields text."""
    takes: tuple[str, ...] = ()
    """Arguments of `read`."""
    fixed: Mapping[str, bool] = {}
    written_for: tuple[str, ...] = ()
    """Suffixes, besides the format's own name."""
    read_for: tuple[str, ...] = ()
    """Suffixes that settle it, without a look at the content."""
    maximised: bool | None = None
    """The sense of a format that has one by custom."""
    has_domains: bool = False
    names_variables: bool = False
    """Whether what is written has the names of the variables."""


_DIMACS_READER = "_dimacs:read_dimacs"
_DIMACS_WRITER = "_dimacs_writer:dimacs_text"
_CLAUSES: dict[str, Any] = {"takes": ("dialect",), "fixed": {"weighted": True}}
_LEAST: dict[str, Any] = {"takes": ("maximize",), "maximised": False}
_MOST: dict[str, Any] = {"takes": ("maximize",), "maximised": True}
_MATRIX_WRITER = "_matrix_writer:matrix_text"

_FORMATS = (
    Format("cnf", _DIMACS_READER, _DIMACS_WRITER, ("dialect",), {"weighted": False}),
    Format("wcnf", _DIMACS_READER, _DIMACS_WRITER, **_CLAUSES),
    Format("wcnf-old", writer=_DIMACS_WRITER),
    Format("hybrid", _DIMACS_READER, _DIMACS_WRITER, written_for=(".cnfp", ".wcnfp"), **_CLAUSES),
    Format("opb", "_opb:read_opb", "_opb_writer:opb_text"),
    Format("wbo", "_opb:read_opb", "_opb_writer:opb_text"),
    Format(
        "maxcut",
        "_matrices:read_max_cut",
        "_matrix_writer:edge_text",
        written_for=(".txt", ".mc"),
        **_MOST,
    ),
    Format("edges", "_edge_table:read_edge_table", **_MOST),
    Format("qubo", "_matrices:read_symmetric", **_MOST),
    Format("qbsolv", "_matrices:read_qbsolv", _MATRIX_WRITER, written_for=(".qubo",), **_LEAST),
    Format("biqmac", "_matrices:read_symmetric", **_LEAST),
    Format("qs", "_matrices:read_symmetric", fixed={"has_offset": True}, **_LEAST),
    Format("coo", "_matrices:read_couplings", _MATRIX_WRITER, **_LEAST),
    Format("ising", "_matrices:read_couplings", fixed={"only_spins": True}, **_LEAST),
    Format("qplib", "_qplib:read_qplib", takes=("maximize",), read_for=(".qplib",)),
    Format(
        "xcsp3",
        "xcsp._reader:read_xcsp",
        "xcsp._writer:xcsp_text",
        written_for=(".xml",),
        names_variables=True,
        has_domains=True,
    ),
    Format("lp", "linear._lp:read_lp", "linear._writer:lp_text", names_variables=True),
    Format("mps", "linear._mps:read_mps"),
    Format("col", "_colouring:read_colouring", takes=("colors",), has_domains=True),
)

READABLE = {format.name: format for format in _FORMATS if format.reader}
WRITABLE = {format.name: format for format in _FORMATS if format.writer}


def loaded(function: str) -> Callable[..., Any]:
    return resolve_name(f"{__package__}.{function}")
