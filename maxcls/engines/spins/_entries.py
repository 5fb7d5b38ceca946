"""Where `anneal` works on spins: on quadratic problems."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# Shares with and without hard constraints, which annealing can only treat as penalties.
_SHARES = 0.7, 8.0
_SHARE_BESIDE_TABU = 1.5
_EARLY_SHARE = 0.2
_MEMORY = Memory(per_literal=80, per_variable=100)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS = 6


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "anneal") or not traits.anneals_as_spins(options):
        return []
    setup = traits.num_literals / _LITERALS_PER_SLICE
    return [
        Entry(
            "anneal",
            f"{__package__}._search:search",
            share=_SHARE_BESIDE_TABU
            if traits.is_dense_qubo
            else _SHARES[not traits.formula.num_hard],
            early_share=_EARLY_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="sweeps",
            setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
            copies=True,
            is_frugal=True,
        )
    ]
