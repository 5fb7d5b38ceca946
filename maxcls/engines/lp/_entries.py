"""Where `lp` applies: to small problems with sums."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_MOST_LITERALS = 30_000
# Beyond this, floating point cannot tell two costs apart.
_MOST_SOFT_WEIGHT = 2**50
_LEAST_IN_SUMS = 0.1
_SHARE = 0.7
_EARLY_SHARE = 2.0
_MEMORY = Memory(per_literal=300, per_variable=10_000)


def entries(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    is_small = (
        traits.num_literals <= _MOST_LITERALS and traits.formula.soft_weight < _MOST_SOFT_WEIGHT
    )
    if options.engine != "auto" or not is_small or traits.has_xors:
        return []
    if traits.share_in_sums <= _LEAST_IN_SUMS:
        return []
    return [
        Entry(
            "lp",
            f"{__package__}._search:search",
            share=_SHARE,
            early_share=_EARLY_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="nodes",
            setup=1.0,
            compiles=False,
        )
    ]
