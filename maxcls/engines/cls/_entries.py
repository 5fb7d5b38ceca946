"""Where `cls` applies: everywhere."""

from typing import TYPE_CHECKING

import numpy as np

from ...problem._network import SUM, Network
from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# On a CPU it seldom leads, so it has to earn more by results.
_SHARE = 0.04
_EARLY_SHARE = 0.1
_MEMORY = Memory(per_constraint=12, per_variable=56)
_LITERALS_PER_SLICE = 500_000
_SHARE_ON_NETWORKS = 0.3
_MEMORY_ON_NETWORKS = Memory(per_literal=24, per_constraint=60, per_variable=516)
_TERMS_PER_SLICE = 100_000
_UNROLLED_PER_SLICE = 500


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


def for_network(network: Network, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "cls"):
        return []
    lengths = np.diff(network.terms.starts)
    size = int(lengths.sum() + network.first_slots[-1])
    unrolled = int(
        lengths @ ((lengths > 2) & (network.constraints["kind"] == SUM) & ~network.is_parity)
    )
    return [
        Entry(
            "cls",
            f"{__package__}._simplices:search_on_{'cpu' if backend == 'cpu' else 'jax'}",
            share=_SHARE_ON_NETWORKS,
            early_share=_SHARE_ON_NETWORKS,
            memory=_MEMORY_ON_NETWORKS.for_network(network),
            unit="descents",
            setup=size / _TERMS_PER_SLICE + unrolled / _UNROLLED_PER_SLICE,
        )
    ]
