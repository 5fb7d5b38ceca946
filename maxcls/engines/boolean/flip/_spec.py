"""Where `flip` applies: everywhere."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=4, per_constraint=36, per_variable=60)
_MEMORY_WITH_SUMS = Memory(per_literal=12, per_constraint=76, per_variable=60)
_LITERALS_PER_SLICE = 2_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY_WITH_SUMS if len(traits.formula.lower) else _MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
