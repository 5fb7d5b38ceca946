"""The problems on which `lp` has its kernels compiled."""

from ....problem._problem import Problem
from ..._engine import WarmUp
from ..._samples import sums_and_clauses


def warm_ups() -> list[WarmUp]:
    ring, size = Problem(), 5_001
    ring.add_clauses([[v, v % size + 1] for v in range(1, size + 1)])
    ring.add_clauses([[-v] for v in range(1, size + 1)], 1)
    return [WarmUp(sums_and_clauses()), WarmUp(ring, slices=1)]
