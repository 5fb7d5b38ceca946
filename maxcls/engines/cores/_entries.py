"""Where `cores` applies: wherever there is a cost to bound."""

from typing import TYPE_CHECKING

from ...cdcl._size import MOST_LITERALS
from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 0.5
_ON_ENCODINGS = 2.0
_SHARE_ON_GRAPHS = 0.05
_MEMORY = Memory(per_literal=100, per_constraint=150, per_variable=400, per_soft_constraint=1_500)
_LITERALS_PER_SLICE = 600_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "sat") or not traits.num_soft:
        return []
    if traits.num_literals > MOST_LITERALS or (options.engine == "auto" and traits.is_large_graph):
        return []
    is_graph = options.engine == "auto" and traits.is_graph
    return [
        Entry(
            "cores",
            f"{__package__}._search:search",
            share=_SHARE_ON_GRAPHS if is_graph else _SHARE,
            early_share=0.0,
            on_encodings=_ON_ENCODINGS,
            memory=traits.bytes_for(_MEMORY),
            unit="conflicts",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            at_once=f"{__package__}._search:attempt" if options.solutions == 1 else None,
        )
    ]
