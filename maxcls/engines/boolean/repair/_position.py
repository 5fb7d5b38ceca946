"""Where a walk stands: its current model, its best one, and the move that is under way."""

import math
from typing import NamedTuple

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._reduce import following
from ....cdcl._state import HEADER, LENGTH, State, SumState
from ....cdcl._trail import uses_of
from ....native._arrays import Array
from ....native._heap import Heap, new_heap
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_state
from ....native._sorting import accumulate

_TALLY = np.dtype(
    [
        *(
            (x, np.int64)
            for x in ("cost", "true_cost", "best_cost", "num_falsified", "num_changed")
        ),
        *((x, np.int64) for x in ("penalties_given", "penalties_lifted", "penalties_standing")),
        *(
            (x, np.int64)
            for x in ("moves", "accepted", "is_moving", "most_cost", "salt", "first_stamp")
        ),
        *((x, np.int64) for x in ("last_conflict", "last_work", "num_assumptions", "frontier")),
        # How far the assumptions and the trail have been gone through, and what that trail costs:
        # in all, and more than the current model does on the same variables.
        *((x, np.int64) for x in ("assumed", "scanned", "lost", "change", "num_broken", "ceiling")),
        ("log_weights", np.float64),
    ]
)
_LEVEL = np.dtype([(name, np.int64) for name in ("assumed", "lost", "change", "num_broken")])
# A local move gives up when it has broken more constraints.
_MOST_BROKEN = 1 << 16
_PENALTY = np.dtype([("soft", np.int64), ("size", np.int64)])
_MOST_PENALTIES = 1 << 16
_WEIGHT_BITS = 40
LONG_CLAUSE = 64
"""Two clauses of this length are at least this far apart in the arena, so each has its own slot."""


class Position(NamedTuple):
    tally: Array
    costs: Array
    """[literal]: what it costs if it is false. At most one literal of a variable has a cost."""
    weights: Array
    """What moves go by: the costs on a finer scale, and any penalties."""
    scale: int
    penalties: Array
    softs: Array
    """The heaviest first."""
    signs: Array
    falsified: Array
    places: Array
    """[variable]: where its soft literal is in `falsified`."""
    failures: Array
    best: Array
    changed: Array
    """The variables that may differ between `signs` and `best`, which `is_changed` marks."""
    is_changed: Array
    assumptions: Array
    levels: Array
    occurrence_starts: Array
    occurrences: Array
    """The given clauses of three or more literals that each literal is in."""
    resumes: Array
    """[clause // LONG_CLAUSE]: where the last search of a long clause found a true literal."""
    sums: SumState
    slacks: Array
    """[sum]: its room less its false terms, in the current model with the trail laid over it."""
    log_degrees: Array
    is_wanted: Array
    flipped: Array
    """The literals that the last move has made true."""
    broken: Array
    heap: Heap
    """Of the places in `broken`."""
    random: Array


def new_position(instance: EncodedInstance, state: State, random: np.random.Generator) -> Position:
    size, exact = instance.num_variables, instance.weights
    shift = max(0, int(exact.sum()).bit_length() - 60)
    weights = np.zeros(2 * size, np.int64)
    weights[instance.softs] = np.maximum(exact >> shift, 1)
    softs = instance.softs[weights[instance.softs] > weights[instance.softs ^ 1]]
    net = weights[softs] - weights[softs ^ 1]
    weights[instance.softs] = 0
    weights[softs] = net
    scale = 1 << max(0, _WEIGHT_BITS - int(net.sum()).bit_length())
    starts = np.zeros(2 * size + 2, np.int32)
    occurrences = np.zeros(state.counters[0]["first_learned"], np.int32)
    _index(state, starts, occurrences)
    return Position(
        tally=np.zeros(1, _TALLY),
        costs=weights,
        weights=weights * scale,
        scale=scale,
        penalties=np.zeros(_MOST_PENALTIES, _PENALTY),
        softs=softs[np.argsort(-net, kind="stable")],
        signs=np.zeros(size, np.uint8),
        falsified=np.zeros(len(softs), np.int32),
        places=np.zeros(size, np.int32),
        failures=np.zeros(size, np.int32),
        best=np.zeros(size, np.uint8),
        changed=np.zeros(size, np.int32),
        is_changed=np.zeros(size, bool),
        assumptions=np.zeros(len(softs) + 1, np.int32),
        levels=np.zeros(size + 1, _LEVEL),
        occurrence_starts=starts,
        occurrences=occurrences,
        resumes=np.zeros(len(occurrences) // LONG_CLAUSE + 1, np.int32),
        sums=state.sums,
        slacks=np.zeros(len(state.sums.rows), np.int64),
        log_degrees=np.log1p(_degrees(instance), dtype=np.float32),
        is_wanted=np.zeros(2 * size, bool),
        flipped=np.zeros(2 * size, np.int32),
        broken=np.zeros(_MOST_BROKEN, np.int32),
        heap=new_heap(_MOST_BROKEN),
        random=random_state(random),
    )


def _degrees(instance: EncodedInstance) -> Array:
    degrees = np.zeros(instance.num_variables, np.int32)
    _count(instance.clauses.literals, degrees)
    _count(instance.sums.literals, degrees)
    return degrees


@kernel
def _count(literals: Array, degrees: Array) -> None:
    for literal in literals:
        degrees[literal >> 1] += 1


@inline
def clauses_with(position: Position, literal: int) -> slice:
    return slice(position.occurrence_starts[literal], position.occurrence_starts[literal + 1])


@inline
def first_place(position: Position, clause: int, length: int) -> int:
    """Return where to start going round a clause in search of a true literal.

    A long clause whose literals turn false one by one would take quadratic time from its start.
    """
    return as_int(position.resumes[clause // LONG_CLAUSE] % length if length >= LONG_CLAUSE else 0)


@inline
def resume_at(position: Position, clause: int, length: int, place: int) -> None:
    if length >= LONG_CLAUSE:
        position.resumes[clause // LONG_CLAUSE] = place


@kernel
def _index(state: State, starts: Array, occurrences: Array) -> None:
    for is_counting in (True, False):
        clause = as_int(HEADER)
        while clause < state.counters[0].first_learned:
            for literal in state.arena[clause : clause + state.arena[clause + LENGTH]]:
                if not is_counting:
                    occurrences[starts[literal + 1]] = clause
                starts[literal + 1 + is_counting] += 1
            clause = following(state, clause)
        if is_counting:
            accumulate(starts)


@kernel
def place_at(position: Position, model: Array) -> None:
    """Make a model the current and the best one. The solver must be at level 0."""
    tally = position.tally[0]
    tally.cost = tally.true_cost = tally.num_falsified = tally.num_changed = tally.is_moving = 0
    tally.scanned = tally.lost = tally.change = tally.num_broken = 0
    tally.log_weights = 0.0
    for variable in range(len(position.signs)):
        position.signs[variable] = position.best[variable] = not model[variable]
        position.is_changed[variable] = False
    for index in range(len(position.slacks)):
        row = position.sums.rows[index]
        position.slacks[index] = row.room
        for place in range(row.start, row.end):
            if not is_true(position, position.sums.terms[place]):
                position.slacks[index] -= position.sums.sizes[place]
    for soft in position.softs:
        if not is_true(position, soft):
            _list(position, as_int(soft))
    tally.best_cost = tally.true_cost


@kernel
def take_if_within(position: Position, signs: Array, margin: int) -> None:
    """Between moves, go to another model of the solver if it costs at most `margin` more."""
    tally, cost = position.tally[0], 0
    for soft in position.softs:
        cost += position.costs[soft] * (signs[soft >> 1] != soft & 1)
    if cost <= tally.true_cost + margin:
        for variable in range(len(signs)):
            if signs[variable] != position.signs[variable]:
                flip(position, 2 * variable + signs[variable])
    if tally.true_cost < tally.best_cost:
        keep_best(position)


@inline
def is_true(position: Position, literal: int) -> bool:
    """Return whether the current model has this literal."""
    return bool(position.signs[literal >> 1] == literal & 1)


@inline
def flip(position: Position, literal: int) -> None:
    """Make true a literal that is false in the current model."""
    tally, variable = position.tally[0], literal >> 1
    position.signs[variable] ^= 1
    move_slacks(position, literal)
    if not position.is_changed[variable]:
        position.is_changed[variable], position.changed[tally.num_changed] = True, variable
        tally.num_changed += 1
    if position.weights[literal]:
        tally.cost -= position.weights[literal]
        tally.true_cost -= position.costs[literal]
        unlist(position, literal)
    elif position.weights[literal ^ 1]:
        _list(position, literal ^ 1)


@inline
def move_slacks(position: Position, literal: int) -> None:
    """Count a literal as true in the sums, where it was false."""
    if len(position.slacks):
        for use in position.sums.uses[uses_of(position.sums, literal)]:
            position.slacks[use.sum] += use.size
        for use in position.sums.uses[uses_of(position.sums, literal ^ 1)]:
            position.slacks[use.sum] -= use.size


@inline
def _list(position: Position, soft: int) -> None:
    tally = position.tally[0]
    position.falsified[tally.num_falsified], position.places[soft >> 1] = soft, tally.num_falsified
    tally.num_falsified += 1
    tally.cost += position.weights[soft]
    tally.true_cost += position.costs[soft]
    tally.log_weights += math.log(position.costs[soft] * position.scale)


@inline
def unlist(position: Position, soft: int) -> None:
    tally, place = position.tally[0], position.places[soft >> 1]
    tally.num_falsified -= 1
    last = position.falsified[tally.num_falsified]
    position.falsified[place], position.places[last >> 1] = last, place
    tally.log_weights -= math.log(position.costs[soft] * position.scale)


@inline
def keep_best(position: Position) -> None:
    tally = position.tally[0]
    for variable in position.changed[: tally.num_changed]:
        position.best[variable], position.is_changed[variable] = position.signs[variable], False
    tally.best_cost, tally.num_changed = tally.true_cost, 0
