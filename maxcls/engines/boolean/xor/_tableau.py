"""A solution of the XORs, as free variables that we choose and dependent ones that follow."""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._bits import bit_at, count_bits, set_bit
from ....native._kernel import inline
from ....structure._elimination import System


class Tableau(NamedTuple):
    columns: Array  # uint64 [column, word]: the rows that change with each free variable
    free: Array  # [column], its variable
    dependent: Array  # [row], its variable
    rows: Array  # [variable], its row, or -1 if it is free
    chosen: Array  # [variable], its value if it is free
    implied: Array  # uint64 [word], the values of the dependent variables
    wanted: Array  # [variable]: the value that a unit clause asks for, or -1
    watched: Array  # uint64 [word], the rows with such a clause
    ideal: Array  # uint64 [word], the values asked of them


def _packed(bits: Array, words: int) -> Array:
    """Pack the last axis."""
    padded = np.zeros((*bits.shape[:-1], 8 * words), np.uint8)
    padded[..., : (bits.shape[-1] + 7) // 8] = np.packbits(bits, axis=-1, bitorder="little")
    return padded.view(np.uint64)


def tableau_of(system: System, wanted: Array) -> Tableau:
    """Return the solution in which every free variable is false."""
    pivoted, size = system.pivots >= 0, len(wanted)
    dependent, matrix = system.pivots[pivoted], system.rows[pivoted]
    words, rows = len(dependent) // 64 + 1, np.full(size, -1)
    rows[dependent] = np.arange(len(dependent))
    free = np.flatnonzero(rows < 0)
    columns = np.zeros((len(free), words), np.uint64)
    for word in range(words):
        block = np.unpackbits(
            matrix[64 * word : 64 * word + 64].view(np.uint8), axis=1, bitorder="little"
        )
        columns[:, word] = _packed(block[:, free].T, 1)[:, 0]
    return Tableau(
        columns,
        free,
        dependent,
        rows,
        np.zeros(size, np.int64),
        _packed(system.parities[pivoted], words),
        wanted,
        _packed(wanted[dependent] >= 0, words),
        _packed(wanted[dependent] > 0, words),
    )


@inline
def value_of(tableau: Tableau, variable: int) -> int:
    row = tableau.rows[variable]
    return tableau.chosen[variable] if row < 0 else bit_at(tableau.implied, row)


@inline
def flip_column(tableau: Tableau, column: int) -> None:
    tableau.chosen[tableau.free[column]] ^= 1
    for word in range(len(tableau.implied)):
        tableau.implied[word] ^= tableau.columns[column, word]


@inline
def exchange(tableau: Tableau, row: int, column: int) -> None:
    """Swap the roles of two variables that depend on each other. No value changes."""
    entering = tableau.free[column]
    leaving = tableau.dependent[row]
    source = tableau.columns[column]
    set_bit(source, row, 0)
    for other in range(len(tableau.free)):
        mask = np.uint64(-bit_at(tableau.columns[other], row))
        for word in range(len(source)):
            tableau.columns[other, word] ^= source[word] & mask
    set_bit(source, row, 1)
    tableau.chosen[leaving] = bit_at(tableau.implied, row)
    set_bit(tableau.implied, row, tableau.chosen[entering])
    set_bit(tableau.watched, row, int(tableau.wanted[entering] >= 0))
    set_bit(tableau.ideal, row, int(tableau.wanted[entering] > 0))
    tableau.free[column], tableau.dependent[row] = leaving, entering
    tableau.rows[leaving], tableau.rows[entering] = -1, row


@inline
def most_promising_column(tableau: Tableau) -> int:
    """Return the flip that leaves the fewest unit clauses violated (Lee and Brickell's step)."""
    best, fewest = 0, 1 << 60
    for column in range(len(tableau.free)):
        wrong = 0
        for word in range(len(tableau.implied)):
            after = tableau.implied[word] ^ tableau.columns[column, word]
            wrong += count_bits((after ^ tableau.ideal[word]) & tableau.watched[word])
        if wrong < fewest:
            best, fewest = column, wrong
    return best
