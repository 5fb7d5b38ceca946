"""Where `values` applies: where most variables are in one-hot groups."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_SHARE = 2.0
_LEAST_IN_GROUPS = 0.7
_MEMORY = Memory(per_literal=12, per_constraint=76, per_variable=60)
_LITERALS_PER_SLICE = 2_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft:
        return "there is no cost to lower"
    if not traits.share_in_groups or (
        traits.share_in_groups < _LEAST_IN_GROUPS and not setting.is_named
    ):
        return "too few variables are in one-hot groups"
    return EngineSpec(
        share=_SHARE,
        early_share=_SHARE,
        memory=traits.bytes_for(_MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
