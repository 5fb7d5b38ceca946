"""The `schedule` engine: coolings of growing length, each from the best schedule so far."""

import math

from ....forms._project import Project
from ....native._slices import Slice, Slices, gathered, preparation
from ..._cooling import coolings, luby_lengths
from ..._engine import Context
from ._bound import load_bound
from ._walk import anneal, new_walk

_SLICE_WORK = 40_000_000
_STAGES = 20
_SHORTEST_COOLING_SLICES = 4
# Temperatures, in what it costs to put off one costly task by a typical length.
_HOT, _COLD = 0.15, 0.02


def search(context: Context[Project]) -> Slices:
    return gathered(_coolings(context))


def _coolings(context: Context[Project]) -> Slices:
    project = context.form
    walk = new_walk(project, context.random)
    counters = walk.counters[0]
    yield preparation(project.nbytes // 8)
    context.shared.raise_lower_bound(load_bound(project))
    costly = project.weights[project.weights > 0]
    unit = counters["typical_length"] * (costly.mean() if len(costly) else 1)
    for cooling in coolings(context.random, (_HOT, _COLD), luby_lengths(_STAGES)):
        for temperature in (unit * cooling.temperatures(int(cooling.length))).tolist():
            work, schedules, lowest = counters[["work", "schedules", "lowest"]].item()
            anneal(walk, temperature, work + _SLICE_WORK * _SHORTEST_COOLING_SLICES // _STAGES)
            done = int(counters["work"])
            if counters["lowest"] < lowest:
                context.offer(walk.best.copy())
            yield Slice(
                (done - work) / _SLICE_WORK,
                steps=int(counters["schedules"]) - schedules,
            )
        if best := context.shared.best:
            walk.current[:] = best.assignment[: project.num_tasks]
            walk.modes.accepted[:] = best.assignment[project.num_tasks :]
            counters["energy"] = math.inf
