"""One call to the solver. It differs from a general one in what makes many short calls pay.

An assumption that cannot hold is passed over, so a call needs no core to let go of it. The solver
adds up the wishes that it has denied, and gives up as soon as they weigh too much.
"""

from typing import NamedTuple

from ...native._kernel import as_bool, as_int, inline, kernel
from ...problem._arrays import Array
from ._learning import learn, tidy
from ._state import NONE, Solver, assign, backtrack, is_overfull, propagate

FOUND, GAVE_UP, IMPOSSIBLE, PAUSED = range(4)
ANY_LOSS = 2**62


class Request(NamedTuple):
    conflicts: int
    required: int = 0
    """How many of the first assumptions may not be passed over."""
    most_loss: int = ANY_LOSS
    eager: bool = False
    """Whether wishes in conflicts are decided early, like other variables."""
    save_phases: bool = False
    work: int = 2**62
    """After this much the search pauses, and the next call goes on with it."""


@kernel
def solve(solver: Solver, assumptions: Array, request: Request, model: Array) -> tuple[int, int]:
    """Return the outcome and the loss. If a model is found, write its literals to `model`."""
    counters = solver.counters[0]
    if not counters.level and (counters.conflicts >= counters.next_tidying or is_overfull(solver)):
        tidy(solver)
    outcome, loss = _search(solver, assumptions, request), counters.loss
    if outcome == FOUND:
        for literal in solver.trail[: counters.assigned]:
            model[literal >> 1] = literal
    if outcome != PAUSED:
        backtrack(solver, as_int(0), as_bool(request.save_phases))
    return outcome, loss


@inline
def _search(solver: Solver, assumptions: Array, request: Request) -> int:
    counters, values = solver.counters[0], solver.values
    last_conflict = counters.conflicts + request.conflicts
    last_work, assumed = counters.work + request.work, 0
    while not counters.is_refuted:
        conflict = propagate(solver)
        if is_overfull(solver):
            counters.next_tidying = 0
            return GAVE_UP
        if conflict != NONE:
            if not counters.level:
                counters.is_refuted = True
                break
            learn(solver, conflict, request.eager, request.save_phases)
            if counters.conflicts >= last_conflict:
                return GAVE_UP
            assumed = as_int(solver.levels[counters.level].assumed)
            continue
        if counters.work > last_work:
            return PAUSED
        while assumed < len(assumptions) and values[assumptions[assumed]]:
            if assumed < request.required and values[assumptions[assumed]] < 0:
                return IMPOSSIBLE
            assumed += 1
        if counters.loss > request.most_loss:
            return GAVE_UP
        literal = assumptions[assumed] if assumed < len(assumptions) else _decision(solver)
        if literal == NONE:
            return FOUND
        level = solver.levels[counters.level]
        level.start, level.assumed = counters.assigned, assumed
        counters.level += 1
        assign(solver, literal, NONE)
    return IMPOSSIBLE


@inline
def _decision(solver: Solver) -> int:
    counters = solver.counters[0]
    variable = counters.cursor
    while variable != NONE and solver.values[2 * variable]:
        variable = solver.variables[variable].older
    counters.cursor = variable
    if variable == NONE:
        return NONE
    preference = solver.weights[2 * variable] - solver.weights[2 * variable + 1]
    return as_int(2 * variable + (preference < 0) if preference else solver.phases[variable])
