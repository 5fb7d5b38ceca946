"""Where `parities` applies: to every network, though it is made for sums modulo 2."""

from ....forms._network import Network
from ....structure._traits import Memory
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=40, per_constraint=60, per_variable=16)


def for_network(network: Network, setting: Setting) -> EngineSpec | str:
    return EngineSpec(memory=_MEMORY.for_network(network))
