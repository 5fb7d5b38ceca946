"""A formula as a linear program in integers, and exact bounds from any multipliers for its rows."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..native._arrays import Array, row_sums, starts_of
from ..native._kernel import portable_kernel

FREE = 2
"""The value of a column that is not fixed at 0 or 1."""

# Multipliers are rounded to integers over a power of two, the largest that keeps sums in range.
_MOST_PRECISION_BITS = 40
_RANGE_BITS = 61


class Program(NamedTuple):
    """Minimise `offset + costs @ x` over 0 and 1, with each row from its floor to its ceiling."""

    starts: Array  # [row + 1]
    columns: Array
    entries: Array
    floors: Array
    ceilings: Array
    costs: Array
    offset: int

    @property
    def row_sizes(self) -> Array:
        return (
            np.maximum.reduceat(abs(self.entries), self.starts[:-1])
            if len(self.floors)
            else self.floors
        )


def program_of(formula: Formula) -> Program:
    """Return the linear program, with a slack column for each soft constraint but the units."""
    is_soft_unit = ~formula.hard & (formula.lengths == 1)
    soft_units, rest = formula.take(is_soft_unit), formula.take(~is_soft_unit)
    (lower, upper), totals = rest.bounds(), row_sums(rest.all_coefficients(), rest.starts)
    soft = np.flatnonzero(~rest.hard)
    # The two bounds of a soft constraint need the excuse with opposite signs, so each has a row.
    capped = soft[upper[soft] < totals[soft]]
    sources = np.concatenate([np.arange(len(rest)), capped])
    rows, is_cap = rest.take(sources), np.arange(len(sources)) >= len(rest)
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
        offset=formula.offset + int(soft_units.search_weights[soft_units.literals > 0].sum()),
    )


def columns_for(formula: Formula, assignment: Array) -> Array:
    """Return the values of all the columns of its program."""
    is_excusable = ~formula.hard & (formula.lengths > 1)
    return np.concatenate([assignment, formula.violated(assignment)[is_excusable]])


class Bound(NamedTuple):
    """In units of 1 / `scale`: no solution in the box costs less than `value` plus the offset."""

    value: int
    reduced_costs: Array
    scale: int


def lagrangian(
    program: Program, multipliers: Array, fixed: Array, with_costs: bool = True
) -> Bound:
    """Any multipliers give a valid bound, so they are rounded and it is worked out in integers.

    For x in the box, costs @ x is reduced @ x plus each multiplier times its row's sum, and each
    of these terms is at its least at one end of its range. Without costs, a positive bound says
    that the box holds no solution.
    """
    multipliers = np.nan_to_num(multipliers, posinf=0, neginf=0)
    costs = program.costs * with_costs
    reach = (
        row_sums(abs(program.entries), program.starts)
        + abs(program.floors)
        + abs(program.ceilings).astype(float)
    )
    bits = _RANGE_BITS - int(abs(multipliers) @ reach + abs(costs).sum() + 1).bit_length()
    if bits < 0:
        return Bound(0 if not with_costs else -int(abs(costs).sum()), costs * 0, 1)
    scale = 1 << min(bits, _MOST_PRECISION_BITS)
    reduced = costs * scale
    value = _bound(
        program._replace(offset=0), (multipliers * scale).astype(np.int64), fixed, reduced
    )
    return Bound(value, reduced, scale)


@portable_kernel
def _bound(program: Program, multipliers: Array, fixed: Array, reduced: Array) -> int:
    value = 0
    for row in range(len(multipliers)):
        multiplier = multipliers[row]
        value += multiplier * (program.floors[row] if multiplier > 0 else program.ceilings[row])
        for position in range(program.starts[row], program.starts[row + 1] if multiplier else 0):
            reduced[program.columns[position]] -= multiplier * program.entries[position]
    for column in range(len(reduced)):
        if fixed[column] == 1 or (fixed[column] == FREE and reduced[column] < 0):
            value += reduced[column]
    return value
