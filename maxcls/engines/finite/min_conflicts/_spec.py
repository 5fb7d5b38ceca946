"""Where `min_conflicts` applies: to every network."""

from ....forms._network import Network
from ....structure._traits import Memory
from ..._engine import EngineSpec, Setting

# These stand against the shares of all the Boolean engines together.
_SHARE, _EARLY_SHARE = 6.0, 12.0
_MEMORY = Memory(per_literal=24, per_constraint=60, per_variable=16)


def for_network(network: Network, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        share=_SHARE,
        early_share=_EARLY_SHARE,
        memory=_MEMORY.for_network(network),
        copies=True,
    )
