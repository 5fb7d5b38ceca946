"""The ranges of integers that inequalities imply. An open end is infinite.

The arithmetic is in floating point. Each result allows for the worst that rounding can have done,
so it holds exactly, though a huge range may come out a little wider than it could be.
"""

import math
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._cancellation import cancel_flag
from ..native._kernel import inline, portable_kernel

# A cycle of strict inequalities would shave its ranges a value at a time.
_MOST_SWEEPS = 30
# The relative error of one operation, and how many there are beside the additions in a row.
_ROUNDING, _OTHER_OPERATIONS = 2.0**-52, 8


class Inequalities(NamedTuple):
    """Each row is at most its ceiling. A term is `square * x**2 + entry * x`, and is not zero."""

    starts: Array  # [row + 1]
    columns: Array
    entries: Array
    ceilings: Array
    squares: Array = np.zeros(0)  # [term], none of them negative; empty if there are none


class Ranges(NamedTuple):
    lows: Array
    highs: Array


def inequalities_of(
    starts: Array, columns: Array, entries: Array, floors: Array, ceilings: Array
) -> Inequalities:
    """Return the finite sides of rows that have a floor and a ceiling."""
    lengths = np.tile(np.diff(starts), 2)
    sides = np.concatenate([ceilings, -floors]).astype(float)
    is_finite = sides < math.inf
    is_kept = np.repeat(is_finite, lengths)
    return Inequalities(
        np.append(0, np.cumsum(lengths[is_finite])),
        np.tile(columns, 2)[is_kept].astype(np.int64),
        np.concatenate([entries, -entries])[is_kept].astype(float),
        sides[is_finite],
    )


def implied(rows: Inequalities, ranges: Ranges) -> Ranges:
    """Return ranges that hold every solution. None is left empty, even if there is no solution."""
    narrowed = Ranges(ranges.lows.astype(float), ranges.highs.astype(float))
    _sweep(rows, narrowed, cancel_flag())
    return narrowed


def sufficient(rows: Inequalities, ranges: Ranges, costs: Array) -> Ranges:
    """Return ranges into which any solution can be clipped at no cost. The rows have no squares.

    A variable need not rise beyond the value at which it alone satisfies each row that it helps.
    """
    highs = _sufficient_highs(rows, ranges, costs)
    mirrored = rows._replace(entries=-rows.entries)
    lows = -_sufficient_highs(mirrored, Ranges(-highs, -ranges.lows), -costs)
    return Ranges(lows, highs)


def _sufficient_highs(rows: Inequalities, ranges: Ranges, costs: Array) -> Array:
    (lows, highs), lengths = ranges, np.diff(rows.starts)
    owners = np.repeat(np.arange(len(lengths)), lengths)

    def over_row(values: Array) -> Array:
        return np.bincount(owners, values, len(lengths))[owners]

    greatest = rows.entries * np.where(rows.entries > 0, highs[rows.columns], lows[rows.columns])
    is_open = np.isinf(greatest)
    greatest[is_open] = 0
    ceilings = rows.ceilings[owners]
    size = over_row(abs(greatest)) + abs(ceilings)
    error = (lengths[owners] + _OTHER_OPERATIONS) * _ROUNDING * size
    excess = over_row(greatest) - greatest - ceilings
    # With whole numbers, an excess that is exact must not be rounded up to the next.
    is_whole = over_row(rows.entries % 1) + ceilings % 1 == 0
    excess += np.where(is_whole & (error < 1), 0, error)
    excess[over_row(is_open) > is_open] = math.inf

    helps = rows.entries < 0
    needed = np.where(np.isinf(lows), 0, lows).astype(float)
    np.maximum.at(needed, rows.columns[helps], np.ceil(excess[helps] / -rows.entries[helps]))
    return np.where(costs >= 0, np.minimum(needed, highs), highs)


@portable_kernel
def _sweep(rows: Inequalities, ranges: Ranges, cancelled: Array) -> None:
    """Go through the rows forwards and backwards. A sweep that closes an open end is free."""
    count, sweeps_left, is_forwards = len(rows.ceilings), _MOST_SWEEPS, True
    while sweeps_left and not cancelled[0]:
        longest = 0.0
        for step in range(count):
            longest = max(longest, _narrow(rows, step if is_forwards else count - 1 - step, ranges))
        if not longest:
            return
        sweeps_left -= longest < math.inf
        is_forwards = not is_forwards


@inline
def _narrow(rows: Inequalities, row: int, ranges: Ranges) -> float:
    """Drop the values that fail even if all other terms are least. Return the longest cut."""
    first, last = rows.starts[row], rows.starts[row + 1]
    room, size, open_terms = rows.ceilings[row], abs(rows.ceilings[row]), 0
    for term in range(first, last):
        least = _least(rows, term, ranges)
        if least == -math.inf:
            open_terms += 1
        else:
            room -= least
            size += abs(least)
    room += (last - first + _OTHER_OPERATIONS) * _ROUNDING * size
    longest = 0.0
    for term in range(first, last):
        least = _least(rows, term, ranges)
        if not open_terms:
            longest = max(longest, _limit(rows, term, room + least, ranges))
        elif open_terms == 1 and least == -math.inf:
            longest = max(longest, _limit(rows, term, room, ranges))
    return longest


@inline
def _least(rows: Inequalities, term: int, ranges: Ranges) -> float:
    entry, column = rows.entries[term], rows.columns[term]
    if len(rows.squares) and rows.squares[term]:
        vertex = -entry / (2 * rows.squares[term])
        value = min(max(vertex, ranges.lows[column]), ranges.highs[column])
        return (rows.squares[term] * value + entry) * value
    return entry * (ranges.lows[column] if entry > 0 else ranges.highs[column])


@inline
def _limit(rows: Inequalities, term: int, most: float, ranges: Ranges) -> float:
    """Keep the values at which the term is at most this. Return how far an end has moved."""
    entry, column = rows.entries[term], rows.columns[term]
    low, high = -math.inf, math.inf
    if len(rows.squares) and rows.squares[term]:
        vertex = -entry / (2 * rows.squares[term])
        radius = math.sqrt(max(most / rows.squares[term] + vertex * vertex, 0.0))
        radius += math.sqrt(_OTHER_OPERATIONS * _ROUNDING) * abs(vertex)
        low, high = vertex - radius, vertex + radius
    elif entry > 0:
        high = most / entry
    else:
        low = most / entry
    moved = 0.0
    if high < ranges.highs[column]:
        high = max(np.floor(high), ranges.lows[column])
        moved, ranges.highs[column] = ranges.highs[column] - high, high
    if low > ranges.lows[column]:
        low = min(np.ceil(low), ranges.highs[column])
        moved, ranges.lows[column] = max(moved, low - ranges.lows[column]), low
    return moved
