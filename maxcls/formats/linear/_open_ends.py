"""Bounds for the integers that a file leaves without, as PuLP and OR-Tools do by default."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ...native._arrays import Array, starts_of
from ...presolve._ranges import Inequalities, Ranges, implied, inequalities_of, sufficient
from .._source import printable
from ._program import Column, Number, Row, StatedProgram
from ._scaling import LARGEST_SUM

_MOST_SECONDS_TO_FIRST_ANSWER = 10.0


def domains_of(program: StatedProgram) -> list[tuple[int, int]]:
    """Return each column's least and greatest value. The first is the greater if it has none."""
    stated = [_stated_ends(program, column) for column in program.columns]
    ranges = Ranges(*np.array(stated, float).reshape(-1, 2).T)
    if not _is_open(ranges).any():
        return stated
    # Nothing follows from numbers that no float holds.
    with suppress(OverflowError):
        rows = _inequalities(program.rows)
        ranges = implied(rows, ranges)
        (unbounded,) = _is_open(ranges).nonzero()
        if len(unbounded):
            ranges = _by_objective(program, rows, ranges)
    _refuse_open_end(program, ranges)
    domains = [
        (int(low) if lower == -math.inf else lower, int(high) if upper == math.inf else upper)
        for (lower, upper), low, high in zip(stated, *ranges, strict=True)
    ]
    if len(unbounded):
        column, (low, high) = program.columns[unbounded[0]], domains[unbounded[0]]
        others = f", as with {len(unbounded) - 1:,} more" if len(unbounded) > 1 else ""
        program.source.warn(
            column.line,
            f"no row bounds {printable(column.name)}, so it is kept to a range that holds an "
            f"optimum, from {low} to {high}{others}",
        )
    return domains


def _stated_ends(program: StatedProgram, column: Column) -> tuple[Number, Number]:
    """A huge bound stands for none."""
    lower, upper = column.lower, column.upper
    if column.is_binary:
        lower, upper = max(lower, 0), min(upper, 1)
    if lower >= LARGEST_SUM or upper <= -LARGEST_SUM:
        cause = f"the variable {printable(column.name)} has no value below 2^57 in size"
        raise program.unsupported(column.line, cause)
    return (
        math.ceil(lower) if lower > -LARGEST_SUM else -math.inf,
        math.floor(upper) if upper < LARGEST_SUM else math.inf,
    )


def _is_open(ranges: Ranges) -> Array:
    return np.maximum(abs(ranges.lows), abs(ranges.highs)) >= LARGEST_SUM


def _refuse_open_end(program: StatedProgram, ranges: Ranges) -> None:
    for index in np.flatnonzero(_is_open(ranges))[:1]:
        column = program.columns[index]
        side = "upper" if abs(ranges.highs[index]) >= LARGEST_SUM else "lower"
        cause = f"the variable {printable(column.name)} has no {side} bound below 2^57 in size"
        raise program.unsupported(column.line, f"{cause}, and none is implied; give it one")


def _inequalities(rows: Sequence[Row]) -> Inequalities:
    columns: list[int] = []
    entries: list[Number] = []
    for row in rows:
        columns += row.terms.keys()
        entries += row.terms.values()
    values = _floats(entries)
    starts = starts_of(values != 0)[starts_of([len(row.terms) for row in rows])]
    return inequalities_of(
        starts,
        np.array(columns, np.int64)[values != 0],
        values[values != 0],
        _floats([row.lower for row in rows]),
        _floats([row.upper for row in rows]),
    )


def _floats(numbers: list[Number]) -> Array:
    """A whole float is taken for exact, so a fraction must not become one."""
    values = np.array(numbers, float)
    is_fraction = np.array([type(number) is Fraction for number in numbers], bool)
    for index in np.flatnonzero(is_fraction & (values == np.rint(values))).tolist():
        if numbers[index].denominator > 1:
            outwards = math.inf if numbers[index] > 0 else -math.inf
            values[index] = math.nextafter(values[index], outwards)
    return values


def _by_objective(program: StatedProgram, rows: Inequalities, ranges: Ranges) -> Ranges:
    """Return ranges that hold an optimum. Only the open ends move."""
    sign = -1 if program.maximises else 1
    terms = {column: sign * value for column, value in program.objective.terms.items()}
    costs = np.zeros(len(program.columns))
    costs[list(terms)] = _floats(list(terms.values()))

    enough = sufficient(rows, ranges, costs)
    is_open = _is_open(ranges)
    ranges = implied(rows, Ranges(*np.where(is_open, enough, ranges)))
    if (
        not _is_open(ranges).any()
        or (answer := _first_answer(program, rows, ranges, costs)) is None
    ):
        return ranges
    cost = sum(value * answer[column] for column, value in terms.items())
    ranges = implied(_inequalities([*program.rows, Row(None, 0, terms, upper=cost)]), ranges)
    return Ranges(*np.where(_is_open(ranges), sufficient(rows, ranges, costs), ranges))


def _first_answer(
    program: StatedProgram, rows: Inequalities, ranges: Ranges, costs: Array
) -> list[int] | None:
    """HiGHS proposes one, and it is checked exactly."""
    import highspy

    highs, count = highspy.Highs(), len(costs)
    settings = {
        "output_flag": False,
        "threads": 1,
        "mip_max_improving_sols": 1,
        "time_limit": _MOST_SECONDS_TO_FIRST_ANSWER,
    }
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    indices = np.arange(count, dtype=np.int32)
    highs.addVars(count, *ranges)
    highs.changeColsCost(count, indices, costs)
    highs.changeColsIntegrality(count, indices, np.ones(count, np.uint8))
    floors = np.full(len(rows.ceilings), -math.inf)
    highs.addRows(
        len(floors),
        floors,
        rows.ceilings,
        len(rows.entries),
        rows.starts,
        rows.columns,
        rows.entries,
    )
    highs.run()
    solution = highs.getSolution()
    if not solution.value_valid:
        return None
    answer = list(map(int, np.clip(np.rint(solution.col_value), *ranges)))
    for row in program.rows:
        if not row.lower <= sum(x * answer[column] for column, x in row.terms.items()) <= row.upper:
            return None
    return answer
