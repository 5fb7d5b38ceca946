"""Where `min_conflicts` applies: to every network."""

from ....forms._network import Network
from ....structure._traits import Memory
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=24, per_constraint=60, per_variable=16)


def for_network(network: Network, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        memory=_MEMORY.for_network(network),
        copies=True,
    )
