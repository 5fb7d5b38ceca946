"""Linear programs in integers: of a formula, and the relaxation of a finite-domain model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, row_sums, starts_of
from ._formula import Formula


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


def program_of(formula: Formula) -> Program:
    """Return the linear program, with a slack column for each soft constraint but the units."""
    is_soft_unit = ~formula.hard & (formula.lengths == 1)
    soft_units, rest = formula.take(is_soft_unit), formula.take(~is_soft_unit)
    (lower, upper), totals = rest.bounds(), row_sums(rest.all_coefficients(), rest.starts)
    soft = np.flatnonzero(~rest.hard)
    # The two bounds of a soft constraint need the excuse with opposite signs, so each has a row.
    capped = soft[upper[soft] < totals[soft]]
    sources = np.concatenate([np.arange(len(rest)), capped])
    rows, is_cap = rest.take(sources) if len(capped) else rest, np.arange(len(sources)) >= len(rest)
    excused = np.flatnonzero(~rows.hard)
    values, places = rows.all_coefficients(), rows.starts[excused + 1]
    excuses = np.where(is_cap, (upper - totals)[sources], lower[sources])[excused]
    excuse_columns = formula.num_variables + np.searchsorted(soft, sources[excused])
    negated = row_sums(values * (rows.literals < 0), rows.starts)
    costs = np.concatenate([np.zeros(formula.num_variables, np.int64), rest.search_weights[soft]])
    np.add.at(
        costs,
        abs(soft_units.literals) - 1,
        -np.sign(soft_units.literals) * soft_units.search_weights,
    )
    return Program(
        starts=starts_of(rows.lengths + ~rows.hard),
        columns=np.insert(abs(rows.literals) - 1, places, excuse_columns),
        entries=np.insert(values * np.sign(rows.literals), places, excuses),
        floors=np.where(is_cap, -totals[sources], lower[sources]) - negated,
        ceilings=np.where(rows.hard | is_cap, upper[sources], 2 * totals[sources]) - negated,
        costs=costs,
        uppers=np.ones(len(costs), np.int64),
        constant=formula.offset + int(soft_units.search_weights[soft_units.literals > 0].sum()),
    )


def columns_for(formula: Formula, assignment: Array) -> Array:
    """Return the values of all the columns of its program."""
    is_excusable = ~formula.hard & (formula.lengths > 1)
    return np.concatenate([assignment, formula.violated(assignment)[is_excusable]])
