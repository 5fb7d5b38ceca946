"""Exact bounds on a linear program, from any multipliers for its rows.

For x in a box, costs @ x is reduced @ x plus each multiplier times its row's sum, and each of these
terms is at its least at one end of its range. So multipliers from floating point need not be right:
they are rounded, and the bound is worked out in integers.
"""

from typing import NamedTuple

import numpy as np

from ..forms._program import Program
from ..native._arrays import Array
from ..native._kernel import portable_kernel

# Multipliers are rounded to integers over a power of two, the largest that keeps sums in range.
_MOST_PRECISION_BITS = 40
_RANGE_BITS = 61


class Box(NamedTuple):
    lows: Array
    highs: Array


class Bound(NamedTuple):
    """In units of 1 / `scale`: no point in the box costs less than `value` plus the constant."""

    value: int
    reduced_costs: Array
    scale: int

    @property
    def rounded(self) -> int:
        return -(-self.value // self.scale)


class Lagrangian:
    def __init__(self, program: Program) -> None:
        self._program = program._replace(constant=0)
        self.whole = Box(np.zeros_like(program.uppers), program.uppers)
        widths = np.maximum(program.uppers, 1.0)
        sizes = abs(program.entries) * widths[program.columns]
        in_rows = np.add.reduceat(sizes, program.starts[:-1]) if len(sizes) else 0
        self._row_reach = in_rows + np.maximum(abs(program.floors), abs(program.ceilings))
        self._cost_reach = float(abs(program.costs) @ widths)

    def bound(self, multipliers: Array, box: Box | None = None, with_costs: bool = True) -> Bound:
        """Without costs, a positive value says that the box holds no point of the program."""
        multipliers = np.where(abs(multipliers) < 2.0**_RANGE_BITS, multipliers, 0).astype(float)
        reach = (abs(multipliers) * self._row_reach).sum() + self._cost_reach * with_costs
        if (bits := _RANGE_BITS - int(reach + 1).bit_length()) < 0:
            multipliers, bits = 0 * multipliers, 0
        scale = 1 << min(bits, _MOST_PRECISION_BITS)
        reduced, whole = self._program.costs * (scale * with_costs), multipliers * scale
        value = _bound(self._program, whole.astype(np.int64), box or self.whole, reduced)
        return Bound(value, reduced, scale)

    def refutes(self, ray: Array, box: Box | None = None) -> bool:
        """Return whether these multipliers, at any scale, show that the box holds no point."""
        largest = abs(ray).max(initial=0)
        return bool(0 < largest < np.inf) and self.bound(ray / largest, box, False).value > 0


@portable_kernel
def _bound(program: Program, multipliers: Array, box: Box, reduced: Array) -> int:
    value = 0
    for row in range(len(multipliers)):
        multiplier = multipliers[row]
        value += multiplier * (program.floors[row] if multiplier > 0 else program.ceilings[row])
        if multiplier:
            for position in range(program.starts[row], program.starts[row + 1]):
                reduced[program.columns[position]] -= multiplier * program.entries[position]
    for column in range(len(reduced)):
        value += reduced[column] * (box.highs[column] if reduced[column] < 0 else box.lows[column])
    return value
