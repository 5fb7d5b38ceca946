"""A linear model as a formula with the same sums. A binary is one variable, as in an LP file.

A wider integer has bits worth 1, 2, 4 and so on, and a last one that just reaches its upper end.
So every assignment is within the ranges, and no constraint ties the bits together.
"""

from typing import NamedTuple

import numpy as np

from ...csp._frozen import FrozenModel
from ...csp._linear import LinearModel
from ...forms._formula import Formula, Kind, concatenate, from_table
from ...native._arrays import Array, exact_sum, positions_of, row_sums, scaled, starts_of
from ...problem._errors import UnsupportedError
from ._program import from_zero


class Bits(NamedTuple):
    """A `Reformulation`."""

    form: Formula
    starts: Array  # [variable + 1], into the bits
    worths: Array  # [bit]
    lows: Array
    highs: Array

    @property
    def deciding(self) -> Array:
        return np.arange(1, len(self.worths) + 1)

    def lift(self, assignment: Array) -> Array:
        return self.lows + row_sums(self.worths * assignment[: len(self.worths)], self.starts)

    def project(self, original: Array) -> Array:
        counts = np.diff(self.starts)
        owners = np.repeat(np.arange(len(counts)), counts)
        values = (np.clip(original, self.lows, self.highs) - self.lows)[owners]
        lasts = self.starts[owners + 1] - 1
        takes_last = values >> (counts[owners] - 1) > 0
        rests = values - takes_last * self.worths[lasts]
        return np.where(np.arange(len(owners)) == lasts, takes_last, rests & self.worths > 0)


def to_bits(model: FrozenModel, linear: LinearModel, most_literals: int) -> Bits:
    rows = from_zero(linear)
    counts = np.searchsorted(1 << np.arange(62), rows.highs, "right")
    if counts[rows.columns].sum() > most_literals:
        raise UnsupportedError(f"its sums have more than {most_literals:,} bits")
    starts = starts_of(counts)
    owners = np.repeat(np.arange(len(counts)), counts)
    powers = 1 << (np.arange(starts[-1]) - starts[owners])
    worths = np.minimum(powers, rows.highs[owners] - (powers - 1))

    costs = rows.costs[owners] * worths * (1 if model.factor > 0 else -1)
    (costly,) = costs.nonzero()
    weights = scaled(abs(costs[costly]), abs(model.factor))
    units = from_table(Kind.CLAUSE, (-np.sign(costs[costly]) * (costly + 1))[:, None], weights)
    offset = model.factor * rows.constant - model.lowest - exact_sum(weights[costs[costly] < 0])
    formula = concatenate([_sums(model, rows, starts, worths), units], len(worths), offset)
    return Bits(formula, starts, worths, linear.lows, linear.highs)


def _sums(model: FrozenModel, rows: LinearModel, bit_starts: Array, worths: Array) -> Formula:
    bits, counts = positions_of(bit_starts, rows.columns), np.diff(bit_starts)[rows.columns]
    starts = starts_of(counts)[rows.starts]
    signed = np.repeat(rows.entries, counts) * worths[bits]
    least, totals = row_sums(np.minimum(signed, 0), starts), row_sums(abs(signed), starts)
    return Formula(
        num_variables=len(worths),
        starts=starts,
        literals=(np.sign(signed) * (bits + 1)).astype(np.int32),
        kinds=np.full(len(totals), Kind.LINEAR, np.uint8),
        hard=model.constraints.hard[rows.conditions],
        weights=model.constraints.weights[rows.conditions],
        lower=np.clip(rows.floors, least, least + totals + 1) - least,
        upper=np.clip(rows.ceilings, least - 1, least + totals) - least,
        coefficients=abs(signed),
    )
