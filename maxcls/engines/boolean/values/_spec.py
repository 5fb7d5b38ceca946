"""Where `values` applies: where variables are in one-hot groups."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=12, per_constraint=76, per_variable=60)
_LITERALS_PER_SLICE = 2_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft:
        return "there is no cost to lower"
    if not traits.share_in_groups:
        return "too few variables are in one-hot groups"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
