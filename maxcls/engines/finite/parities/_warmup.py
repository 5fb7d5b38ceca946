"""The problems on which `parities` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import colouring


def warm_ups() -> list[WarmUp]:
    return [WarmUp(colouring(), slices=2)]
