"""One-flip tabu search: take the best flip that was not made lately, even if it is uphill.

A variable's key is what its flip would add to the value, plus a bar while it is tabu. One pass
over the keys therefore finds the move, and in a whole row the same pass updates them.
"""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._random import random_below, random_state
from ....structure._qubo import Qubo

_CALENDAR = 1 << 10
MOST_TENURE = _CALENDAR // 4
_BLOCK = 128
_NOBODY = -1

# The value is a float, since it only has to rank the points of one walk, and may pass 64 bits.
_COUNTERS = np.dtype(
    [("value", np.float64), ("lowest", np.float64), ("steps", np.int64), ("improved_at", np.int64)]
)


class Walk(NamedTuple):
    keys: Array
    signs: Array  # int8: 1 where the bit is clear, -1 where it is set
    best: Array  # the signs with the lowest value
    calendar: Array  # [step]: the variable that is then free again
    bar: int
    counters: Array
    random: Array


def new_walk(qubo: Qubo, random: np.random.Generator) -> Walk:
    size = len(qubo.linear)
    return Walk(
        keys=qubo.linear.copy(),
        signs=np.ones(size, np.int8),
        best=np.ones(size, np.int8),
        calendar=np.full(_CALENDAR, _NOBODY, np.int32),
        bar=1 << 8 * qubo.linear.itemsize - 2,
        counters=np.zeros(1, _COUNTERS),
        random=random_state(random),
    )


@inline
def _flip(qubo: Qubo, walk: Walk, variable: int) -> None:
    keys, signs, direction = walk.keys, walk.signs, walk.signs[variable]
    walk.counters[0].value += keys[variable]
    keys[variable] = -keys[variable]
    signs[variable] = -direction
    row = qubo.entries[qubo.starts[variable] : qubo.starts[variable + 1]]
    if len(qubo.columns):
        columns = qubo.columns[qubo.starts[variable] : qubo.starts[variable + 1]]
        for place in range(len(row)):
            keys[columns[place]] += row[place] * (direction * signs[columns[place]])
    else:
        for other in range(len(row)):
            keys[other] += row[other] if signs[other] == direction else -row[other]


@inline
def _lowest_key(walk: Walk) -> int:
    """Return a variable with the lowest key. Ties go to the first after a random block."""
    keys, lowest = walk.keys, walk.keys[0]
    for variable in range(len(keys)):
        lowest = min(lowest, keys[variable])
    first = _BLOCK * random_below(walk.random, (len(keys) + _BLOCK - 1) // _BLOCK)
    while True:
        block, found = keys[first : first + _BLOCK], np.int32(0)
        for place in range(len(block)):
            found = max(found, np.int32(place + 1) if block[place] == lowest else np.int32(0))
        if found:
            return int(first + found - 1)
        first = first + _BLOCK if first + _BLOCK < len(keys) else 0


@inline
def _release(walk: Walk, day: int) -> None:
    if walk.calendar[day] != _NOBODY:
        walk.keys[walk.calendar[day]] -= walk.bar
        walk.calendar[day] = _NOBODY


@inline
def _note_best(walk: Walk) -> None:
    counters = walk.counters[0]
    counters.lowest, counters.improved_at = counters.value, counters.steps
    for variable in range(len(walk.signs)):
        walk.best[variable] = walk.signs[variable]


@kernel
def restart(qubo: Qubo, walk: Walk, signs: Array) -> None:
    for day in range(_CALENDAR):
        _release(walk, day)
    for variable in range(len(signs)):
        if signs[variable] != walk.signs[variable]:
            _flip(qubo, walk, variable)
    _note_best(walk)


@kernel
def advance(qubo: Qubo, walk: Walk, steps: int, tenure: int, spread: int) -> None:
    """Take tabu steps. A flipped variable is tabu for `tenure` steps and up to `spread` more."""
    counters = walk.counters[0]
    for _ in range(steps):
        counters.steps += 1
        _release(walk, counters.steps % _CALENDAR)
        variable = _lowest_key(walk)
        if walk.keys[variable] >= 0 and counters.value < counters.lowest:
            _note_best(walk)
        if walk.keys[variable] >= walk.bar // 2:
            continue
        _flip(qubo, walk, variable)
        day = counters.steps + 1 + tenure + random_below(walk.random, spread + 1)
        while walk.calendar[day % _CALENDAR] != _NOBODY:
            day += 1
        walk.calendar[day % _CALENDAR] = variable
        walk.keys[variable] += walk.bar
    if counters.value < counters.lowest:
        _note_best(walk)
