"""A formula with sums in place of some of its clauses, and the way back to those."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...forms._formula import Formula, Kind, concatenate
from ...native._arrays import Array, positions_of, row_sums, starts_of
from .._rewrite import normalise
from ._blocked import Blocked, satisfy_blocked
from ._circuits import Circuits, clause_ranges, complete, wire_values
from ._claims import GUARD, Claims


@dataclass(frozen=True)
class Found:
    """The circuits of one batch, and the sums that stand for some of them."""

    circuits: Circuits
    rows: Array  # [clause of the circuits]: its row in the formula
    claims: Claims
    is_proved: Array  # [claim]
    blocked: Blocked
    blocked_rows: Array

    @cached_property
    def replaced(self) -> Array:
        """The circuits that have sums."""
        return np.unique(self.claims.circuits)

    @property
    def removed_rows(self) -> Array:
        clauses = positions_of(clause_ranges(self.circuits), self.replaced)
        return np.concatenate([self.rows[clauses], self.blocked_rows])

    @property
    def num_gates(self) -> int:
        """The inner variables that are gone."""
        inputs, wires = self.circuits.num_inputs, np.diff(self.circuits.starts)
        return int((wires - inputs - 2)[self.replaced].sum())

    def without(self, circuits: Array) -> "Found":
        is_kept = ~np.isin(self.claims.circuits, circuits)
        return replace(self, claims=self.claims.take(is_kept), is_proved=self.is_proved[is_kept])


class MisleadingSumError(Exception):
    """An assignment has met all sums, but the clauses behind some of them cannot be satisfied."""

    def __init__(self, remainder: "Recovery") -> None:
        self.remainder = remainder
        """The recovery without those sums."""


@dataclass(frozen=True)
class Recovery:
    source: Formula
    batches: list[Found]

    @property
    def is_proved(self) -> bool:
        """Whether the sums follow from the clauses, so that their bounds hold for the source."""
        return all(found.is_proved.all() for found in self.batches)

    @cached_property
    def is_removed(self) -> Array:
        is_removed = np.zeros(len(self.source), bool)
        for found in self.batches:
            is_removed[found.removed_rows] = True
        return is_removed

    @property
    def share(self) -> float:
        """The part of the source's constraints that it does without."""
        return np.count_nonzero(self.is_removed) / len(self.source)

    def only_proved(self) -> "Recovery":
        kept = [found.without(found.claims.circuits[~found.is_proved]) for found in self.batches]
        return Recovery(self.source, kept)

    @cached_property
    def sums(self) -> Formula:
        return normalise(concatenate([_as_formula(found) for found in self.batches]))

    def formula(self) -> Formula:
        """Return the source with the sums in place of their clauses, and the same numbering."""
        parts = [self.source.take(~self.is_removed), self.sums]
        return concatenate(parts, self.source.num_variables, self.source.offset)

    def completed(self, assignment: Array) -> Array:
        """Return a model of the source that costs no more than this model of `formula`.

        Raises `MisleadingSumError`.
        """
        values, failures = np.concatenate([[False], assignment]), []
        for found in self.batches:
            has_failed = np.empty(len(found.replaced), bool)
            complete(
                found.circuits, found.replaced, values, wire_values(found.circuits), has_failed
            )
            failures.append(found.replaced[has_failed])
        if any(map(len, failures)):
            kept = list(map(Found.without, self.batches, failures))
            raise MisleadingSumError(Recovery(self.source, kept))
        for found in self.batches:
            satisfy_blocked(found.blocked, values)
        return values[1:]

    def summary(self) -> str:
        sums = self.sums
        is_count = sums.kinds <= Kind.COUNT
        lower = sums.bounds()[0]
        at_most_ones = int(np.count_nonzero(is_count & (lower == sums.lengths - 1)))
        counts = int(np.count_nonzero(is_count)) - at_most_ones
        numbers = {"at-most-one": at_most_ones, "count": counts}
        numbers["sum"] = len(sums) - at_most_ones - counts
        parts = [f"{n:,} {name}{'s' if n > 1 else ''}" for name, n in numbers.items() if n]
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
        guesses = sum(int(np.count_nonzero(~found.is_proved)) for found in self.batches)
        doubt = f", {guesses:,} of them guessed" if guesses else ""
        return f"{listed}{doubt}, in place of {self.share:.0%} of the clauses"


def _as_formula(found: Found) -> Formula:
    """The false inputs have to reach the floor, which a false guard does alone."""
    circuits, claims = found.circuits, found.claims
    lengths, count = np.diff(claims.starts), len(claims.floors)
    wires = np.repeat(circuits.starts[claims.circuits] + 1 - claims.starts[:-1], lengths)
    inputs = circuits.literals[wires + np.arange(len(wires))]
    literals = ((inputs >> 1) * (2 * (inputs & 1) - 1)).astype(np.int32)
    weights = np.where(claims.weights == GUARD, np.repeat(claims.floors, lengths), claims.weights)
    return Formula(
        num_variables=int(abs(literals).max(initial=0)),
        starts=starts_of(row_sums(weights > 0, claims.starts)),
        literals=literals[weights > 0],
        kinds=np.full(count, Kind.LINEAR, np.uint8),
        hard=np.ones(count, bool),
        weights=np.zeros(count, np.int64),
        lower=claims.floors,
        upper=row_sums(weights, claims.starts),
        coefficients=weights[weights > 0],
    )
