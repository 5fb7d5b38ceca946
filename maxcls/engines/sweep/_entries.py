"""Where `sweep` applies: to sums, and to soft constraints that are no graph."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# It gets this much for each part of the literals that is in sums, if that part counts at all.
_SHARE = 2.0
# It leads where sums only have to be satisfied.
_DECIDING_SHARE = 8.0
_LEAST_IN_SUMS = 0.1
_MEMORY = Memory(per_literal=80, per_constraint=400, per_variable=140)
_LITERALS_PER_SLICE = 133_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine != "auto" or traits.has_xors:
        return []
    has_sums = traits.share_in_sums > _LEAST_IN_SUMS
    if not has_sums and (traits.formula.num_hard or (options.quadratic and traits.is_quadratic)):
        return []
    early_share = _SHARE if traits.num_soft else _DECIDING_SHARE
    return [
        Entry(
            "sweep",
            f"{__package__}._search:search",
            share=_SHARE * traits.share_in_sums if has_sums else 1.0,
            early_share=early_share * traits.share_in_sums if has_sums else 1.0,
            memory=traits.bytes_for(_MEMORY),
            unit="sweeps",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=True,
        )
    ]
