"""What searches a network by moves: `flip` always, `xor` on parities and `all` on a small one."""

from typing import TYPE_CHECKING

import numpy as np

from ...problem._network import Network
from .._engine import Entry
from .._traits import Memory

if TYPE_CHECKING:
    from ...search._options import Options

# These stand against the shares of all the Boolean engines together.
_SHARE = 6.0
_EARLY_SHARE = 12.0
_XOR_SHARE = 36.0
_XOR_EARLY_SHARE = 24.0
# Assignments that can be counted through in a few seconds.
_MOST_ENUMERATED = 2e7
# Word operations that Gaussian elimination may take unasked: some seconds.
_MOST_ELIMINATION = 1e10
_MEMORY = Memory(per_literal=24, per_constraint=60, per_variable=16)
_MEMORY_FOR_XORS = Memory(per_literal=16)


def for_network(network: Network, options: "Options", backend: str) -> list[Entry]:
    flip = Entry(
        "flip",
        f"{__package__}._search:min_conflicts",
        share=_SHARE,
        early_share=_EARLY_SHARE,
        memory=_MEMORY.for_network(network),
        copies=True,
        is_frugal=True,
    )
    xor = Entry(
        "xor",
        f"{__package__}._search:under_parities",
        share=_XOR_SHARE,
        early_share=_XOR_EARLY_SHARE,
        memory=flip.memory + _MEMORY_FOR_XORS.for_network(network),
        is_frugal=True,
    )
    if options.engine != "auto":
        return [entry for entry in (flip, xor) if entry.name == options.engine]
    entries = [flip]
    if 0 < int(network.is_parity.sum()) ** 2 * network.num_variables / 128 < _MOST_ELIMINATION:
        entries.insert(0, xor)
    if np.log(network.sizes).sum() <= np.log(_MOST_ENUMERATED):
        function = f"{__package__}._search:exhaustive"
        entries.insert(0, Entry("all", function, _SHARE, _EARLY_SHARE, memory=flip.memory))
    return entries
