"""The problems on which `xor` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import soft_xors


def warm_ups() -> list[WarmUp]:
    chained = soft_xors()
    chained.add_xor([1, 2, 9])
    chained.add_xor([3, 4, 9])
    return [WarmUp(chained)]
