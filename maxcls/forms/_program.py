"""Linear programs in integers: of a formula, and the relaxation of a finite-domain model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, row_sums


class Program(NamedTuple):
    """Minimise `constant + costs @ x`, with each row from its floor to its ceiling.

    A column is an integer from 0 to its upper bound. No row is empty, and no sum reaches 2^62.
    """

    starts: Array  # [row + 1]
    columns: Array
    entries: Array
    floors: Array
    ceilings: Array
    costs: Array
    uppers: Array
    constant: int

    @property
    def row_sizes(self) -> Array:
        if not len(self.floors):
            return self.floors
        return np.maximum.reduceat(abs(self.entries), self.starts[:-1])

    def ranges(self) -> tuple[Array, Array]:
        """Return the least and the greatest sum that each row can have."""
        ends = self.entries * self.uppers[self.columns]
        least = row_sums(np.minimum(ends, 0), self.starts)
        return least, row_sums(ends, self.starts) - least

    def admits(self, point: Array) -> bool:
        sums = row_sums(self.entries * point[self.columns], self.starts)
        return bool(((self.floors <= sums) & (sums <= self.ceilings)).all())


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Each solution of a model is a point of the program, at the same cost.

    The first columns are the model's variables, less their lowest values.
    """

    program: Program
    num_variables: int
    is_exact: bool
    """Whether each point of the program is a solution too, that costs no more."""
    cost: Callable[[Array], int | None]
    """Of the model."""

    offset = 0

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.program[:-1])
