"""Where `flip` applies, which is everywhere, and `values`, which needs one-hot groups."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_EARLY_SHARE = 2.0
# On a graph with no hard constraint, a flip costs as much as a sweep's step in sixteen lanes.
_SHARE_ON_GRAPHS = 0.1
_SHARE_ON_SUMS = 2.5
_VALUES_SHARE = 2.0
_LEAST_IN_GROUPS = 0.7
_MEMORY = Memory(per_literal=4, per_constraint=36, per_variable=60)
_MEMORY_FOR_SUMS = Memory(per_literal=8, per_constraint=40)
_LITERALS_PER_SLICE = 2_000_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "flip"):
        return []
    formula = traits.formula
    is_graph = options.quadratic and traits.is_graph
    share = 1.0 if traits.suits_clause_learning else _SHARE_ON_SUMS
    memory = traits.bytes_for(_MEMORY) + bool(len(formula.lower)) * traits.bytes_for(
        _MEMORY_FOR_SUMS
    )
    found = [
        Entry(
            "flip",
            f"{__package__}._search:search",
            share=_SHARE_ON_GRAPHS if is_graph else share,
            early_share=_EARLY_SHARE,
            memory=memory,
            unit="flips",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=True,
            is_frugal=True,
        )
    ]
    if options.engine == "auto" and traits.num_soft and traits.share_in_groups >= _LEAST_IN_GROUPS:
        function = f"{__package__}._values:search"
        found.append(
            found[0]._replace(
                name="values", function=function, share=_VALUES_SHARE, is_frugal=False
            )
        )
    return found
