"""From a model that only orders tasks and shares out resources to a `Project`, and back.

Points that equations tie together, such as a start and an end, become one task.
"""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ...csp._expression import addends, conjuncts
from ...csp._frozen import FrozenModel
from ...forms._project import ARC, CLASH, USE, Project
from ...native._arrays import Array
from ...native._steps import ENTRIES_PER_CALL, Steps
from ...problem._errors import UnsupportedError
from ._moments import ORIGIN, Arc, Moment, Moments

# Engines add up lengths and scale times in 64 bits.
_LONGEST_TIME = 2**48


@dataclass(frozen=True)
class Timetable:
    """A `Reformulation`. Each point lies at the start of its task, plus its shift."""

    form: Project
    tasks: Array
    shifts: Array
    maxima: list[Arc]
    num_original: int

    deciding = None

    def lift(self, assignment: Array) -> Array:
        return (assignment[self.tasks] + self.shifts)[1 : 1 + self.num_original]

    def project(self, original: Array) -> Array:
        times = dict(enumerate([0, *original.tolist()]))
        for first, second, gap in self.maxima:
            reached = times[first] + gap
            times[second] = max(times.get(second, reached), reached)
        starts = np.zeros(self.form.num_variables, np.int64)
        starts[self.tasks] = np.array(list(times.values())) - self.shifts
        return starts


def to_project(model: FrozenModel) -> Steps[Timetable]:
    moments = Moments(model.variables)
    for condition, weight in model.posted():
        if weight:
            raise UnsupportedError("it has soft conditions")
        for part in conjuncts(condition):
            moments.post(part)
            yield ENTRIES_PER_CALL
    objective = addends(0 if model.objective is None else model.objective)
    weights, constant = moments.linear([(term, own * model.factor) for term, own in objective])
    if min(weights.values(), default=0) < 0:
        raise UnsupportedError("its objective rewards a delay")
    _check_size(moments, weights)
    tasks, shifts = _tasks_of(moments)
    yield ENTRIES_PER_CALL * len(moments.arcs)
    project = _project(moments, tasks, shifts, weights, constant - model.lowest)
    return Timetable(project, tasks, shifts, moments.maxima, model.num_variables)


def _check_size(moments: Moments, weights: dict[int, int]) -> None:
    gaps = [arc.gap for arc in (*moments.arcs, *moments.ties, *moments.maxima)]
    sizes = [x for row in (*moments.clashes, *moments.uses) for x in row[2:]]
    reach = max(abs(end) for window in moments.windows for end in window)
    others = *gaps, *sizes, *moments.capacities, *weights.values()
    if reach + sum(map(abs, others)) > _LONGEST_TIME:
        raise UnsupportedError("its numbers add up to more than 2^48")


def _anchors(moments: Moments) -> list[Moment]:
    """Return each point in terms of the first that it is tied to."""
    partners: list[list[Moment]] = [[] for _ in moments.windows]
    for first, second, gap in moments.ties:
        partners[first].append(Moment(second, gap))
        partners[second].append(Moment(first, -gap))
    anchors: dict[int, Moment] = {}
    for root in range(len(partners)):
        waiting = [] if root in anchors else [Moment(root, 0)]
        while waiting:
            point, shift = waiting.pop()
            if point not in anchors:
                anchors[point] = Moment(root, shift)
                waiting += [Moment(other, shift + gap) for other, gap in partners[point]]
            elif anchors[point].shift != shift:
                raise UnsupportedError("its equations disagree")
    return [anchors[point] for point in range(len(partners))]


def _tasks_of(moments: Moments) -> tuple[Array, Array]:
    """Return each point's task and shift. Task 0 is the origin, and all come in a valid order."""
    anchors = _anchors(moments)
    sorter = TopologicalSorter({root: () for root, _ in anchors if root != ORIGIN})
    for arc in (*moments.arcs, *moments.maxima):
        first, second = anchors[arc.first].point, anchors[arc.second].point
        if first != second and ORIGIN not in (first, second):
            sorter.add(second, first)
    try:
        numbers = {root: number for number, root in enumerate([ORIGIN, *sorter.static_order()])}
    except CycleError:
        raise UnsupportedError("its precedences form a cycle") from None
    return np.array([numbers[root] for root, _ in anchors]), np.array([x.shift for x in anchors])


def _project(
    moments: Moments, tasks: Array, shifts: Array, weights: dict[int, int], constant: int
) -> Project:
    def between_tasks(rows: list[Arc] | list[tuple[int, int, int, int]], kind: np.dtype) -> Array:
        table = np.array(list(map(tuple, rows)), kind)
        distance = shifts[table["first"]] - shifts[table["second"]]
        table["gap"] += distance
        if kind == CLASH:
            table["reverse_gap"] -= distance
        for end in ("first", "second"):
            table[end] = tasks[table[end]]
        return table

    arcs = between_tasks([*moments.arcs, *moments.maxima], ARC)
    earliest, latest = _windows(np.array(moments.windows) - shifts[:, None], tasks, arcs)
    uses = np.array(moments.uses, USE)
    uses["delay"] += shifts[uses["task"]]
    uses["task"] = tasks[uses["task"]]
    task_weights = np.zeros(len(earliest), np.int64)
    for point, weight in weights.items():
        task_weights[tasks[point]] += weight
        constant += weight * int(earliest[tasks[point]] + shifts[point])
    maxima = between_tasks(moments.maxima, ARC)
    if len(np.unique(maxima["second"])) < len({arc.second for arc in moments.maxima}):
        raise UnsupportedError("an equation ties two maxima")
    return Project(
        earliest=earliest,
        latest=latest,
        weights=task_weights,
        offset=constant,
        arcs=arcs[arcs["first"] < arcs["second"]],
        maxima=maxima,
        clashes=between_tasks(moments.clashes, CLASH),
        uses=uses,
        capacities=np.array(moments.capacities, np.int64),
    )


def _windows(of_points: Array, tasks: Array, arcs: Array) -> tuple[Array, Array]:
    """Return the earliest and latest starts. They then stand for the arcs into the origin."""
    earliest = np.full(tasks.max() + 1, -_LONGEST_TIME)
    latest = -earliest
    np.maximum.at(earliest, tasks, of_points[:, 0])
    np.minimum.at(latest, tasks, of_points[:, 1])
    in_order = np.sort(arcs, order="first").tolist()
    for first, second, gap in in_order:
        earliest[second] = max(earliest[second], earliest[first] + gap)
    for first, second, gap in reversed(in_order):
        latest[first] = min(latest[first], latest[second] - gap)
    is_self_made = (arcs["first"] == arcs["second"]) & (arcs["gap"] > 0)
    if (earliest > latest).any() or is_self_made.any():
        raise UnsupportedError("its precedences leave no time")
    return earliest, latest
