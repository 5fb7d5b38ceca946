"""Where `lns` applies: to linear problems with a cost."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MOST_LITERALS = 3_000_000
# Shares with clauses alone, whose relaxation is mostly weak, and with sums.
_SHARES = 0.2, 0.7
_MEMORY = Memory(per_literal=300, per_variable=2_000)
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if reason := traits.why_not_linear(is_wanted=setting.is_named):
        return reason
    if not traits.num_soft:
        return "there is no cost to lower"
    if traits.num_literals > _MOST_LITERALS and not setting.is_named:
        return "the linear program is too large"
    return EngineSpec(
        share=_SHARES[traits.has_sums],
        early_share=0.0,
        memory=traits.bytes_for(_MEMORY),
        unit="parts",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
        wants_first_model=True,
    )
