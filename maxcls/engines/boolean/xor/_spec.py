"""Where `xor` applies: to any formula, though it is made for XORs."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=60, per_constraint=100, per_variable=60)
_CELLS_PER_BYTE = 2
_CELLS_PER_SLICE = 30_000_000
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    rows, columns = traits.tableau_shape
    return EngineSpec(
        memory=rows * columns // _CELLS_PER_BYTE + traits.bytes_for(_MEMORY),
        unit="moves",
        setup=rows * columns / _CELLS_PER_SLICE + traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
