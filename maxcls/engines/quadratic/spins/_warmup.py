"""The problems on which `spins` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import soft_xors


def warm_ups() -> list[WarmUp]:
    """A dense graph, for long enough to come to each of the methods."""
    return [WarmUp(soft_xors(130, length=2), slices=150)]
