"""Metropolis sweeps in which a move is a flip and all the flips that it makes worthwhile.

One flip breaks a penalised constraint, so plain annealing freezes long before the small weights
count. Here the flip that gains most among the neighbours follows, and so on. That swaps two cities
of a tour, moves a one-hot group, lets a product's variable follow its factors, and trades two terms
of an equation, without being told of any of them. The penalties cancel in the chain's total.
"""

import math
from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._random import random_fraction, random_state
from ....structure._qubo import Qubo

_LONGEST_CHAIN = 200
_WORK_PER_MOVE = 20

_COUNTERS = np.dtype(
    [("value", np.float64), ("lowest", np.float64)]
    + [(name, np.int64) for name in ("moves", "uphill", "work", "waiting")]
)


class Walk(NamedTuple):
    gains: Array  # what each flip would add to the value
    signs: Array  # 1 where the bit is clear, -1 where it is set
    best: Array
    listed_at: Array  # the last move in which a variable joined the candidates
    candidates: Array
    chain: Array
    counters: Array
    random: Array


def new_walk(qubo: Qubo, random: np.random.Generator) -> Walk:
    size = len(qubo.linear)
    return Walk(
        gains=qubo.linear.copy(),
        signs=np.ones(size, np.int8),
        best=np.ones(size, np.int8),
        listed_at=np.zeros(size, np.int64),
        candidates=np.zeros(size, np.uint32),
        chain=np.zeros(_LONGEST_CHAIN, np.int64),
        counters=np.zeros(1, _COUNTERS),
        random=random_state(random),
    )


@inline
def _flip(qubo: Qubo, walk: Walk, variable: int, lists: bool) -> None:
    """Flip a variable. With `lists`, the neighbours whose flips now gain become candidates."""
    counters, gains, direction = walk.counters[0], walk.gains, walk.signs[variable]
    gains[variable] = -gains[variable]
    walk.signs[variable] = -direction
    row = qubo.entries[qubo.starts[variable] : qubo.starts[variable + 1]]
    columns = qubo.columns[qubo.starts[variable] : qubo.starts[variable + 1]]
    counters.work += len(row)
    for place in range(len(row)):
        other = columns[place]
        gain = gains[other] + row[place] * (direction * walk.signs[other])
        gains[other] = gain
        if lists and gain < 0 and walk.listed_at[other] != counters.moves:
            walk.listed_at[other] = counters.moves
            walk.candidates[counters.waiting] = other
            counters.waiting += 1


@inline
def _take_follower(walk: Walk) -> int:
    """Return the candidate that gains most, or -1 if none gains."""
    counters, chosen, lowest = walk.counters[0], -1, 0
    for place in range(counters.waiting):
        if walk.gains[walk.candidates[place]] < lowest:
            chosen, lowest = place, walk.gains[walk.candidates[place]]
    counters.work += counters.waiting
    if chosen < 0:
        return -1
    follower = np.int64(walk.candidates[chosen])
    counters.waiting -= 1
    walk.candidates[chosen] = walk.candidates[counters.waiting]
    return int(follower)


@inline
def _note_if_best(walk: Walk) -> None:
    counters = walk.counters[0]
    if counters.value < counters.lowest:
        counters.lowest = counters.value
        for variable in range(len(walk.signs)):
            walk.best[variable] = walk.signs[variable]


@kernel
def sweep(qubo: Qubo, walk: Walk, temperature: float, moves: int) -> None:
    counters = walk.counters[0]
    for _ in range(moves):
        counters.moves += 1
        counters.work += _WORK_PER_MOVE
        counters.waiting = 0
        variable = counters.moves % len(walk.gains)
        allowance = -temperature * math.log(1 - random_fraction(walk.random))
        walk.listed_at[variable] = counters.moves
        is_alone = walk.gains[variable] <= allowance
        total = length = 0
        while variable >= 0 and length < _LONGEST_CHAIN:
            total += walk.gains[variable]
            _flip(qubo, walk, variable, not is_alone)
            walk.chain[length] = variable
            length += 1
            variable = _take_follower(walk)
        if total <= allowance:
            counters.value += total
            counters.uphill += total > 0
            _note_if_best(walk)
            continue
        for place in range(length):
            _flip(qubo, walk, walk.chain[place], False)


@kernel
def restart(qubo: Qubo, walk: Walk, signs: Array) -> None:
    for variable in range(len(signs)):
        if signs[variable] != walk.signs[variable]:
            walk.counters[0].value += walk.gains[variable]
            _flip(qubo, walk, variable, False)
    _note_if_best(walk)
