"""Where `cls` applies: everywhere."""

import numpy as np

from ....forms._network import SUM, Network
from ....options._options import HOST_OPTIMIZERS
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_constraint=12, per_variable=56)
_LITERALS_PER_SLICE = 100_000
_MEMORY_ON_NETWORKS = Memory(per_literal=24, per_constraint=60, per_variable=516)
_TERMS_PER_SLICE = 100_000
_UNROLLED_PER_SLICE = 500


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        function="_cpu:search" if setting.backend == "cpu" else "_jax:search",
        memory=traits.bytes_for(_MEMORY),
        unit="descents",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=setting.backend == "cpu",
        wants_first_model=True,
    )


def on_device_for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if setting.options.optimizer in ("portfolio", *HOST_OPTIMIZERS):
        return "its optimizer runs on the host"
    return EngineSpec(function="_jax:search", memory=traits.bytes_for(_MEMORY), unit="descents")


def on_device_for_network(network: Network, setting: Setting) -> EngineSpec | str:
    if setting.options.optimizer != "fista":
        return "its optimizer runs on the host"
    return for_network(network, setting._replace(backend="jax"))


def for_network(network: Network, setting: Setting) -> EngineSpec | str:
    lengths = np.diff(network.terms.starts)
    size = int(lengths.sum() + network.first_slots[-1])
    is_unrolled = (lengths > 2) & (network.constraints["kind"] == SUM) & ~network.is_parity
    return EngineSpec(
        function=f"_simplices:search_on_{'cpu' if setting.backend == 'cpu' else 'jax'}",
        memory=_MEMORY_ON_NETWORKS.for_network(network),
        unit="descents",
        setup=size / _TERMS_PER_SLICE + int(lengths @ is_unrolled) / _UNROLLED_PER_SLICE,
    )
