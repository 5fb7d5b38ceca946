"""Where the dynamics of `anneal` apply: wherever `spins` does not take that name."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# Shares with and without hard constraints, which annealing can only treat as penalties.
_SHARES = 0.06, 1.5
_EARLY_SHARE = 0.2
_MEMORY = Memory(per_constraint=8, per_variable=110)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS = 6


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "anneal") or traits.anneals_as_spins(options):
        return []
    setup = traits.num_literals / _LITERALS_PER_SLICE
    return [
        Entry(
            "anneal",
            f"{__package__}._{'cpu' if backend == 'cpu' else 'jax'}:search",
            share=_SHARES[not traits.formula.num_hard],
            early_share=_EARLY_SHARE,
            memory=traits.bytes_for(_MEMORY),
            setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
            copies=backend == "cpu",
            is_frugal=True,
        )
    ]
