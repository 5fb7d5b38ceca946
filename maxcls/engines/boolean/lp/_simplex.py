"""HiGHS's dual simplex on a program, which keeps its basis from call to call."""

from collections.abc import Generator
from typing import NamedTuple

import highspy
import numpy as np

from ....native._arrays import Array
from ....native._slices import Slice
from ....structure._program import FREE, Program, lagrangian
from .._highs import cost_scale, loaded

# An iteration takes about as long as a pass over the rows and a few percent of the entries.
_SLICE_WORK = 5_000_000
_WORK_PER_CALL = 30_000
_ENTRIES_PER_WORK = 10


class Relaxed(NamedTuple):
    bound: int | None
    """Exact. None if the box is proved to hold no solution."""
    point: Array
    reduced_costs: Array
    """[column]: how far the bound rises, at least, at the value that the point avoids."""


class Simplex:
    def __init__(self, program: Program) -> None:
        self._program, self._highs = program, loaded(program)
        self._row_scales = 1 / program.row_sizes
        self._cost_scale = cost_scale(program)
        self._fixed = np.full(len(program.costs), FREE, np.int8)
        rows, columns = len(program.floors), len(program.costs)
        self._iteration_work = rows + (columns + len(program.entries)) // _ENTRIES_PER_WORK + 1
        settings = {
            "presolve": "off",
            "solver": "simplex",
            "simplex_iteration_limit": max(10, _SLICE_WORK // self._iteration_work),
        }
        for name, value in settings.items():
            self._highs.setOptionValue(name, value)

    def relax(self, fixed: Array) -> Generator[Slice, None, Relaxed]:
        """Solve within the box that `fixed` leaves."""
        highs, program = self._highs, self._program
        changed = np.flatnonzero(fixed != self._fixed).astype(np.int32)
        highs.changeColsBounds(len(changed), changed, fixed[changed] == 1, fixed[changed] != 0)
        self._fixed = fixed.copy()
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit:
            highs.run()
            status = highs.getModelStatus()
            iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            work = _WORK_PER_CALL + (iterations + 2) * self._iteration_work
            yield Slice(work / _SLICE_WORK, rounds=0)
        solution = highs.getSolution()
        point = (
            np.array(solution.col_value)
            if solution.value_valid
            else np.where(fixed == FREE, 0.5, fixed)
        )
        if status == highspy.HighsModelStatus.kInfeasible and self._is_empty(fixed):
            return Relaxed(None, point, program.costs * 0)
        duals = np.array(solution.row_dual) if solution.dual_valid else 0.0
        value, reduced, scale = lagrangian(
            program, duals * self._row_scales / self._cost_scale, fixed
        )
        bound = -(-value // scale)
        return Relaxed(
            program.offset + bound,
            point,
            np.sign(reduced) * np.maximum(-(-(value + abs(reduced)) // scale) - bound, 0),
        )

    def _is_empty(self, fixed: Array) -> bool:
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray or not ray.any():
            return False
        multipliers = ray * self._row_scales
        return (
            lagrangian(self._program, multipliers / abs(multipliers).max(), fixed, False).value > 0
        )
