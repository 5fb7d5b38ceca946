"""The loop of OLL: ask for the heaviest soft literals, and pay for each core among them."""

from collections.abc import Callable

import numpy as np

from ...forms._clauses import Clauses
from ...native._slices import Sliced
from .._search import IMPOSSIBLE
from ._objective import Objective

_EXHAUSTING_CONFLICTS = 1_000
# A question that only makes a core smaller is given up after these decisions without a conflict.
_IDLE_DECISIONS, _IDLE_DECISIONS_IF_NEAR = 300, 0


def minimise(
    objective: Objective,
    on_model: Callable[[], object],
    may_go_on: Callable[[], bool] = lambda: True,
    is_near: bool = False,
) -> Sliced[bool]:
    """Return True once the solver has a model that costs the bound, and False if it has none.

    An objective that was left before that must be restarted. If it `is_near` the optimum already,
    all is asked for at once, and a core gets its totalizer only when a model shows the need.
    """
    solver, level = objective.solver, 1 if is_near else _next_level(objective, None)
    patience = _IDLE_DECISIONS_IF_NEAR if is_near else _IDLE_DECISIONS
    while may_go_on():
        softs = objective.heaviest_softs(level)
        if cores := (
            yield from objective.extractor.disjoint_cores(objective.conditions, softs, patience)
        ):
            if objective.pay_for(cores) is None:
                return False
            continue
        if solver.is_refuted:
            return False
        on_model()
        if objective.model_cost() == objective.bound:
            return True
        if is_near:
            list(objective.first_outputs(only_exceeded=True))
        elif objective.has_waiting:
            if not (yield from _count_waiting(objective)):
                return False
        else:
            level = _next_level(objective, level)
    return False


def _count_waiting(objective: Objective) -> Sliced[bool]:
    """Often a core loses several soft literals even when nothing else is asked for."""
    solver = objective.solver
    for first in objective.first_outputs():
        outputs: list[int] | None = [first]
        while outputs:
            asked = np.append(objective.conditions, np.array(outputs, np.int32))
            if (
                yield from solver.solve(asked, _EXHAUSTING_CONFLICTS, _IDLE_DECISIONS)
            ) != IMPOSSIBLE:
                break
            core = solver.core()
            outputs = objective.pay_for(Clauses(np.array([0, len(core)]), core))
        if outputs is None:
            return False
    return True


def _next_level(objective: Objective, level: int | None) -> int:
    """Return the least weight of the next stratum, which spans a factor of two."""
    weights = objective.weights[objective.update_softs()]
    return int((weights if level is None else weights[weights < level]).max(initial=1)) // 2 + 1
