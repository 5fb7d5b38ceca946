"""Where `repair` applies: wherever there is a cost to lower, or sums to satisfy."""

from typing import TYPE_CHECKING

from ...cdcl._size import MOST_LITERALS
from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 1.5
_EARLY_SHARE = 3.0
_SHARE_ON_SUMS = 1.0
# It can leave mere satisfying to `sat`.
_ON_ENCODINGS = 1.0, 3.0
# With no hard constraint there is little to learn, unless most soft ones can hold together.
_SHARE_IF_ALL_SOFT = 0.2
_SHARE_ON_GRAPHS = 0.03
_MEMORY = Memory(
    per_literal=100,
    per_constraint=150,
    per_variable=400,
    per_soft_constraint=400,
)
_LITERALS_PER_SLICE = 400_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    literals = traits.num_literals
    has_work = traits.num_soft or (len(traits.formula.lower) and options.solutions == 1)
    if options.engine not in ("auto", "sat") or not has_work or literals > MOST_LITERALS:
        return []
    if options.engine == "auto" and traits.is_large_graph:
        return []
    share = _SHARE if traits.suits_clause_learning else _SHARE_ON_SUMS
    if options.engine == "auto" and not traits.formula.num_hard:
        share = _SHARE_ON_GRAPHS if traits.is_quadratic else _SHARE_IF_ALL_SOFT
    return [
        Entry(
            "repair",
            f"{__package__}._search:search",
            share=share,
            early_share=_EARLY_SHARE * share / _SHARE,
            on_encodings=_ON_ENCODINGS[traits.num_soft > 0],
            memory=traits.bytes_for(_MEMORY),
            unit="conflicts",
            setup=literals / _LITERALS_PER_SLICE,
            copies=True,
        )
    ]
