"""A linear program loaded into HiGHS, for `lp` and `lns`."""

from collections.abc import Sequence

import highspy
import numpy as np

from ...forms._program import Program
from ...native._arrays import Array

_LARGEST_COST = 1e5


def cost_scale(program: Program) -> float:
    """Return the factor for the costs: 1 for small ones, so that HiGHS can round bounds up."""
    return min(1.0, _LARGEST_COST / max(float(abs(program.costs).max(initial=0)), 1))


def loaded(program: Program, is_integer: Array | None = None) -> highspy.Highs:
    """Return HiGHS with the program, in which each row is divided by its largest entry."""
    model, scales, columns = highspy.HighsLp(), 1 / program.row_sizes, len(program.costs)
    model.num_row_, model.num_col_ = len(scales), columns
    model.col_cost_ = program.costs * cost_scale(program)
    model.col_lower_, model.col_upper_ = np.zeros(columns), program.uppers.astype(float)
    model.row_lower_, model.row_upper_ = program.floors * scales, program.ceilings * scales
    if is_integer is not None:
        types = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [types[own] for own in is_integer.tolist()]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = program.starts.tolist(), program.columns.tolist()
    matrix.value_ = (program.entries * np.repeat(scales, np.diff(program.starts))).tolist()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(model)
    return highs


def start_from(highs: highspy.Highs, values: Array) -> None:
    highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values.astype(float))


def values_of(point: Sequence[float] | Array, program: Program) -> Array:
    """Return the nearest whole values that the columns can have."""
    return np.clip(np.rint(point).astype(np.int64), 0, program.uppers)
