"""HiGHS's dual simplex on a program, which keeps its basis from call to call."""

from typing import NamedTuple

import highspy
import numpy as np

from ....forms._program import Program
from ....native._arrays import Array
from ....native._slices import Slice, Sliced
from ....structure._lagrangian import Box
from .._highs import cost_scale, loaded

# An iteration takes about as long as a pass over the rows and a few percent of the entries.
_SLICE_WORK = 5_000_000
_WORK_PER_CALL = 30_000
_ENTRIES_PER_WORK = 10


class Relaxed(NamedTuple):
    """In floating point, so it proves nothing yet."""

    point: Array
    multipliers: Array
    ray: Array | None
    """Multipliers that should show that the box holds no point."""


class Simplex:
    def __init__(self, program: Program) -> None:
        self._program, self._highs = program, loaded(program)
        self._row_scales = 1 / program.row_sizes
        self._cost_scale = cost_scale(program)
        self._box = Box(np.zeros_like(program.uppers), program.uppers)
        rows, columns = len(program.floors), len(program.costs)
        self._is_required = np.ones(rows, bool)
        self._iteration_work = rows + (columns + len(program.entries)) // _ENTRIES_PER_WORK + 1
        settings = {
            "presolve": "off",
            "solver": "simplex",
            "simplex_iteration_limit": max(10, _SLICE_WORK // self._iteration_work),
        }
        for name, value in settings.items():
            self._highs.setOptionValue(name, value)

    def require(self, is_required: Array) -> None:
        """From now on, only these rows count."""
        program, scales = self._program, self._row_scales
        for row in np.flatnonzero(is_required != self._is_required).tolist():
            sides = program.floors[row] * scales[row], program.ceilings[row] * scales[row]
            self._highs.changeRowBounds(row, *sides if is_required[row] else (-np.inf, np.inf))
        self._is_required = is_required

    def relax(self, box: Box) -> Sliced[Relaxed]:
        highs, (lows, highest) = self._highs, box
        is_changed = (lows != self._box.lows) | (highest != self._box.highs)
        changed = is_changed.nonzero()[0].astype(np.int32)
        highs.changeColsBounds(len(changed), changed, lows[changed], highest[changed])
        self._box = box
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit:
            highs.run()
            status = highs.getModelStatus()
            iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            work = _WORK_PER_CALL + (iterations + 2) * self._iteration_work
            yield Slice(work / _SLICE_WORK, rounds=0)
        solution, ray = highs.getSolution(), None
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, values = highs.getDualRay()
            ray = values * self._row_scales * self._is_required if has_ray else None
        point = np.array(solution.col_value) if solution.value_valid else (lows + highest) / 2
        duals = np.array(solution.row_dual) if solution.dual_valid else 0.0
        return Relaxed(np.nan_to_num(point), duals * self._row_scales / self._cost_scale, ray)
