"""Where `flip` applies: everywhere."""

import math

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_EARLY_SHARE = 2.0
_EARLY_PATIENCE = 10.0
# On a graph with no hard constraint, a flip costs as much as a sweep's step in sixteen lanes.
_SHARE_ON_GRAPHS = 0.1
_SHARE_ON_SUMS = 2.5
# On a large encoding it is far ahead or far behind, and a long trial shows which.
_SHARE_IF_INDUSTRIAL = 0.6
_LITERALS_PER_TRIAL_SLICE, _LONGEST_TRIAL = 40_000, 20
_MEMORY = Memory(per_literal=4, per_constraint=36, per_variable=60)
_MEMORY_WITH_SUMS = Memory(per_literal=12, per_constraint=76, per_variable=60)
_LITERALS_PER_SLICE = 2_000_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    share = 1.0 if traits.suits_clause_learning else _SHARE_ON_SUMS
    share = _SHARE_IF_INDUSTRIAL if traits.is_industrial else share
    return EngineSpec(
        share=_SHARE_ON_GRAPHS if setting.options.quadratic and traits.is_graph else share,
        early_share=_EARLY_SHARE,
        early_patience=_EARLY_PATIENCE if traits.is_industrial else math.inf,
        memory=traits.bytes_for(_MEMORY_WITH_SUMS if len(traits.formula.lower) else _MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        long_trial=traits.is_industrial
        * min(traits.num_literals / _LITERALS_PER_TRIAL_SLICE, _LONGEST_TRIAL),
        copies=True,
    )
