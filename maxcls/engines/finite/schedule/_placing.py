"""Places tasks one after another, each as early as those before it allow.

Where delays only cost, some order of the tasks gives an optimal schedule this way. Placing them as
late as possible is the same in a mirror, in which a start s becomes -s.
"""

from typing import Any, NamedTuple

import numpy as np

from ....forms._project import ALWAYS, Project
from ....native._arrays import Array, starts_of
from ....native._kernel import inline

FOREVER = 2**62
_WORK_PER_SEARCH = 20


class Direction(NamedTuple):
    """A project or its mirror image. Each table is sorted by the task that is being placed."""

    earliest: Array
    leads: Array  # [task]: from its start to when it first takes up any room
    fixed_leads: Array  # [task]: the same without the uses that depend on a mode
    is_on: Array  # [mode], shared by both directions
    arc_starts: Array
    arcs: Array
    clash_starts: Array
    clashes: Array
    use_starts: Array
    uses: Array


class Loads(NamedTuple):
    """Each resource is a step function. It has a stretch of `times` and `levels`."""

    capacities: Array
    firsts: Array
    lasts: Array  # [resource]: the place of the FOREVER that ends its steps
    times: Array
    levels: Array
    barred: Array  # [clash, 2]: the open intervals in which the task at hand cannot start


def direction_of(project: Project, is_on: Array, is_mirrored: bool) -> Direction:
    arcs, uses = project.arcs.copy(), project.uses.copy()
    clashes = project.clashes[project.clashes["first"] != project.clashes["second"]]
    clashes = np.concatenate([clashes, _swapped(_swapped(clashes, "gap", "reverse_gap"))])
    leads = np.zeros(project.num_tasks, np.int64)
    if is_mirrored:
        arcs, clashes = _swapped(arcs), _swapped(clashes)
        uses["delay"] = -uses["delay"] - uses["length"]
        np.minimum.at(leads, clashes["second"], -clashes["gap"])
    is_fixed = uses["mode"] == ALWAYS
    np.minimum.at(leads, uses["task"][is_fixed], uses["delay"][is_fixed])
    fixed_leads = leads.copy()
    np.minimum.at(leads, uses["task"][is_on[uses["mode"]]], uses["delay"][is_on[uses["mode"]]])

    def by(column: str, table: Array) -> tuple[Array, Array]:
        starts = starts_of(np.bincount(table[column], minlength=len(leads)))
        return starts, table[np.argsort(table[column], kind="stable")]

    earliest = -project.latest if is_mirrored else project.earliest
    return Direction(
        earliest,
        leads,
        fixed_leads,
        is_on,
        *by("second", arcs),
        *by("second", clashes),
        *by("task", uses),
    )


def _swapped(table: Array, one: str = "first", other: str = "second") -> Array:
    swapped = table.copy()
    swapped[one], swapped[other] = table[other], table[one]
    return swapped


def new_loads(project: Project) -> Loads:
    users = np.bincount(project.uses["resource"], minlength=len(project.capacities))
    firsts = starts_of(2 * users + 2)
    return Loads(
        capacities=project.capacities,
        firsts=firsts,
        lasts=firsts[:-1].copy(),
        times=np.zeros(firsts[-1], np.int64),
        levels=np.zeros(firsts[-1], np.int64),
        barred=np.zeros((len(project.clashes) + 1, 2), np.int64),
    )


@inline
def update_leads(direction: Direction) -> None:
    """After a change of modes."""
    for task in range(len(direction.leads)):
        lead = direction.fixed_leads[task]
        for use in direction.uses[direction.use_starts[task] : direction.use_starts[task + 1]]:
            lead = min(lead, use.delay) if direction.is_on[use.mode] else lead
        direction.leads[task] = lead


@inline
def place_all(direction: Direction, loads: Loads, order: Array, starts: Array) -> int:
    """Place the tasks in an order that respects the precedences, and return the work."""
    for resource in range(len(loads.lasts)):
        first = loads.firsts[resource]
        loads.lasts[resource] = first + 1
        loads.times[first], loads.times[first + 1] = -FOREVER, FOREVER
        loads.levels[first] = 0
    for task in order:
        starts[task] = -FOREVER
    work = len(order) + len(direction.arcs) + len(direction.clashes)
    for task in order:
        start = direction.earliest[task]
        for place in range(direction.arc_starts[task], direction.arc_starts[task + 1]):
            arc = direction.arcs[place]
            if direction.is_on[arc.mode]:
                start = max(start, starts[arc.first] + arc.gap)
        work += _place(direction, loads, starts, task, start)
    return work


@inline
def _place(direction: Direction, loads: Loads, starts: Array, task: int, start: int) -> int:
    uses = direction.uses[direction.use_starts[task] : direction.use_starts[task + 1]]
    count = _gather_barred(direction, loads.barred, starts, task, start)
    passed = work = 0
    tried = start - 1
    while tried < start:
        while passed < count and loads.barred[passed, 0] < start:
            start = max(start, loads.barred[passed, 1])
            passed += 1
        tried = start
        for use in uses:
            if not direction.is_on[use.mode]:
                continue
            begin, steps = _first_room(loads, use, start + use.delay)
            start = begin - use.delay
            work += steps
    starts[task] = start
    for use in uses:
        if not direction.is_on[use.mode]:
            continue
        first = _step_from(loads, use.resource, start + use.delay)
        last = _step_from(loads, use.resource, start + use.delay + use.length)
        for step in range(first, last):
            loads.levels[step] += use.height
        work += loads.lasts[use.resource] - first
    return work + count * count // 2


@inline
def _gather_barred(
    direction: Direction, barred: Array, starts: Array, task: int, start: int
) -> int:
    """Keep the intervals that end after `start`, in order, and return their number."""
    count = 0
    for place in range(direction.clash_starts[task], direction.clash_starts[task + 1]):
        clash = direction.clashes[place]
        if starts[clash.first] + clash.gap > start:
            low, slot = starts[clash.first] - clash.reverse_gap, count
            while slot and barred[slot - 1, 0] > low:
                barred[slot, 0], barred[slot, 1] = barred[slot - 1, 0], barred[slot - 1, 1]
                slot -= 1
            barred[slot, 0], barred[slot, 1] = low, starts[clash.first] + clash.gap
            count += 1
    return count


@inline
def _step_at(loads: Loads, resource: int, time: int) -> int:
    low, high = loads.firsts[resource], loads.lasts[resource]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if loads.times[middle] <= time else (low, middle)
    return int(low)


@inline
def _first_room(loads: Loads, use: Any, begin: int) -> tuple[int, int]:
    """Return the first time from `begin` on at which the use fits, and the steps looked at."""
    most = loads.capacities[use.resource] - use.height
    step = first = _step_at(loads, use.resource, begin)
    while loads.times[step] < begin + use.length:
        if loads.levels[step] > most:
            begin = loads.times[step + 1]
        step += 1
    return begin, step - first + _WORK_PER_SEARCH


@inline
def _step_from(loads: Loads, resource: int, time: int) -> int:
    """Return the step that begins at this time, which may have to be split off."""
    step = _step_at(loads, resource, time)
    if loads.times[step] == time:
        return step
    loads.lasts[resource] += 1
    for place in range(loads.lasts[resource], step, -1):
        loads.times[place], loads.levels[place] = loads.times[place - 1], loads.levels[place - 1]
    loads.times[step + 1] = time
    return step + 1
