"""Where `enumeration` applies: to any formula, though it ends only on a few variables."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=20, per_constraint=60)


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    formula = traits.formula
    if setting.options.solutions > 1:
        return "it keeps only the best solution"
    # A hard constraint counts as one that outweighs all the soft ones.
    if (formula.num_hard + 1) * (formula.soft_weight + 1) >= 2**60:
        return "the weights are too large"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="nodes",
        compiles=False,
        at_once="_search:attempt" if traits.formula.is_small else None,
    )
