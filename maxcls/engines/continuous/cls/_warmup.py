"""The problems on which `cls` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import colouring, soft_xors


def warm_ups() -> list[WarmUp]:
    return [WarmUp(soft_xors()), WarmUp(soft_xors(length=2)), WarmUp(colouring(), slices=5)]
