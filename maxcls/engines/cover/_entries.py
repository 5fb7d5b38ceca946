"""Where `cover` applies: to covering problems, in whatever polarity they are written."""

from typing import TYPE_CHECKING

from ...problem._formula import Formula
from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 2.0
_GRAPH_SHARE = 6.0
_LEAST_DENSITY = 0.02
# Cliques that overlap more than this take too long to spell out.
_MOST_OVERLAP = 2
_MOST_CELLS, _BYTES_PER_CELL = 6_000**2, 8
_MEMORY = Memory(per_literal=30, per_constraint=60, per_variable=80)
_LITERALS_PER_SLICE = 1_000_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine != "auto" or not traits.is_covering:
        return []
    entry = Entry(
        "cover",
        f"{__package__}._search:search",
        share=_SHARE,
        memory=traits.bytes_for(_MEMORY),
        unit="moves",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
    if not _is_dense_graph(traits.formula):
        return [entry]
    return [
        entry._replace(
            function=f"{__package__}._search:search_graph",
            share=_GRAPH_SHARE,
            memory=entry.memory + _BYTES_PER_CELL * traits.formula.num_variables**2,
        )
    ]


def _is_dense_graph(formula: Formula) -> bool:
    """Whether each row leaves out one column at most, and many pairs are in a row."""
    is_row = formula.hard | (formula.lengths > 1)
    lengths, cells = formula.lengths[is_row], formula.num_variables**2
    if cells > _MOST_CELLS or (formula.bounds()[0][is_row] != lengths - 1).any():
        return False
    return bool(_LEAST_DENSITY * cells <= lengths @ (lengths - 1) <= _MOST_OVERLAP * cells)
