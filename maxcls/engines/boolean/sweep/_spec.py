"""Where `sweep` applies: to sums, and to soft constraints that are no graph."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

# It gets this much for each part of the literals that is in sums, if that part counts at all.
_SHARE = 2.0
# It leads where sums only have to be satisfied.
_DECIDING_SHARE = 8.0
_MEMORY = Memory(per_literal=80, per_constraint=400, per_variable=140)
_LITERALS_PER_SLICE = 133_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if traits.has_xors:
        return "an XOR is no sum"
    is_for_others = traits.formula.num_hard or (setting.options.quadratic and traits.is_quadratic)
    if not traits.has_sums and is_for_others and not setting.is_named:
        return "other engines do better without sums"
    early_share = _SHARE if traits.num_soft else _DECIDING_SHARE
    return EngineSpec(
        share=_SHARE * traits.share_in_sums if traits.has_sums else 1.0,
        early_share=early_share * traits.share_in_sums if traits.has_sums else 1.0,
        memory=traits.bytes_for(_MEMORY),
        unit="sweeps",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
