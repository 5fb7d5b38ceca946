"""Where `all` applies."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_MOST_VARIABLES = 50
# Up to this many variables it ends within seconds, however poor its bound.
_SURE_VARIABLES = 30
_SURE_SHARE, _SIDE_SHARE = 4.0, 0.5
# Where a few sums are hard to satisfy, no other engine is sure to end.
_SHARE_ON_SUMS = 32.0
_MEMORY = Memory(per_literal=20, per_constraint=60)


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    formula = traits.formula
    # A hard constraint counts as one that outweighs all the soft ones.
    fits = (formula.num_hard + 1) * (formula.soft_weight + 1) < 2**60
    if options.engine != "auto" or options.solutions > 1:
        return []
    if not fits or formula.num_variables > _MOST_VARIABLES:
        return []
    is_sure = formula.num_variables <= _SURE_VARIABLES
    share = _SURE_SHARE if is_sure else _SIDE_SHARE
    return [
        Entry(
            "all",
            f"{__package__}._search:search",
            share=share,
            early_share=_SHARE_ON_SUMS if is_sure and not traits.suits_clause_learning else share,
            memory=traits.bytes_for(_MEMORY),
            unit="nodes",
            compiles=False,
            at_once=f"{__package__}._search:attempt",
        )
    ]
