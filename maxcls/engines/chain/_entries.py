"""Where `chain` applies: to quadratic problems with penalties."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_SHARE = 4.0
# Few literals for each variable leave annealing by single flips with low barriers.
_SIDE_SHARE, _LEAST_LITERALS_PER_VARIABLE = 0.5, 20
_MEMORY = Memory(per_literal=100, per_variable=100)
_LITERALS_PER_SLICE = 300_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine != "auto" or not options.quadratic or not traits.num_soft:
        return []
    if not traits.is_quadratic or traits.is_cut or not traits.has_penalties or traits.is_covering:
        return []
    is_crowded = traits.num_literals >= _LEAST_LITERALS_PER_VARIABLE * traits.formula.num_variables
    return [
        Entry(
            "chain",
            f"{__package__}._search:search",
            share=_SHARE if is_crowded else _SIDE_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="moves",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=True,
        )
    ]
