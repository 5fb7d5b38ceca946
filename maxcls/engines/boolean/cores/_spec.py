"""Where `cores` applies: wherever there is a cost to bound, or solutions to list."""

from ....cdcl._size import MOST_LITERALS
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=10, per_constraint=50, per_variable=130, per_soft_constraint=800)
_LITERALS_PER_SLICE = 1_000_000
# Each soft constraint of several literals gets a variable of its own.
_SLACKS_PER_SLICE = 50_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    enumerates = setting.options.solutions > 1
    if not traits.num_soft and not enumerates:
        return "there is no cost to bound"
    if traits.num_literals > MOST_LITERALS:
        return f"it takes at most {MOST_LITERALS:,} literals"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="conflicts",
        setup=traits.num_literals / _LITERALS_PER_SLICE + traits.num_slacks / _SLACKS_PER_SLICE,
        needs_answer=True,
        at_once="_search:attempt",
    )
