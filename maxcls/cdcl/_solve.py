"""One call to the solver, made so that many short ones pay.

An assumption that is not required is passed over if it cannot hold, so a call needs no core to let
go of it. The solver adds up the wishes that it has denied, and can give up on too much loss.
"""

from typing import NamedTuple

from ..native._kernel import as_bool, as_int, inline, kernel
from ..problem._arrays import Array
from ._learning import learn, tidy
from ._propagation import propagate
from ._state import NONE, Solver, assign, backtrack, is_overfull, open_level, span
from ._sums import reason_of

FOUND, GAVE_UP, IMPOSSIBLE, PAUSED = range(4)
ANY_LOSS = 2**62


class Request(NamedTuple):
    conflicts: int
    required: int = 0
    """How many of the first assumptions may not be passed over."""
    most_loss: int = ANY_LOSS
    eager: bool = False
    """Whether wishes in conflicts are decided early, like other variables."""
    greedy: bool = True
    """Whether a decision on a wish grants it, whatever its phase."""
    save_phases: bool = False
    restart: int = 0
    """If set, the search is thorough: it restarts after this many conflicts, and keeps more of what
    it learns. All assumptions are then required, and share the first level. So a restart need not
    make them again, and they do not swell the glue of what is learned."""
    work: int = 2**62
    """After this much the search pauses, and the next call goes on with it."""


@kernel
def solve(solver: Solver, assumptions: Array, request: Request, model: Array) -> tuple[int, int]:
    """Return the outcome and the loss. If a model is found, write its literals to `model`."""
    counters = solver.counters[0]
    counters.is_thorough, counters.core_length = request.restart > 0, 0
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
            if request.restart and counters.level == 1:
                _find_core(solver, conflict, as_int(NONE))
                return IMPOSSIBLE
            learn(solver, conflict, request.eager, request.save_phases)
            if request.restart and counters.conflicts % request.restart == 0:
                backtrack(solver, as_int(1), as_bool(request.save_phases))
            if counters.conflicts >= last_conflict:
                return GAVE_UP
            assumed = as_int(solver.levels[counters.level].assumed)
            continue
        if counters.work > last_work:
            return PAUSED
        if request.restart and not counters.level:
            open_level(solver, as_int(0))
        while assumed < len(assumptions) and values[assumptions[assumed]]:
            if assumed < request.required and values[assumptions[assumed]] < 0:
                _find_core(solver, as_int(assumptions[assumed]), as_int(assumptions[assumed]))
                return IMPOSSIBLE
            assumed += 1
        if counters.loss > request.most_loss:
            return GAVE_UP
        is_free = assumed == len(assumptions)
        literal = _decision(solver, request.greedy) if is_free else assumptions[assumed]
        if literal == NONE:
            return FOUND
        if is_free or not request.restart:
            open_level(solver, assumed)
        assign(solver, literal, NONE)
    return IMPOSSIBLE


@inline
def _find_core(solver: Solver, clause: int, denied: int) -> None:
    """Put the assumptions that make a clause false into `learned`, with any that is `denied`."""
    counters, marks = solver.counters[0], solver.marks
    solver.learned[0], counters.core_length = denied, denied != NONE
    waiting, place = _mark_causes(solver, clause), counters.assigned - 1
    while waiting:
        literal = solver.trail[place]
        place -= 1
        if not marks[literal >> 1]:
            continue
        reason = reason_of(solver, literal)
        if reason == NONE:
            solver.learned[counters.core_length] = literal
            counters.core_length += 1
        else:
            waiting += _mark_causes(solver, reason)
        marks[literal >> 1] = 0
        waiting -= 1


@inline
def _mark_causes(solver: Solver, clause: int) -> int:
    (first, last), count = span(solver, clause), 0
    for cause in solver.arena[first:last]:
        if solver.variables[cause >> 1].level and not solver.marks[cause >> 1]:
            solver.marks[cause >> 1] = 1
            count += 1
    return count


@inline
def _decision(solver: Solver, greedy: bool) -> int:
    counters = solver.counters[0]
    variable = counters.cursor
    while variable != NONE and solver.values[2 * variable]:
        variable = solver.variables[variable].older
    counters.cursor = variable
    if variable == NONE:
        return NONE
    preference = solver.weights[2 * variable] - solver.weights[2 * variable + 1]
    if greedy and preference:
        return as_int(2 * variable + (preference < 0))
    return as_int(solver.phases[variable])
