"""Where `tabu` applies: to matrices, and to quadratic problems."""

from ....forms._matrix import Matrix
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=120, per_variable=200)
_LITERALS_PER_SLICE = 300_000
_BYTES_PER_CELL, _CELLS_PER_SLICE = 4, 8_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.is_quadratic:
        return "it needs constraints of at most two literals"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )


def for_matrix(matrix: Matrix, setting: Setting) -> EngineSpec | str:
    cells = matrix.num_variables**2
    return EngineSpec(
        memory=_BYTES_PER_CELL * cells,
        unit="flips",
        setup=cells / _CELLS_PER_SLICE,
        copies=True,
    )
