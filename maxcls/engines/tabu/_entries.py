"""Where `tabu` applies: to matrices, and to soft pairs that are not a sparse cut."""

from typing import TYPE_CHECKING

from ...problem._matrix import Matrix
from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 6.0
# Annealing leads on cuts, and on sparse problems, where a step's pass over all keys is wasted.
_SIDE_SHARE = 0.5
_LEAST_CUT_DENSITY = 0.25
_MOST_VARIABLES = 20_000
_MEMORY = Memory(per_literal=120, per_variable=200)
_LITERALS_PER_SLICE = 300_000
_BYTES_PER_CELL, _CELLS_PER_SLICE = 4, 8_000_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    size = traits.formula.num_variables
    if options.engine != "auto" or not options.quadratic or size > _MOST_VARIABLES:
        return []
    if not traits.is_graph or (
        traits.is_cut and traits.num_literals < _LEAST_CUT_DENSITY * size**2
    ):
        return []
    return [
        Entry(
            "tabu",
            f"{__package__}._search:search",
            share=_SHARE if traits.is_dense_qubo else _SIDE_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="flips",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=True,
        )
    ]


def for_matrix(matrix: Matrix, options: "Options", backend: str) -> list[Entry]:
    cells = matrix.num_variables**2
    return [
        Entry(
            "tabu",
            f"{__package__}._search:search",
            share=_SHARE,
            memory=_BYTES_PER_CELL * cells,
            unit="flips",
            setup=cells / _CELLS_PER_SLICE,
            copies=True,
        )
    ]
