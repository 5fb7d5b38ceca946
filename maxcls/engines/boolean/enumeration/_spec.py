"""Where `enumeration` applies: to a few variables."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MOST_VARIABLES = 50
# Up to this many variables it ends within seconds, however poor its bound.
_SURE_VARIABLES = 30
_SURE_SHARE, _SIDE_SHARE = 4.0, 0.5
# Where a few sums are hard to satisfy, no other engine is sure to end.
_SHARE_ON_SUMS = 32.0
_MEMORY = Memory(per_literal=20, per_constraint=60)


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    formula = traits.formula
    if setting.options.solutions > 1:
        return "it keeps only the best solution"
    # A hard constraint counts as one that outweighs all the soft ones.
    if (formula.num_hard + 1) * (formula.soft_weight + 1) >= 2**60:
        return "the weights are too large"
    if formula.num_variables > _MOST_VARIABLES and not setting.is_named:
        return f"it would not end on more than {_MOST_VARIABLES} variables"
    is_sure = formula.num_variables <= _SURE_VARIABLES
    share = _SURE_SHARE if is_sure else _SIDE_SHARE
    return EngineSpec(
        share=share,
        early_share=_SHARE_ON_SUMS if is_sure and not traits.suits_clause_learning else share,
        memory=traits.bytes_for(_MEMORY),
        unit="nodes",
        compiles=False,
        at_once="_search:attempt" if traits.formula.is_small else None,
    )
