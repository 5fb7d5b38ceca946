"""A bound from the work that the resources have to do before a costly task can start."""

import numpy as np

from ....forms._project import ALWAYS, Project, certain_arcs
from ....native._arrays import Array

_UNRELATED = -(2**62)


def load_bound(project: Project) -> int:
    """The task that weighs most waits for each resource, and for all of them together."""
    last, uses = int(np.argmax(project.weights)), project.uses
    tails = _distances(project, last) - uses["delay"] - uses["length"]
    is_before = tails > _UNRELATED // 2
    uses, tails = uses[is_before], tails[is_before]
    heads, start = project.earliest[uses["task"]] + uses["delay"], int(project.earliest[last])
    resources = np.unique(uses["resource"])
    if len(resources):
        for members in [*resources[:, None], resources]:
            is_member = np.isin(uses["resource"], members)
            work = _least_work(project, uses[is_member])
            capacity = int(project.capacities[members].sum())
            # With no work at all, none of these tasks need be present.
            if work:
                span = -(-work // capacity)
                start = max(start, int(heads[is_member].min() + span + tails[is_member].min()))
    return project.offset + int(project.weights[last]) * (start - int(project.earliest[last]))


def _distances(project: Project, last: int) -> Array:
    """Return for each use how long after the start of its task the last one starts, at least."""
    distances = [_UNRELATED] * project.num_tasks
    distances[last] = 0
    arcs = np.sort(certain_arcs(project.arcs, project.mode_starts), order="first")
    for first, second, gap, _ in arcs[::-1].tolist():
        distances[first] = max(distances[first], distances[second] + gap)
    in_modes: dict[tuple[int, int], int] = {}
    for first, second, gap, mode in project.arcs.tolist():
        in_modes[first, mode] = max(
            in_modes.get((first, mode), _UNRELATED), distances[second] + gap
        )
    pairs = project.uses[["task", "mode"]].tolist()
    return np.array([max(distances[x[0]], in_modes.get(x, _UNRELATED)) for x in pairs], np.int64)


def _least_work(project: Project, uses: Array) -> int:
    work = np.zeros(len(project.mode_costs), object)
    np.add.at(work, uses["mode"], uses["length"].astype(object) * uses["height"].astype(object))
    firsts = project.mode_starts[:-1]
    return int(work[ALWAYS] + (np.minimum.reduceat(work, firsts).sum() if len(firsts) else 0))
