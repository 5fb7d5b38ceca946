"""The problems on which `tabu` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import qubo


def warm_ups() -> list[WarmUp]:
    """One for each width of integer."""
    return [WarmUp(qubo(2**bits)) for bits in (8, 24, 40)]
