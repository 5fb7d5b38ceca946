"""Cumulative. The load is highest when a task starts: so test each possible time, or each start."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...native._arrays import Array, run_starts
from ._functions import product, short_sum
from ._globals import Job, expect_pairs
from ._integers import Linear, combination
from ._store import FALSE, TRUE
from ._sums import Sums

# A load for each time propagates best, while the tasks' windows add up to no more than this.
_MOST_TIMES = 150_000
_MOST_TIMES_PER_PAIR = 50


class Task(NamedTuple):
    start: Linear
    length: Linear
    height: Linear


def within_capacity(sums: Sums, tasks: Sequence[Task], capacity: Linear, guard: int) -> Job:
    sums.require_nonnegative(capacity, guard)
    times = sum(task.start.high + task.length.high - task.start.low for task in tasks)
    is_short = 0 < times <= min(_MOST_TIMES, _MOST_TIMES_PER_PAIR * len(tasks) ** 2)
    are_listed = all(len(x.start.terms) <= 1 and sums.is_narrow(x.start + x.length) for x in tasks)
    post = _at_each_time if is_short and are_listed else _at_each_start
    yield from post(sums, tasks, capacity, guard)


def _at_each_start(sums: Sums, tasks: Sequence[Task], capacity: Linear, guard: int) -> Job:
    expect_pairs(sums, [[task.start] for task in tasks])
    ends = [task.start + task.length for task in tasks]
    for moment, _, _ in tasks:
        loads = []
        for task, end in zip(tasks, ends, strict=True):
            if task.start.low <= moment.high and end.high > moment.low:
                sides = task.start - moment - 1, moment - end
                runs = sums.bit(-sums.store.any(map(sums.nonnegative, sides)))
                loads.append((product(sums, runs, task.height), 1))
        sums.require_nonnegative(capacity - combination(loads), guard)
        yield


def _at_each_time(sums: Sums, tasks: Sequence[Task], capacity: Linear, guard: int) -> Job:
    possible = np.unique(np.concatenate([sums.listed(task.start).values for task in tasks]))
    parts = []
    for task in tasks:
        parts += _loads(sums, task, possible)
        yield
    loads = np.concatenate([np.zeros((0, 3), np.int64), *parts])
    loads = loads[loads[:, 1] != FALSE]
    times, literals, heights = loads[np.argsort(loads[:, 0], kind="stable")].T
    room = capacity.weighted()
    for first, last in pairwise(run_starts(times).tolist()):
        own = heights[first:last].tolist()
        if sum(map(abs, own)) > capacity.low:
            terms = [*literals[first:last].tolist(), *room.literals]
            factors = [*own, *(-factor for factor in room.factors)]
            sums.store.compare(terms, factors, "<=", room.constant, guard)
        yield


def _loads(sums: Sums, task: Task, possible: Array) -> list[Array]:
    """Return rows of a time, a literal, and the height that this adds then."""
    end = task.start + task.length
    times = possible[(possible >= task.start.low) & (possible < end.high)]
    runs = sums.store.both(-_exceeds(sums, task.start, times), _exceeds(sums, end, times))
    literals, factors, constant = short_sum(sums, task.height)
    return [
        np.column_stack([times, sums.store.both(runs, literal), np.full(len(times), factor)])
        for literal, factor in zip([*literals, TRUE], [*factors, constant], strict=True)
        if factor
    ]


def _exceeds(sums: Sums, moment: Linear, times: Array) -> Array:
    listed = sums.listed(moment)
    return listed.order()[np.searchsorted(listed.values, times, side="right")]
