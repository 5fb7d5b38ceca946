"""Where `lp` applies: to linear problems of moderate size."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MOST_LITERALS = 1_000_000
_MOST_ROWS = 100_000
# Shares with clauses alone, whose relaxation is mostly weak, and with sums.
_SHARES = 0.1, 0.7
_EARLY_SHARES = 0.5, 1.5
_MEMORY = Memory(per_literal=300, per_variable=2_000)
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if reason := traits.why_not_linear(is_wanted=setting.is_named):
        return reason
    if not traits.num_soft and not len(traits.formula.lower):
        return "there is no cost or sum to relax"
    is_large = traits.num_literals > _MOST_LITERALS or len(traits.formula) > _MOST_ROWS
    if is_large and not setting.is_named:
        return "the linear program is too large"
    return EngineSpec(
        share=_SHARES[traits.has_sums],
        early_share=_EARLY_SHARES[traits.has_sums],
        memory=traits.bytes_for(_MEMORY),
        unit="nodes",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
    )
