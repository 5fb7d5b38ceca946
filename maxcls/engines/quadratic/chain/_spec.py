"""Where `chain` applies: to quadratic problems with a cost."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=100, per_variable=100)
_LITERALS_PER_SLICE = 300_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft:
        return "there is no cost to lower"
    if not traits.is_quadratic:
        return "it needs constraints of at most two literals"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="moves",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
