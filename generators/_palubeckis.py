"""Palubeckis's random QUBOs, drawn with his own generator so that they are the published ones."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from maxcls import Problem
from maxcls.native._arrays import Array

from ._families import Generated, Range, Seeded

_MULTIPLIER, _MODULUS, _BITS = 16807, 2**31 - 1, 31
_LARGEST = 100


def palubeckis(
    random: Seeded,
    *,
    variables: Annotated[int, Range("The number of variables.", 1, 15_000)] = 3_000,
    density: Annotated[float, Range("The percentage of entries that are drawn.", 0, 100)] = 50.0,
) -> Generated:
    """A dense matrix whose x'Qx is maximised. Seed 31000 gives p3000.1. Name the file .qubo."""
    square = square_of(variables, density, random.number)
    return Generated(Problem.from_qubo(square, maximize=True), own_text=_lines(square))


def square_of(size: int, density: float, seed: int) -> Array:
    powers = np.array([pow(_MULTIPLIER, n + 1, _MODULUS) for n in range(2 * size)])
    square = np.zeros((size, size), np.int8)
    # The sequence never leaves 0.
    state = seed % _MODULUS or 1
    for row in range(size):
        columns = size - row - 1
        draws = state * powers[: 2 * columns + 2] % _MODULUS
        entries = ((2 * _LARGEST + 1) * draws >> _BITS) - _LARGEST
        passes = 100 * draws <= density * 2**_BITS
        tests = _tests(passes)[: columns + 1]
        square[row, row] = entries[0]
        square[row, row + 1 :] = entries[tests[:-1] + 1] * passes[tests[:-1]]
        state = int(draws[tests[-1] - 1])
    return square + np.triu(square, 1).T


def _tests(passes: Array) -> Array:
    """Return the draws that decide whether a cell is filled. The first is the diagonal entry.

    A test that passes takes the next draw for its entry, so in a run of passing draws every
    second one is a test.
    """
    places = np.arange(len(passes))
    last_failed = np.maximum.accumulate(np.where(passes, 0, places))
    return np.flatnonzero((places - last_failed) % 2 == 0) + 1


def _lines(square: Array) -> Iterator[str]:
    """Yield the file as MQLib has it."""
    yield f"{len(square)} {np.count_nonzero(np.triu(square))}\n"
    for row, entries in enumerate(square, 1):
        columns = np.flatnonzero(entries[row - 1 :]) + row
        pairs = zip(columns.tolist(), entries[columns - 1].tolist(), strict=True)
        yield "".join(f"{row} {column} {entry}\n" for column, entry in pairs)
