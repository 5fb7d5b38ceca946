"""The `exhaustive` engine."""

from ....forms._network import Network
from ....native._kernel import as_int, kernel
from ....native._slices import Slice, Slices
from ..._engine import Context
from .._assignment import NO_COST, Walk, assign, new_walk, restart
from .._walk import SLICE_WORK, keep_if_best


def search(context: Context[Network]) -> Slices:
    """Try every assignment, which proves the answer of a small problem."""
    walk, finished = new_walk(context.form, context.random), False
    restart(walk)
    counters = walk.counters[0]
    while not finished:
        before = int(counters["best_cost"])
        finished = _enumerate(walk, int(counters["work"]) + SLICE_WORK)
        if counters["best_cost"] < before:
            context.offer(walk.best.copy())
        if finished and counters["best_cost"] == NO_COST:
            context.shared.refute()
        elif finished:
            context.shared.raise_lower_bound(int(counters["best_cost"]) + context.form.offset)
        yield Slice()


@kernel
def _enumerate(walk: Walk, work: int) -> bool:
    """Count through the assignments from all zeros. Stop at `work`, or return True at the end."""
    while walk.counters[0].work < work:
        keep_if_best(walk)
        variable = 0
        while (
            walk.values[variable] + 1 == walk.first_slots[variable + 1] - walk.first_slots[variable]
        ):
            assign(walk, as_int(variable), as_int(0))
            variable += 1
            if variable == len(walk.values):
                return True
        assign(walk, as_int(variable), as_int(walk.values[variable] + 1))
    return False
