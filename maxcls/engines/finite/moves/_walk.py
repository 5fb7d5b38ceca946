"""Metropolis steps on the weighted distances of the hard nodes and on the cost."""

import math

from ....native._kernel import kernel
from ....native._random import random_fraction
from ._proposals import propose
from ._state import Walk, keep, take_back, try_proposal

_WORK_PER_MOVE = 40


@kernel
def anneal(walk: Walk, hardness: float, pressure: float, work: int) -> None:
    """Go on until the counters reach `work`. The two factors are inverse temperatures."""
    counters, state = walk.counters[0], walk.state
    while True:
        cost = state[walk.cost_node]
        counters.fewest_broken = min(counters.fewest_broken, counters.broken)
        if not counters.broken and cost < counters.lowest:
            counters.lowest = cost
            for variable in range(len(walk.best)):
                walk.best[variable] = state[variable]
            counters.work += len(walk.best) // 8
        if counters.work >= work:
            return
        counters.moves += 1
        counters.work += _WORK_PER_MOVE
        counters.feasible += not counters.broken
        if not propose(walk):
            continue
        try_proposal(walk)
        rise = hardness * counters.change + pressure * (state[walk.cost_node] - cost)
        if rise > 1e-9 and rise > -math.log(1 - random_fraction(walk.random)):
            take_back(walk)
        else:
            counters.uphill += state[walk.cost_node] > cost if pressure else rise > 1e-9
            keep(walk)
