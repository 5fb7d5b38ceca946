"""The problems on which `sweep` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import sums_and_clauses


def warm_ups() -> list[WarmUp]:
    return [WarmUp(sums_and_clauses())]
