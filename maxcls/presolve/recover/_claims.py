"""What a circuit is taken to say."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...native._arrays import Array, row_sums, starts_of

GUARD = -1
"""In place of an input's weight: the sum is bounded only while this input is true."""


class Sum(NamedTuple):
    """While all guards are true, the weights of the true inputs add up to at most the bound."""

    weights: Array  # int64 [input]
    bound: int
    is_by_digits: bool = False
    """Whether the weights are those that `Induction.by_digits` finds."""

    @property
    def floor(self) -> int:
        """What the weights of the false inputs have to reach."""
        return int(np.maximum(self.weights, 0).sum()) - self.bound


class Claims(NamedTuple):
    """Sums of many circuits, each with its floor."""

    circuits: Array  # [claim]
    starts: Array  # [claim + 1]
    weights: Array
    floors: Array  # [claim]

    def take(self, mask: Array) -> "Claims":
        lengths = np.diff(self.starts)
        weights = self.weights[np.repeat(mask, lengths)]
        return Claims(self.circuits[mask], starts_of(lengths[mask]), weights, self.floors[mask])

    def follow_from(self, others: "Claims") -> Array:
        """Return for each whether the other one, of the same circuit and guards, implies it."""
        is_heavier = others.weights > self.weights
        return (others.floors >= self.floors) & (row_sums(is_heavier, self.starts) == 0)


def claims_for(members: Array, by_role: Array, sums: Sequence[Sum]) -> Claims:
    """Return the claims for the circuits of one shape, from sums whose weights go by role."""
    roles, count = by_role.argsort(), len(members) * len(sums)
    return Claims(
        np.tile(members, len(sums)),
        np.arange(count + 1) * roles.shape[1],
        np.concatenate([own.weights[roles].ravel() for own in sums]),
        np.repeat([own.floor for own in sums], len(members)),
    )


def joined(parts: Sequence[Claims]) -> Claims:
    return Claims(
        np.concatenate([part.circuits for part in parts]),
        starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.floors for part in parts]),
    )
