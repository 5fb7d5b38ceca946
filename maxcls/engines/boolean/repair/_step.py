"""One move: require a falsified soft literal, and search for a model near the current one.

A move is a conflict-driven search with a small budget, whose decisions take the current model's
values. Its other assumptions are satisfied soft literals that it holds on to, and it passes over
any that turns out false. A global move chooses those beforehand. With none it is Polosat, and with
most it is neighbourhood search. A local move adds them one by one, whenever it has lost too much.
"""

import math

from ....cdcl._analyse import analyse, assert_learned
from ....cdcl._decide import bump, next_variable
from ....cdcl._propagate import OUT_OF_ROOM, propagate
from ....cdcl._reduce import is_time_to_reduce, reduce
from ....cdcl._search import FOUND, GAVE_UP, IMPOSSIBLE, PAUSED, UNLIMITED
from ....cdcl._state import NONE, State
from ....cdcl._trail import backtrack, decide
from ....native._kernel import as_index, as_int, inline, kernel, routine
from ....native._random import random_below, random_fraction
from ._gains import take_gains
from ._local import list_again, next_remedy, note_flip
from ._moves import GLOBAL, Move
from ._penalties import penalise
from ._position import Position, flip, is_true, keep_best, move_slacks, unlist

# Falsified soft literals that a move chooses among.
_GLOBAL_SAMPLES, _LOCAL_SAMPLES = 300, 3
# A local move ends after this much work for each conflict that it may have, or if that is more,
# after going through one in this many of the solver's entries.
_WORK_PER_CONFLICT, _MOST_PART = 30_000, 3


@kernel
def make_moves(state: State, position: Position, move: Move, enough: int, pause: int) -> int:
    """Begin moves until the work is `enough`, and return FOUND.

    At the work `pause` return PAUSED, and go on with the same move in the next call. Return
    IMPOSSIBLE if no falsified soft literal can hold.
    """
    counters, tally = state.counters[0], position.tally[0]
    while tally.is_moving or counters.work < enough:
        if not tally.is_moving and not _begin(state, position, move):
            return IMPOSSIBLE
        outcome = _search(state, position, move, pause)
        if outcome == PAUSED:
            return PAUSED
        _end(state, position, outcome)
        if move.penalty and not is_true(position, position.assumptions[0]):
            penalise(position, move, as_int(position.assumptions[0]))
    return FOUND


@inline
def _exponential(position: Position) -> float:
    return -math.log(1 - random_fraction(position.random))


@inline
def _begin(state: State, position: Position, move: Move) -> bool:
    counters, tally = state.counters[0], position.tally[0]
    target = _target(state, position, move)
    if target == NONE or counters.is_refuted:
        return False
    typical = math.exp(tally.log_weights / tally.num_falsified)
    worsening = move.heat * typical * _exponential(position)
    tally.most_cost = tally.cost + int(min(worsening, UNLIMITED / 2))
    tally.ceiling = tally.cost + int(min(worsening + move.slack * typical, UNLIMITED / 2))
    tally.first_stamp = state.queue[counters.newest].stamp
    tally.salt = 2 * tally.moves * len(position.signs)
    tally.moves, tally.is_moving = tally.moves + 1, True
    tally.last_conflict = counters.conflicts + move.conflicts
    whole = counters.first_learned + counters.watches_used
    tally.last_work = counters.work + max(_WORK_PER_CONFLICT * move.conflicts, whole // _MOST_PART)
    position.assumptions[0], tally.num_assumptions, tally.assumed = target, 1, 0
    if move.order == GLOBAL:
        tally.last_work = UNLIMITED
        _hold_satisfied(state, position, move)
    counters.work += 60
    return True


@inline
def _target(state: State, position: Position, move: Move) -> int:
    """Draw a falsified soft literal, by its weight. Those that cannot hold leave the list."""
    tally, best, highest = position.tally[0], as_int(NONE), -1.0
    left = min(_GLOBAL_SAMPLES if move.order == GLOBAL else _LOCAL_SAMPLES, 2 * tally.num_falsified)
    while left and tally.num_falsified:
        soft = as_int(position.falsified[random_below(position.random, tally.num_falsified)])
        if state.values[soft] < 0:
            unlist(position, soft)
            continue
        appeal = float(position.weights[soft])
        if move.heavy_first:
            appeal = appeal**3 / (1 + position.failures[soft >> 1])
        appeal /= _exponential(position)
        if appeal > highest:
            best, highest = soft, appeal
        left -= 1
        state.counters[0].work += 10
    return best


@inline
def _hold_satisfied(state: State, position: Position, move: Move) -> None:
    """Assume satisfied soft literals in a random order, or with `heavy_first`, by their weights."""
    tally, assumptions = position.tally[0], position.assumptions
    required, weight, released, first = position.weights[assumptions[0]], 0, move.released, 1
    if move.released < 1:
        for soft in position.softs:
            if move.heavy_first and position.weights[soft] != weight:
                weight, first = position.weights[soft], tally.num_assumptions
                released = move.released ** (weight / required)
            if is_true(position, soft) and random_fraction(position.random) >= released:
                place = first + random_below(position.random, tally.num_assumptions + 1 - first)
                assumptions[tally.num_assumptions] = assumptions[place]
                assumptions[place] = soft
                tally.num_assumptions += 1
            state.counters[0].work += 3


@inline
def _search(state: State, position: Position, move: Move, pause: int) -> int:
    counters, tally, assumptions = state.counters[0], position.tally[0], position.assumptions
    is_local = move.order != GLOBAL
    while True:
        conflict = propagate(state)
        if conflict == OUT_OF_ROOM:
            return PAUSED
        if conflict != NONE:
            counters.is_refuted = not counters.level
            if counters.is_refuted:
                return GAVE_UP
            _learn(state, position, move, conflict)
            continue
        _scan(state, position, move)
        if counters.conflicts >= tally.last_conflict or counters.work >= tally.last_work:
            return GAVE_UP
        if state.values[assumptions[0]] < 0:
            return GAVE_UP
        if counters.work >= pause:
            return PAUSED
        if is_time_to_reduce(state):
            reduce(state)
        while tally.assumed < tally.num_assumptions and state.values[assumptions[tally.assumed]]:
            tally.assumed += 1
        is_dear = (tally.cost + tally.change if is_local else tally.lost) > tally.ceiling
        if tally.assumed < tally.num_assumptions:
            literal, tally.frontier = as_int(assumptions[tally.assumed]), counters.level + 1
        elif is_local:
            literal = NONE if is_dear else next_remedy(state, position, move)
        else:
            literal = _decision(state, position)
        if is_dear and (literal == NONE or not (is_local or move.eager)):
            if not is_local or not _hold_lost(state, position):
                return GAVE_UP
        elif literal == NONE:
            return FOUND
        else:
            level = position.levels[counters.level]
            level.assumed, level.lost, level.change = tally.assumed, tally.lost, tally.change
            level.num_broken = tally.num_broken
            decide(state, literal)


@inline
def _scan(state: State, position: Position, move: Move) -> None:
    """Count the cost of the new literals on the trail."""
    counters, tally = state.counters[0], position.tally[0]
    for literal in state.trail[tally.scanned : counters.assigned]:
        lost = position.weights[as_index(literal) ^ 1]
        tally.lost += lost
        if not is_true(position, as_index(literal)):
            tally.change += lost - position.weights[literal]
            move_slacks(position, as_int(literal))
    if move.order != GLOBAL:
        for literal in state.trail[tally.scanned : counters.assigned]:
            # A move that has used up its work is about to give up.
            if counters.work < tally.last_work and not is_true(position, as_index(literal)):
                note_flip(state, position, move, as_int(literal))
    counters.work += counters.assigned - tally.scanned
    tally.scanned = counters.assigned


@inline
def _decision(state: State, position: Position) -> int:
    """Decide a soft literal to its satisfying value, and all else as in the current model."""
    variable = next_variable(state)
    if variable == NONE:
        return NONE
    kept = as_index(2 * variable + position.signs[variable])
    return kept ^ (position.weights[kept ^ 1] > 0)


@inline
def _learn(state: State, position: Position, move: Move, conflict: int) -> None:
    level, marked, count = analyse(state, conflict), state.marked, 0
    for variable in marked[: state.counters[0].num_analysed]:
        marked[count] = variable
        count += (
            move.eager or not position.weights[2 * variable] | position.weights[2 * variable + 1]
        )
    bump(state, count)
    _undo(state, position, level)
    assert_learned(state)


@routine
def _undo(state: State, position: Position, level: int) -> None:
    counters, tally, saved = state.counters[0], position.tally[0], position.levels[level]
    if counters.level <= level:
        return
    if len(position.slacks):
        for literal in state.trail[state.levels[level].start : tally.scanned]:
            if not is_true(position, as_index(literal)):
                move_slacks(position, literal ^ 1)
    backtrack(state, level)
    tally.assumed, tally.lost, tally.change = saved.assumed, saved.lost, saved.change
    tally.scanned, tally.frontier = counters.assigned, min(tally.frontier, level)
    tally.num_broken = saved.num_broken
    list_again(state, position)


@inline
def _hold_lost(state: State, position: Position) -> bool:
    """Assume the heaviest soft literal that decisions have lost. Return whether there is one."""
    counters, tally = state.counters[0], position.tally[0]
    if counters.level <= tally.frontier:
        return False
    soft, highest = as_int(NONE), 0.0
    for literal in state.trail[state.levels[tally.frontier].start : counters.assigned]:
        if position.weights[literal ^ 1] and is_true(position, literal ^ 1):
            weight = position.weights[literal ^ 1] * (1 + random_fraction(position.random))
            if weight > highest:
                soft, highest = literal ^ 1, weight
    if soft == NONE:
        return False
    position.assumptions[tally.num_assumptions] = soft
    tally.num_assumptions += 1
    tally.last_conflict -= 1
    _undo(state, position, tally.frontier)
    return True


@inline
def _end(state: State, position: Position, outcome: int) -> None:
    """Go to the model that was found, take what it has freed, and come back if it is still dear."""
    counters, tally, target = state.counters[0], position.tally[0], position.assumptions[0] >> 1
    count = 0
    if outcome == FOUND:
        for literal in state.trail[state.levels[0].start : counters.assigned]:
            if not is_true(position, as_index(literal)):
                position.flipped[count] = literal
                count += 1
    _undo(state, position, as_int(0))
    for literal in position.flipped[:count]:
        flip(position, as_int(literal))
    count = take_gains(state, position, count)
    tally.is_moving = False
    if outcome == FOUND and tally.cost <= tally.most_cost:
        position.failures[target] = 0
        tally.accepted += 1
        if tally.true_cost < tally.best_cost:
            keep_best(position)
        return
    position.failures[target] += 1
    for place in range(count - 1, -1, -1):
        flip(position, position.flipped[place] ^ 1)
