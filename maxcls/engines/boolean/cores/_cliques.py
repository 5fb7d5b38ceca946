"""Finds at-most-ones among the soft literals by propagation, which is faster than by cores."""

import numpy as np

from ....native._arrays import Array
from ....native._slices import Sliced
from ._objective import Objective

_MOST_COUNTING_SLICES = 4
_MOST_SLICES = 12
_PROBED_AT_ONCE = 64


def pay_for_cliques(objective: Objective) -> Sliced[None]:
    solver, softs, began = objective.solver, objective.softs, objective.solver.slices
    is_soft, degrees = objective.weights > 0, np.zeros(len(objective.weights), np.int64)
    for first in range(0, len(softs), _PROBED_AT_ONCE):
        some = softs[first : first + _PROBED_AT_ONCE]
        degrees[some], _ = yield from solver.probe(some, is_soft)
        if solver.slices > began + _MOST_COUNTING_SLICES:
            break
    for soft in softs[degrees[softs] < 0]:
        objective.pay_for(soft[None])
    contested = softs[degrees[softs] > 0]
    # A soft literal with few rivals has few cliques to choose from, so it chooses first.
    for soft in contested[np.argsort(degrees[contested], kind="stable")]:
        while objective.weights[soft] and solver.slices < began + _MOST_SLICES:
            clique = yield from _clique_around(objective, soft, degrees, is_soft)
            if len(clique) == 1:
                break
            objective.pay_for_clique(clique)
            is_soft[clique] = objective.weights[clique] > 0


def _clique_around(
    objective: Objective, soft: int, degrees: Array, is_soft: Array
) -> Sliced[Array]:
    clique = np.array([soft], np.int32)
    _, candidates = yield from objective.solver.probe(clique, is_soft)
    candidates = candidates[objective.weights[candidates] > 0]
    is_candidate = np.zeros(len(is_soft), bool)
    while len(candidates):
        clique = np.append(clique, candidates[np.argmin(degrees[candidates])])
        is_candidate[candidates] = True
        _, rivals = yield from objective.solver.probe(clique[-1:], is_candidate)
        is_candidate[candidates] = False
        candidates = rivals
    return clique
