"""Where `sweep` applies: to clauses and sums."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=80, per_constraint=400, per_variable=140)
_LITERALS_PER_SLICE = 133_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if traits.has_xors:
        return "an XOR is no sum"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="sweeps",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
