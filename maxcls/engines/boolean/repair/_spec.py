"""Where `repair` applies: wherever there is a cost to lower, or sums to satisfy."""

from ....cdcl._size import MOST_LITERALS
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(
    per_literal=24,
    per_constraint=70,
    per_variable=200,
    per_soft_constraint=260,
)
_LITERALS_PER_SLICE = 3_000_000
# Each soft constraint of several literals gets a variable of its own.
_SLACKS_PER_SLICE = 50_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft and not (len(traits.formula.lower) and setting.options.solutions == 1):
        return "there is no cost to lower and no sum to satisfy"
    if traits.num_literals > MOST_LITERALS:
        return f"it takes at most {MOST_LITERALS:,} literals"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="conflicts",
        setup=traits.num_literals / _LITERALS_PER_SLICE + traits.num_slacks / _SLACKS_PER_SLICE,
        copies=True,
    )
