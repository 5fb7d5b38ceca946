"""The modes of a walk. A move changes that of a critical task, and a rejected one is undone."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....forms._project import ALWAYS, Project
from ....native._arrays import Array
from ....native._kernel import inline
from ....native._random import random_below


class Modes(NamedTuple):
    starts: Array
    is_on: Array
    chosen: Array  # [choice]
    accepted: Array  # [choice]: those of the current schedule
    of_tasks: Array
    """[task]: a choice that bears on it, or -1."""
    costs: Array
    loads: Array
    """[mode]: how long it takes up whole resources."""


def new_modes(project: Project) -> Modes:
    """Begin with the lightest mode of each choice."""
    starts, uses = project.mode_starts, project.uses
    shares = uses["length"] * (uses["height"] / project.capacities[uses["resource"]])
    loads = np.bincount(uses["mode"], shares, starts[-1]).astype(float)
    chosen = np.array([a + np.argmin(loads[a:b]) for a, b in pairwise(starts)], np.int64)
    of_tasks = np.full(project.num_tasks, -1)
    for rows, column in ((project.arcs, "second"), (project.arcs, "first"), (uses, "task")):
        optional = rows[rows["mode"] != ALWAYS]
        of_tasks[optional[column]] = np.searchsorted(starts, optional["mode"], "right") - 1
    is_on = project.chosen(chosen)
    return Modes(starts, is_on, chosen, chosen.copy(), of_tasks, project.mode_costs, loads)


@inline
def set_mode(modes: Modes, choice: int, mode: int) -> None:
    modes.is_on[modes.chosen[choice]] = False
    modes.is_on[mode], modes.chosen[choice] = True, mode


@inline
def change_mode(modes: Modes, choice: int, random: Array) -> None:
    """Of two other modes that are drawn, the lighter is taken."""
    first, count = modes.starts[choice], modes.starts[choice + 1] - modes.starts[choice]
    if count > 1:
        own = modes.chosen[choice] - first
        one = first + (own + 1 + random_below(random, count - 1)) % count
        other = first + (own + 1 + random_below(random, count - 1)) % count
        set_mode(modes, choice, one if modes.loads[one] <= modes.loads[other] else other)
