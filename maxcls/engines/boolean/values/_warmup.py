"""The problems on which `values` has its kernels compiled."""

from ....problem._problem import Problem
from ..._engine import WarmUp
from ..._samples import soft_xors


def warm_ups() -> list[WarmUp]:
    problem = soft_xors(6, length=2)
    problem.add_exactly_one(range(1, 7))
    problem.add_exactly_one(range(7, 10))
    problem.add_clauses([[-1, -7], [-2, -8], [-3, -9]], [1, 2, 3])
    # Groups that share a capacity, and variables that follow from them.
    ordered = Problem()
    for first in (1, 4):
        ordered.add_exactly_one(range(first, first + 3))
        ordered.add_clause([-first], weight=first)
    ordered.add_at_most([1, 2, 4, 5], 2)
    ordered.add_clauses([[-1, 7], [-7, 8], [-8, 9], [-9, 10], [-10, -3]])
    return [WarmUp(problem), WarmUp(ordered)]
