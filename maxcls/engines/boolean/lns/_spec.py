"""Where `lns` applies: to linear problems with a cost."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=300, per_variable=2_000)
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if reason := traits.why_not_linear():
        return reason
    if not traits.num_soft:
        return "there is no cost to lower"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="parts",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
        needs_answer=True,
        wants_first_model=True,
    )
