"""Where `cover` applies: to covering problems, in whatever polarity they are written."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 2.0
_MEMORY = Memory(per_literal=30, per_constraint=60, per_variable=80)
_LITERALS_PER_SLICE = 1_000_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine != "auto" or not traits.is_covering:
        return []
    return [
        Entry(
            "cover",
            f"{__package__}._search:search",
            share=_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="moves",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=True,
        )
    ]
