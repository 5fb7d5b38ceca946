"""Where `repair` applies: wherever there is a cost to lower, or sums to satisfy."""

from ....cdcl._size import MOST_LITERALS
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_SHARE = 1.5
_SHARE_IF_ENCODED = 3.0
_EARLY_SHARE = 4.0
_SHARE_ON_SUMS = 1.0
# It can leave mere satisfying to `sat`.
_ON_ENCODINGS = 1.0, 3.0
# With no hard constraint there is little to learn, unless most soft ones can hold together.
_SHARE_IF_ALL_SOFT = 0.2
_SHARE_ON_GRAPHS = 0.03
_MEMORY = Memory(
    per_literal=24,
    per_constraint=70,
    per_variable=200,
    per_soft_constraint=260,
)
_LITERALS_PER_SLICE = 3_000_000
# In a slice. The trial lasts for one way down to a model without conflicts.
_LITERALS_PER_DESCENT = 500_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft and not (len(traits.formula.lower) and setting.options.solutions == 1):
        return "there is no cost to lower and no sum to satisfy"
    if traits.num_literals > MOST_LITERALS:
        return f"it takes at most {MOST_LITERALS:,} literals"
    if traits.is_large_graph and not setting.is_named:
        return "conflicts do not help on a large graph"
    share = _SHARE if traits.suits_clause_learning else _SHARE_ON_SUMS
    if not setting.is_named and not traits.formula.num_hard:
        share = _SHARE_ON_GRAPHS if traits.is_quadratic else _SHARE_IF_ALL_SOFT
    return EngineSpec(
        share=_SHARE_IF_ENCODED if traits.is_encoding else share * traits.conflict_speed,
        early_share=_EARLY_SHARE * share / _SHARE,
        on_encodings=_ON_ENCODINGS[traits.num_soft > 0],
        memory=traits.bytes_for(_MEMORY),
        unit="conflicts",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        long_trial=traits.num_literals / _LITERALS_PER_DESCENT,
        copies=True,
    )
