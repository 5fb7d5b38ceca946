"""Parts of a program to solve again, with the other columns as an answer has them."""

import numpy as np

from ....forms._program import Program
from ....native._arrays import Array, positions_of, row_sums, starts_of
from ....native._sorting import grouped
from .._guide import Guide

# A row adds about this many columns at most, so that a long one does not scatter the part.
_MOST_PER_ROW = 40
_LEAST_DOUBT = 0.05


class Neighbourhoods:
    def __init__(self, program: Program, random: np.random.Generator) -> None:
        self._program, self._random = program, random
        self._starts, self._positions = grouped(program.columns, len(program.costs))
        self._owners = np.repeat(
            np.arange(len(program.floors), dtype=np.int32), np.diff(program.starts)
        )
        self.centre_on(np.zeros_like(program.uppers))

    def centre_on(self, values: Array) -> None:
        program = self._program
        self.values = values
        self._sums = row_sums(program.entries * values[program.columns], program.starts)
        self._is_costly = np.where(program.costs > 0, values > 0, values < program.uppers)
        self._is_costly &= program.costs != 0

    def connected(self, size: int) -> Array:
        """Grow a part from a costly column, along the rows: the short ones first."""
        program, random = self._program, self._random
        is_free, frontier = np.zeros(len(self.values), bool), np.zeros(0, np.int64)
        seeds = (
            np.flatnonzero(self._is_costly) if self._is_costly.any() else np.arange(len(is_free))
        )
        count, is_seen = 0, np.zeros(len(program.floors), bool)
        for _ in range(size):
            frontier = (frontier if len(frontier) else random.choice(seeds, 1))[: size - count]
            count += int(np.count_nonzero(~is_free[frontier]))
            is_free[frontier] = True
            if count >= size:
                break
            rows = self._rows_of(frontier)
            rows = rows[~is_seen[rows]]
            lengths = program.starts[rows + 1] - program.starts[rows]
            rows = rows[np.argsort(lengths * random.random(len(rows)))][: size - count]
            is_seen[rows] = True
            frontier = self._some_columns_of(rows)
            frontier = frontier[~is_free[frontier]]
        return np.flatnonzero(is_free)

    def scattered(self, size: int, guide: Guide | None) -> Array:
        """Choose columns at random, and half of the time where the relaxation has doubts."""
        keys = self._random.random(len(self.values))
        if guide and self._random.random() < 0.5:
            certainty = self._certainty(guide)
            keys *= certainty + _LEAST_DOUBT * (certainty.mean() or 1)
        keys[
            self._is_costly & (self._random.random(len(keys)) * self._is_costly.sum() < size / 4)
        ] = -1
        return np.sort(np.argsort(keys)[:size])

    def core(self, size: int, guide: Guide | None) -> Array:
        """Choose the columns that the relaxation is least sure of, with a little noise."""
        if guide is None:
            return self.connected(size)
        noise = self._random.random(len(self.values))
        return np.sort(np.lexsort([noise, self._certainty(guide) * (1 + noise)])[:size])

    def _certainty(self, guide: Guide) -> Array:
        """A change costs at least the reduced cost, or nothing if it is towards the point."""
        is_away = abs(guide.point - self.values) > _LEAST_DOUBT
        return np.where(is_away, 0, abs(guide.reduced_costs))

    def _rows_of(self, columns: Array) -> Array:
        return _distinct(self._owners[self._positions[positions_of(self._starts, columns)]])

    def _some_columns_of(self, rows: Array) -> Array:
        starts = self._program.starts
        lengths = starts[rows + 1] - starts[rows]
        columns = self._program.columns[positions_of(starts, rows)]
        is_drawn = self._random.random(len(columns)) * np.repeat(lengths, lengths) < _MOST_PER_ROW
        few_costly = (
            np.repeat(row_sums(self._is_costly[columns], starts_of(lengths)), lengths)
            < _MOST_PER_ROW
        )
        return _distinct(columns[is_drawn | (self._is_costly[columns] & few_costly)])

    def part(self, free: Array) -> Program:
        """Return the program of these columns alone, without the rows that cannot bind."""
        program = self._program
        positions = np.sort(self._positions[positions_of(self._starts, free)])
        owners, entries = self._owners[positions], program.entries[positions]
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        rows, starts = owners[firsts], np.append(firsts, len(owners))
        fixed = self._sums[rows] - row_sums(
            entries * self.values[program.columns[positions]], starts
        )
        floors, ceilings = program.floors[rows] - fixed, program.ceilings[rows] - fixed
        ends = entries * program.uppers[program.columns[positions]]
        least, most = row_sums(np.minimum(ends, 0), starts), row_sums(np.maximum(ends, 0), starts)
        binds = (least < floors) | (most > ceilings)
        stays = np.repeat(binds, np.diff(starts))
        return Program(
            starts=starts_of(np.diff(starts)[binds]),
            columns=np.searchsorted(free, program.columns[positions[stays]]).astype(np.int32),
            entries=entries[stays],
            floors=floors[binds],
            ceilings=ceilings[binds],
            costs=program.costs[free],
            uppers=program.uppers[free],
            constant=0,
        )


def _distinct(values: Array) -> Array:
    """Keep the first of each, in their order."""
    order = np.argsort(values, kind="stable")
    return values[np.sort(order[np.diff(values[order], prepend=-1) != 0])]
