"""Where `cores` applies: wherever there is a cost to bound, or solutions to list."""

from ....cdcl._size import MOST_LITERALS
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_SHARE = 0.5
_SHARE_IF_ENUMERATING = 1.5
_ON_ENCODINGS = 2.0
_SHARE_ON_GRAPHS = 0.05
_MEMORY = Memory(per_literal=10, per_constraint=50, per_variable=130, per_soft_constraint=800)
_LITERALS_PER_SLICE = 1_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    enumerates = setting.options.solutions > 1
    if not traits.num_soft and not enumerates:
        return "there is no cost to bound"
    if traits.num_literals > MOST_LITERALS:
        return f"it takes at most {MOST_LITERALS:,} literals"
    if traits.is_large_graph and not setting.is_named:
        return "conflicts do not help on a large graph"
    share = _SHARE_IF_ENUMERATING if enumerates else _SHARE * traits.conflict_speed
    return EngineSpec(
        share=_SHARE_ON_GRAPHS if traits.is_graph and not setting.is_named else share,
        early_share=0.0,
        on_encodings=_ON_ENCODINGS,
        memory=traits.bytes_for(_MEMORY),
        unit="conflicts",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        at_once="_search:attempt" if traits.formula.is_small or traits.is_encoding else None,
    )
