"""From a model that only orders tasks and shares out resources to a `Project`, and back.

Points that equations tie together, such as a start and an end, become one task.
"""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ...csp._expression import addends, conjuncts
from ...csp._frozen import FrozenModel
from ...forms._project import ALWAYS, ARC, CLASH, USE, Project, certain_arcs
from ...native._arrays import Array
from ...native._steps import ENTRIES_PER_CALL, Steps
from ...problem._errors import UnsupportedError
from ._choices import Choice, Choices
from ._moments import ORIGIN, Arc, Moments

# Engines add up lengths and scale times in 64 bits.
_LONGEST_TIME = 2**48
_WORK_PER_ROW = 20


class Moment(NamedTuple):
    point: int
    shift: int


@dataclass(frozen=True)
class Timetable:
    """A `Reformulation`. Each point lies at the start of its task, plus its shift."""

    form: Project
    tasks: Array
    shifts: Array
    maxima: list[Arc]
    num_original: int
    choices: list[Choice]

    deciding = None

    def lift(self, assignment: Array) -> Array:
        starts, modes = np.split(assignment, [self.form.num_tasks])
        values = (starts[self.tasks] + self.shifts)[1 : 1 + self.num_original]
        for choice, mode in zip(self.choices, modes - self.form.mode_starts[:-1], strict=True):
            for index, table in choice.items():
                values[index] = table[mode]
        return values

    def project(self, original: Array) -> Array:
        times, modes = dict(enumerate([0, *original.tolist()])), self.form.mode_starts[:-1].copy()
        for number, choice in enumerate(self.choices):
            modes[number] += np.argmax(
                np.all([x == original[i] for i, x in choice.items()], axis=0)
            )
            times |= {index + 1: 0 for index in choice}
        is_on = self.form.chosen(modes)
        for first, second, gap, _ in (arc for arc in self.maxima if is_on[arc.mode]):
            reached = times[first] + gap
            times[second] = max(times.get(second, reached), reached)
        starts, points = self.form.earliest.copy(), list(times)
        starts[self.tasks[points]] = np.array(list(times.values())) - self.shifts[points]
        return np.concatenate([starts, modes])


def to_project(model: FrozenModel) -> Steps[Timetable]:
    if any(weight for _, weight in model.posted()):
        raise UnsupportedError("it has soft conditions")
    conditions = [part for own, _ in model.posted() for part in conjuncts(own, keeps_tasks=True)]
    objective = 0 if model.objective is None else model.objective
    choices = Choices(conditions, objective)
    moments = Moments(model.variables, choices)
    for condition in choices.left:
        rows = len(moments.clashes) + len(moments.uses)
        moments.post(condition)
        yield ENTRIES_PER_CALL + _WORK_PER_ROW * (len(moments.clashes) + len(moments.uses) - rows)
    weights, rest = moments.linear([(term, own * model.factor) for term, own in addends(objective)])
    if min(weights.values(), default=0) < 0:
        raise UnsupportedError("its objective rewards a delay")
    mode_costs, constant = [0] * moments.mode_starts[-1], rest.constant - model.lowest
    for number, table in rest.tables.items():
        constant += min(table)
        mode_costs[slice(*moments.mode_starts[number : number + 2])] = table - min(table)
    _check_size(moments, [*weights.values(), *mode_costs])
    tasks, shifts = _tasks_of(moments)
    yield ENTRIES_PER_CALL * len(moments.arcs)
    project = _project(moments, tasks, shifts, weights, constant, np.array(mode_costs, np.int64))
    return Timetable(project, tasks, shifts, moments.maxima, model.num_variables, choices.all)


def _check_size(moments: Moments, costs: list[int]) -> None:
    gaps = [arc.gap for arc in (*moments.arcs, *moments.ties, *moments.spans, *moments.maxima)]
    sizes = [x for row in (*moments.clashes, *moments.uses) for x in row[2:]]
    reach = max(abs(end) for window in moments.windows for end in window)
    if reach + sum(map(abs, (*gaps, *sizes, *moments.capacities, *costs))) > _LONGEST_TIME:
        raise UnsupportedError("its numbers add up to more than 2^48")


def _anchors(moments: Moments) -> list[Moment]:
    """Return each point in terms of the first that it is tied to."""
    partners: list[list[Moment]] = [[] for _ in moments.windows]
    for first, second, gap, _ in moments.ties:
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
    for arc in (*moments.arcs, *moments.spans, *moments.maxima):
        first, second = anchors[arc.first].point, anchors[arc.second].point
        if first != second and ORIGIN not in (first, second):
            sorter.add(second, first)
    try:
        numbers = {root: number for number, root in enumerate([ORIGIN, *sorter.static_order()])}
    except CycleError:
        raise UnsupportedError("its precedences form a cycle") from None
    return np.array([numbers[root] for root, _ in anchors]), np.array([x.shift for x in anchors])


def _project(
    moments: Moments,
    tasks: Array,
    shifts: Array,
    weights: dict[int, int],
    constant: int,
    mode_costs: Array,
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

    arcs = between_tasks([*moments.arcs, *moments.spans, *moments.maxima], ARC)
    if ((arcs["first"] >= arcs["second"]) & (arcs["mode"] != ALWAYS)).any():
        raise UnsupportedError("a choice decides a fixed distance in time")
    mode_starts = np.array(moments.mode_starts, np.int64)
    windows = np.array(moments.windows) - shifts[:, None]
    earliest, latest = _windows(windows, tasks, certain_arcs(arcs, mode_starts))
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
    _check_spans(spans := between_tasks(moments.spans, ARC), maxima, mode_starts)
    return Project(
        earliest=earliest,
        latest=latest,
        weights=task_weights,
        offset=constant,
        arcs=arcs[arcs["first"] < arcs["second"]],
        maxima=np.concatenate([maxima, spans]),
        clashes=between_tasks(moments.clashes, CLASH),
        uses=uses,
        capacities=np.array(moments.capacities, np.int64),
        mode_starts=mode_starts,
        mode_costs=mode_costs,
    )


def _check_spans(spans: Array, maxima: Array, mode_starts: Array) -> None:
    """A span is a maximum of one moment, provided that nothing else defines its end meanwhile."""
    ends, modes = spans["second"].tolist(), spans["mode"].tolist()
    choices = np.searchsorted(mode_starts, modes, "right").tolist()
    is_repeated = len({*zip(ends, modes, strict=True)}) < len(ends)
    is_shared = len({*zip(ends, choices, strict=True)}) > len(set(ends))
    if is_repeated or is_shared or np.isin(ends, maxima["second"]).any():
        raise UnsupportedError("several equations define one time")


def _windows(of_points: Array, tasks: Array, arcs: Array) -> tuple[Array, Array]:
    """Return the earliest and latest starts. They then stand for the arcs into the origin."""
    earliest = np.full(tasks.max() + 1, -_LONGEST_TIME)
    latest = -earliest
    np.maximum.at(earliest, tasks, of_points[:, 0])
    np.minimum.at(latest, tasks, of_points[:, 1])
    in_order = np.sort(arcs, order="first").tolist()
    for first, second, gap, _ in in_order:
        earliest[second] = max(earliest[second], earliest[first] + gap)
    for first, second, gap, _ in reversed(in_order):
        latest[first] = min(latest[first], latest[second] - gap)
    is_self_made = (arcs["first"] == arcs["second"]) & (arcs["gap"] > 0)
    if (earliest > latest).any() or is_self_made.any():
        raise UnsupportedError("its precedences leave no time")
    return earliest, latest
