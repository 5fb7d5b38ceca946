"""Where `values` applies: where variables are in one-hot groups."""

from ....forms._formula import Formula, Kind
from ....structure._groups import Groups
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=12, per_constraint=76, per_variable=60)
_LEAST_IN_GROUPS = 0.7
_LITERALS_PER_SLICE = 2_000_000


def suits_sweeps(formula: Formula, groups: Groups) -> bool:
    """Return whether few variables follow from the groups, and no sums tie those to each other."""
    is_sum = formula.hard & (formula.kinds >= Kind.COUNT)
    is_sum[groups.rows] = False
    return not is_sum.any() and _are_most_variables(formula, groups)


def _are_most_variables(formula: Formula, groups: Groups) -> bool:
    return len(groups.literals) >= _LEAST_IN_GROUPS * formula.num_variables


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft:
        return "there is no cost to lower"
    if not len(traits.groups.literals):
        return "there are no one-hot groups"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="flips",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        needs_answer=not _are_most_variables(traits.formula, traits.groups),
        copies=True,
    )
