"""Where `tabu` applies: to matrices, and to soft pairs that are not a sparse cut."""

from ....forms._matrix import Matrix
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_SHARE = 6.0
# Annealing leads on cuts, and on sparse problems, where a step's pass over all keys is wasted.
_SIDE_SHARE = 0.5
_LEAST_CUT_DENSITY = 0.25
_MOST_VARIABLES = 20_000
_MEMORY = Memory(per_literal=120, per_variable=200)
_LITERALS_PER_SLICE = 300_000
_BYTES_PER_CELL, _CELLS_PER_SLICE = 4, 8_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    size = traits.formula.num_variables
    if not (traits.is_quadratic if setting.is_named else traits.is_graph):
        return "it needs constraints of at most two literals"
    is_sparse_cut = traits.is_cut and traits.num_literals < _LEAST_CUT_DENSITY * size**2
    if not setting.is_named and (
        not setting.options.quadratic or size > _MOST_VARIABLES or is_sparse_cut
    ):
        return "annealing does better on large and sparse problems"
    return EngineSpec(
        share=_SHARE if traits.is_dense_qubo else _SIDE_SHARE,
        memory=traits.bytes_for(_MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )


def for_matrix(matrix: Matrix, setting: Setting) -> EngineSpec | str:
    cells = matrix.num_variables**2
    return EngineSpec(
        share=_SHARE,
        memory=_BYTES_PER_CELL * cells,
        unit="flips",
        setup=cells / _CELLS_PER_SLICE,
        copies=True,
    )
