"""A move pushes all tasks late and then early again, with a few of them put out of turn.

Each pass takes the tasks in the order in which the other left them. That alone never lengthens a
schedule, and closes gaps all over it. Tasks that both passes leave in one place are critical, and
most changes of turn go to those.
"""

import math
from typing import NamedTuple

import numpy as np

from ....forms._project import Project
from ....native._arrays import Array
from ....native._kernel import inline, kernel
from ....native._random import random_below, random_fraction, random_state
from ._modes import Modes, change_mode, new_modes, set_mode
from ._placing import Direction, Loads, direction_of, new_loads, place_all, update_leads

# A key is a time in finer units, which leaves room to break ties.
_KEYS_PER_TIME = 1_024
_CRITICAL_PART = 0.9
# The chance that a move puts off yet another task.
_FURTHER_CHANGE = 0.4
# A task is put off by this many typical lengths, in the mean.
_MEAN_DELAY = 3.0
_WORK_PER_TASK = 30
# The part of the moves that change a mode, where there are any.
_MODE_CHANGES = 0.5
# Few changes alter a makespan, so a schedule also counts as better for being lighter, by this many
# times its mean load on a resource.
_LOAD_WEIGHT = 1.0

_COUNTERS = np.dtype(
    [
        (name, np.float64)
        for name in ("energy", "lowest", "typical_length", "lateness_weight", "load_weight")
    ]
    + [(name, np.int64) for name in ("work", "schedules", "critical")]
)


class Pass(NamedTuple):
    direction: Direction
    order: Array
    starts: Array


class Walk(NamedTuple):
    forward: Pass
    backward: Pass
    loads: Loads
    modes: Modes
    latest: Array
    weights: Array
    current: Array
    best: Array
    """An assignment: the starts, and then the modes."""
    keys: Array
    critical: Array
    counters: Array
    random: Array


def new_walk(project: Project, random: np.random.Generator) -> Walk:
    """Return a walk that orders the tasks by their latest starts, most urgent first."""
    size, modes = project.num_tasks, new_modes(project)
    forward, backward = (direction_of(project, modes.is_on, mirrors) for mirrors in (False, True))
    order = np.argsort(project.latest + backward.leads, kind="stable")
    lengths = -backward.leads[backward.leads < 0]
    counters = np.zeros(1, _COUNTERS)
    counters["energy"] = counters["lowest"] = math.inf
    counters["typical_length"] = lengths.mean() if len(lengths) else 1
    counters["lateness_weight"] = project.weights.sum() + project.mode_costs.max() + 1
    counters["load_weight"] = _LOAD_WEIGHT * project.weights.sum() / max(len(project.capacities), 1)
    return Walk(
        forward=Pass(forward, order, np.zeros(size, np.int64)),
        backward=Pass(backward, order[::-1].copy(), -project.latest - backward.leads),
        loads=new_loads(project),
        modes=modes,
        latest=project.latest,
        weights=project.weights,
        current=project.latest.copy(),
        best=np.concatenate([project.latest, modes.chosen]),
        keys=np.zeros(size, np.int64),
        critical=np.zeros(size, np.int64),
        counters=counters,
        random=random_state(random),
    )


@inline
def _drawn_task(walk: Walk) -> int:
    critical, task = walk.counters[0].critical, random_below(walk.random, len(walk.keys))
    if critical and random_fraction(walk.random) < _CRITICAL_PART:
        task = walk.critical[random_below(walk.random, critical)]
    return task


@inline
def _change_some_modes(walk: Walk) -> None:
    """Mostly that of a critical task, and now and then that of any other too."""
    modes = walk.modes
    choice = modes.of_tasks[_drawn_task(walk)]
    while True:
        change_mode(
            modes,
            choice if choice >= 0 else random_below(walk.random, len(modes.chosen)),
            walk.random,
        )
        if random_fraction(walk.random) >= _FURTHER_CHANGE:
            return
        choice = -1


@inline
def _take_modes(walk: Walk) -> None:
    """Go back to those of the current schedule."""
    for choice in range(len(walk.modes.chosen)):
        set_mode(walk.modes, choice, walk.modes.accepted[choice])
    update_leads(walk.backward.direction)


@inline
def _put_off_some(walk: Walk) -> None:
    counters = walk.counters[0]
    while True:
        task = _drawn_task(walk)
        lengths = -_MEAN_DELAY * math.log(1 - random_fraction(walk.random))
        walk.keys[task] += int(lengths * counters.typical_length * _KEYS_PER_TIME)
        if random_fraction(walk.random) >= _FURTHER_CHANGE:
            return


@inline
def _make_pass(walk: Walk, own: Pass, mirrored: Array, is_forward: bool, changes: bool) -> None:
    """`mirrored` has the starts in the other direction."""
    direction, keys, size = own.direction, walk.keys, len(walk.keys)
    for task in range(size):
        tie_break = random_below(walk.random, _KEYS_PER_TIME // 2)
        keys[task] = (direction.leads[task] - mirrored[task]) * _KEYS_PER_TIME + tie_break
    if changes:
        _put_off_some(walk)
    # The origin holds what is fixed in time, which cannot make way for anything.
    keys[0] = -(2**62)
    for rank in range(size):
        task = rank if is_forward else size - 1 - rank
        for place in range(direction.arc_starts[task], direction.arc_starts[task + 1]):
            keys[task] = max(keys[task], keys[direction.arcs[place].first] + 1)
    work = _sort_by(own.order, keys) + place_all(direction, walk.loads, own.order, own.starts)
    walk.counters[0].work += work + _WORK_PER_TASK * size


@inline
def _sort_by(order: Array, keys: Array) -> int:
    """Insertion sort, since little has changed from the last pass. Return the moves."""
    moves = 0
    for place in range(1, len(order)):
        task, slot = order[place], place
        while slot and keys[order[slot - 1]] > keys[task]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = task
        moves += place - slot
    return moves


@inline
def _judge(walk: Walk, allowance: float) -> None:
    """Take the forward pass as the current schedule, unless it is too much worse."""
    counters, starts = walk.counters[0], walk.forward.starts
    cost = lateness = 0.0
    for task in range(len(starts)):
        cost += walk.weights[task] * float(starts[task] - walk.forward.direction.earliest[task])
        lateness += max(starts[task] - walk.latest[task], 0)
    modes, load = walk.modes, 0.0
    for mode in modes.chosen:
        cost, load = cost + modes.costs[mode], load + modes.loads[mode]
    energy = cost + counters.lateness_weight * lateness + counters.load_weight * load
    counters.schedules += 1
    if not lateness and cost < counters.lowest:
        counters.lowest = cost
        for task in range(len(starts)):
            walk.best[task] = starts[task]
        for choice in range(len(modes.chosen)):
            walk.best[len(starts) + choice] = modes.chosen[choice]
    if energy <= counters.energy + allowance:
        counters.energy = energy
        counters.critical = 0
        for choice in range(len(modes.chosen)):
            modes.accepted[choice] = modes.chosen[choice]
        for task in range(len(starts)):
            walk.current[task] = starts[task]
            if starts[task] + walk.backward.starts[task] >= 0:
                walk.critical[counters.critical] = task
                counters.critical += 1


@kernel
def anneal(walk: Walk, temperature: float, work: int) -> None:
    """Make moves until the counters reach `work`."""
    counters = walk.counters[0]
    while counters.work < work:
        is_early_change, puts_off = random_fraction(walk.random) < 0.5, True
        if len(walk.modes.chosen) and counters.schedules:
            _take_modes(walk)
            if random_fraction(walk.random) < _MODE_CHANGES:
                _change_some_modes(walk)
                puts_off = False
        if counters.schedules:
            for task in range(len(walk.current)):
                limit = walk.current[task] if walk.weights[task] else walk.latest[task]
                walk.backward.direction.earliest[task] = -min(limit, walk.latest[task])
            _make_pass(walk, walk.backward, walk.current, False, puts_off and is_early_change)
        _make_pass(walk, walk.forward, walk.backward.starts, True, puts_off and not is_early_change)
        _judge(walk, -temperature * math.log(1 - random_fraction(walk.random)))
