"""Guided local search: a soft literal that moves fail to gain weighs more for a while."""

from ....native._kernel import as_int, inline, kernel
from ._moves import Move
from ._position import Position, is_true

# The weights add up to less than 2^61, so with at most this much on top no cost overflows.
_MOST_STANDING = 2**61


@inline
def penalise(position: Position, move: Move, soft: int) -> None:
    tally, penalties = position.tally[0], position.penalties
    kept = min(int(move.memory * tally.num_falsified), len(penalties) - 1)
    size = int(min(move.penalty * position.scale * position.costs[soft], _MOST_STANDING))
    while (
        tally.penalties_given - tally.penalties_lifted > kept
        or tally.penalties_standing + size > _MOST_STANDING
    ):
        _lift_oldest(position)
    penalty = penalties[tally.penalties_given % len(penalties)]
    penalty.soft, penalty.size = soft, size
    tally.penalties_given += 1
    _reweigh(position, soft, penalty.size)


@kernel
def lift_penalties(position: Position) -> None:
    tally = position.tally[0]
    while tally.penalties_lifted < tally.penalties_given:
        _lift_oldest(position)


@inline
def _lift_oldest(position: Position) -> None:
    tally = position.tally[0]
    penalty = position.penalties[tally.penalties_lifted % len(position.penalties)]
    tally.penalties_lifted += 1
    _reweigh(position, as_int(penalty.soft), -penalty.size)


@inline
def _reweigh(position: Position, soft: int, change: int) -> None:
    position.weights[soft] += change
    position.tally[0].penalties_standing += change
    position.tally[0].cost += 0 if is_true(position, soft) else change
