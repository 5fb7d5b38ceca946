"""The problems on which `bifurcation` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import soft_xors


def warm_ups() -> list[WarmUp]:
    return [WarmUp(soft_xors())]
