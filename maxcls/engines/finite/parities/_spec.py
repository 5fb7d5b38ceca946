"""Where `parities` applies: to networks with sums modulo 2."""

from ....forms._network import Network
from ....structure._traits import MOST_ELIMINATION, Memory
from ..._engine import EngineSpec, Setting

# These stand against the shares of all the Boolean engines together.
_SHARE, _EARLY_SHARE = 36.0, 24.0
_MEMORY = Memory(per_literal=40, per_constraint=60, per_variable=16)


def for_network(network: Network, setting: Setting) -> EngineSpec | str:
    work = int(network.is_parity.sum()) ** 2 * network.num_variables / 128
    if not 0 < work < MOST_ELIMINATION and not setting.is_named:
        return "there are no sums modulo 2, or too many to eliminate"
    memory = _MEMORY.for_network(network)
    return EngineSpec(share=_SHARE, early_share=_EARLY_SHARE, memory=memory)
