"""The problems on which `chain` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import qubo


def warm_ups() -> list[WarmUp]:
    problem = qubo(9)
    problem.add_clause([-1, -2])
    return [WarmUp(problem)]
