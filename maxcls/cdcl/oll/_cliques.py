"""Finds at-most-ones among the soft literals by propagation, which is faster than by cores."""

import numpy as np

from ...forms._clauses import unit_clauses
from ...native._arrays import Array
from ...native._slices import Sliced
from .._probe import FAILED
from ._objective import Objective

_MOST_COUNTING_SLICES = 4
_MOST_SLICES = 12
_PROBED_AT_ONCE = 256


def pay_for_cliques(objective: Objective) -> Sliced[None]:
    solver, softs, began = objective.solver, objective.update_softs(), objective.solver.slices
    is_soft = np.zeros(2 * solver.num_variables, bool)
    is_soft[softs], degrees = True, np.zeros(2 * solver.num_variables, np.int32)
    for first in range(0, len(softs), _PROBED_AT_ONCE):
        some = softs[first : first + _PROBED_AT_ONCE]
        degrees[some], _ = yield from solver.probe(some, is_soft)
        if solver.slices > began + _MOST_COUNTING_SLICES:
            break
    failed = softs[degrees[softs] == FAILED]
    objective.pay_for(unit_clauses(failed))
    contested, is_candidate = softs[degrees[softs] > 0], np.zeros_like(is_soft)
    # A soft literal with few rivals has few cliques to choose from, so it chooses first.
    for soft in contested[np.argsort(degrees[contested], kind="stable")]:
        while objective.weights[soft]:
            if solver.slices > began + _MOST_SLICES:
                return
            clique = np.array([soft], np.int32)
            _, candidates = yield from solver.probe(clique, is_soft)
            candidates = candidates[objective.weights[candidates] > 0]
            clique = yield from _grown(objective, clique, candidates, degrees, is_candidate)
            if len(clique) == 1:
                break
            objective.pay_for_clique(clique)


def _grown(
    objective: Objective, clique: Array, candidates: Array, degrees: Array, is_candidate: Array
) -> Sliced[Array]:
    """`candidates` exclude all of the clique. `is_candidate` is scratch space, and all false."""
    while len(candidates):
        clique = np.append(clique, candidates[np.argmin(degrees[candidates])])
        if len(candidates) == 1:
            break
        is_candidate[candidates] = True
        _, rivals = yield from objective.solver.probe(clique[-1:], is_candidate)
        is_candidate[candidates] = False
        candidates = rivals
    return clique
