"""Long XORs that an encoder has cut into chains of short ones, joined again.

A variable that occurs in two hard XORs and nowhere else only links them: their sum says all that
they do about the other variables. Once those have values, the links follow by propagation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind, concatenate
from ..native._arrays import Array, starts_of
from ..native._kernel import inline, portable_kernel
from ..native._sorting import grouped
from ..presolve._propagation import propagated
from ..presolve._rewrite import mapped, normalise


class Joined(NamedTuple):
    formula: Formula
    """Without the links, and numbered without gaps."""
    xors: Formula
    """The hard XORs as they were."""
    is_kept: Array  # [variable as it was]

    def extended(self, assignment: Array) -> Array:
        if self.is_kept.all():
            return assignment
        kept = np.flatnonzero(self.is_kept) + 1
        return propagated(self.xors, np.where(assignment, kept, -kept))[1:] > 0


def joined_chains(formula: Formula) -> Joined:
    is_xor = formula.hard & (formula.kinds == Kind.XOR)
    xors, size = formula.take(is_xor), formula.num_variables
    starts, places = xors.occurrences()
    starts = starts[1:]
    uses = np.bincount(np.abs(formula.literals) - 1, minlength=size)
    links = np.flatnonzero((uses == 2) & (np.diff(starts) == 2))
    ends = xors.owners()[places[starts[links, None] + np.arange(2)]]
    chains, is_needed = np.arange(len(xors), dtype=np.int32), np.zeros(len(links), bool)
    _join(ends, chains, is_needed)
    is_kept = np.ones(size, bool)
    is_kept[links[is_needed]] = False
    if is_kept.all():
        return Joined(formula, xors, is_kept)

    cuts, order = grouped(chains, len(xors))
    cuts, listed = cuts[np.diff(cuts, prepend=-1) > 0], xors.take(order)
    sum_starts, literals = listed.starts[cuts], listed.literals.copy()
    # Each XOR says that its count is odd, so an even number of them have an even sum.
    literals[sum_starts[:-1][np.diff(cuts) % 2 == 0]] *= -1
    sums = Formula(
        num_variables=size,
        starts=starts_of(np.diff(sum_starts)),
        literals=literals,
        kinds=np.full(len(cuts) - 1, Kind.XOR, np.uint8),
        hard=np.ones(len(cuts) - 1, bool),
        weights=np.zeros(len(cuts) - 1, np.int64),
    )
    whole = concatenate([formula.take(~is_xor), normalise(sums)], offset=formula.offset)
    numbers = np.concatenate([[0], np.cumsum(is_kept)]).astype(np.int32)
    smaller = replace(
        whole, num_variables=int(numbers[-1]), literals=mapped(whole.literals, numbers)
    )
    return Joined(smaller, xors, is_kept)


@portable_kernel
def _join(ends: Array, chains: Array, is_needed: Array) -> None:
    """Give each XOR its chain. A link that would close a cycle stays, as a free variable."""
    for link in range(len(is_needed)):
        first, second = _root(chains, ends[link, 0]), _root(chains, ends[link, 1])
        is_needed[link] = first != second
        chains[max(first, second)] = min(first, second)
    for row in range(len(chains)):
        chains[row] = chains[chains[row]]


@inline
def _root(parents: Array, row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row
