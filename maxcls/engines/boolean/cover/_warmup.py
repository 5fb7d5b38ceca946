"""The problems on which `cover` has its kernels compiled."""

from ....problem._problem import Problem
from ..._engine import WarmUp


def warm_ups() -> list[WarmUp]:
    wide, cycle = Problem(), Problem()
    wide.add_clauses([[-v] for v in range(1, 21)], [2 + v % 3 for v in range(1, 21)])
    wide.add_clause(range(1, 13))
    wide.add_at_least(range(9, 21), 2)
    cycle.add_clauses([[v] for v in range(1, 8)], [1] * 7)
    cycle.add_clauses([[-v, -(v % 7 + 1)] for v in range(1, 8)])
    return [WarmUp(wide), WarmUp(cycle)]
