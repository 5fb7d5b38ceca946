"""Where `cover` applies: to covering problems, in whatever polarity they are written."""

from ....forms._formula import Formula
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_LEAST_DENSITY = 0.02
# Cliques that overlap more than this take too long to spell out.
_MOST_OVERLAP = 2
_MOST_CELLS, _BYTES_PER_CELL = 6_000**2, 8
_MEMORY = Memory(per_literal=30, per_constraint=60, per_variable=80)
_LITERALS_PER_SLICE = 1_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.is_covering:
        return (
            "this is no covering problem, in which only literals that cost something satisfy rows"
        )
    is_dense = _is_dense_graph(traits.formula)
    cells = traits.formula.num_variables**2 if is_dense else 0
    return EngineSpec(
        function="_search:search_graph" if is_dense else "_search:search",
        memory=traits.bytes_for(_MEMORY) + _BYTES_PER_CELL * cells,
        unit="moves",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )


def _is_dense_graph(formula: Formula) -> bool:
    """Whether each row leaves out one column at most, and many pairs are in a row."""
    is_row = formula.hard | (formula.lengths > 1)
    lengths, cells = formula.lengths[is_row], formula.num_variables**2
    if cells > _MOST_CELLS or (formula.bounds()[0][is_row] != lengths - 1).any():
        return False
    return bool(_LEAST_DENSITY * cells <= lengths @ (lengths - 1) <= _MOST_OVERLAP * cells)
