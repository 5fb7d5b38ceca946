"""A move that asks for many falsified soft literals at once, and holds all the satisfied ones.

It is an ordinary call to the solver, which starts from the current model's phases and then saves
its own. Where one change costs dozens of conflicts, many changes together cost far fewer each.
"""

import numpy as np

from ....cdcl._search import FOUND, IMPOSSIBLE
from ....cdcl._solver import Solver
from ....forms._clauses import signs_of
from ....native._arrays import Array
from ....native._slices import Sliced
from ._moves import Bulk
from ._position import Position

_FIRST_TARGETS, _GROWTH, _SHRINKING = 8.0, 1.5, 0.5
_MOST_CORES = 50


class BulkMoves:
    def __init__(self, solver: Solver, position: Position, random: np.random.Generator) -> None:
        self._solver, self._position, self._random = solver, position, random
        self._num_targets = _FIRST_TARGETS

    def attempt(self, move: Bulk) -> Sliced[Array | None]:
        """Return the signs of a model, if one is found that costs no more than the current one."""
        solver, softs, signs = self._solver, self._position.softs, self._position.signs
        softs = softs[solver.state.values[softs] == 0]
        is_held, weights = signs[softs >> 1] == softs & 1, self._position.weights
        falsified = softs[~is_held]
        appeal = weights[falsified] / self._random.standard_exponential(len(falsified))
        targets = falsified[np.argsort(-appeal)[: round(self._num_targets)]]
        asked = np.concatenate([targets, self._random.permutation(softs[is_held])])
        solver.set_phases(signs)
        solver.state.signs[softs >> 1] = softs & 1
        solver.force_phases(softs[: len(softs) * move.is_stable])
        solver.stay_in_mode(move.is_stable)
        last, found = solver.conflicts + move.conflicts, None
        for _ in range(_MOST_CORES):
            solver.count_work(len(asked))
            outcome = yield from solver.solve(asked, last - solver.conflicts)
            if outcome == FOUND:
                found = signs_of(solver.model())
            if outcome != IMPOSSIBLE or solver.is_refuted:
                break
            core = solver.core()
            asked = asked[asked != core[np.argmin(weights[core])]]
        if (
            found is not None
            and weights[softs] @ (found[softs >> 1] != softs & 1) > weights[falsified].sum()
        ):
            found = None
        solver.stay_in_mode(is_stable=False)
        factor = _SHRINKING if found is None else _GROWTH
        self._num_targets = max(min(factor * self._num_targets, len(falsified)), 1)
        return found
