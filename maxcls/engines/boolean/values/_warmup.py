"""The problems on which `values` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import soft_xors


def warm_ups() -> list[WarmUp]:
    problem = soft_xors(6, length=2)
    problem.add_exactly_one(range(1, 7))
    problem.add_exactly_one(range(7, 10))
    problem.add_clauses([[-1, -7], [-2, -8], [-3, -9]], [1, 2, 3])
    return [WarmUp(problem)]
