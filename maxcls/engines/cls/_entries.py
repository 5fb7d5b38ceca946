"""Where `cls` applies: everywhere."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# On a CPU it seldom leads, so it has to earn more by results.
_SHARE = 0.04
_EARLY_SHARE = 0.1
_MEMORY = Memory(per_constraint=12, per_variable=56)
_LITERALS_PER_SLICE = 500_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "cls"):
        return []
    return [
        Entry(
            "cls",
            f"{__package__}._{'cpu' if backend == 'cpu' else 'jax'}:search",
            share=_SHARE,
            early_share=_EARLY_SHARE,
            memory=traits.bytes_for(_MEMORY),
            unit="descents",
            setup=traits.num_literals / _LITERALS_PER_SLICE,
            copies=backend == "cpu",
            own_thread=options.engine == "auto" and backend == "accelerator",
        )
    ]
