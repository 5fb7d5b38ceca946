"""One call to the solver, made so that many short ones pay.

An assumption that is not required is skipped if it is false, so a call needs no core to drop it.
The solver adds up the weights of the falsified soft literals, and can give up above a cost.
"""

from typing import NamedTuple

from ..native._arrays import Array
from ..native._kernel import as_bool, as_int, inline, kernel
from ._learning import learn, reduce
from ._propagation import propagate
from ._state import NONE, State, assign, backtrack, is_overfull, open_level, span
from ._sums import reason_of

FOUND, GAVE_UP, IMPOSSIBLE, PAUSED = range(4)
ANY_COST = 2**62


class Request(NamedTuple):
    conflicts: int
    required: int = 0
    """How many of the first assumptions may not be passed over."""
    most_cost: int = ANY_COST
    eager: bool = False
    """Whether soft literals in conflicts are decided early, like other variables."""
    greedy: bool = True
    """Decide soft literals to their satisfying value, ignoring the saved phase."""
    save_phases: bool = False
    restart: int = 0
    """If set, the search is thorough: it restarts after this many conflicts, and keeps more of what
    it learns. All assumptions are then required, and share the first level. So a restart need not
    make them again, and they do not swell the glue of what is learned."""
    work: int = 2**62
    """After this much the search pauses, and the next call goes on with it."""


@kernel
def solve(state: State, assumptions: Array, request: Request, model: Array) -> tuple[int, int]:
    """Return the outcome and the cost. If a model is found, write its literals to `model`."""
    counters = state.counters[0]
    counters.in_proof_mode, counters.core_length = request.restart > 0, 0
    if not counters.level and (counters.conflicts >= counters.next_reduction or is_overfull(state)):
        reduce(state)
    outcome, cost = _search(state, assumptions, request), counters.cost
    if outcome == FOUND:
        for literal in state.trail[: counters.assigned]:
            model[literal >> 1] = literal
    if outcome != PAUSED:
        backtrack(state, as_int(0), as_bool(request.save_phases))
    return outcome, cost


@inline
def _search(state: State, assumptions: Array, request: Request) -> int:
    counters, values = state.counters[0], state.values
    last_conflict = counters.conflicts + request.conflicts
    last_work, assumed = counters.work + request.work, 0
    while not counters.is_refuted:
        conflict = propagate(state)
        if is_overfull(state):
            counters.next_reduction = 0
            return GAVE_UP
        if conflict != NONE:
            if not counters.level:
                counters.is_refuted = True
                break
            if request.restart and counters.level == 1:
                _find_core(state, conflict, as_int(NONE))
                return IMPOSSIBLE
            learn(state, conflict, request.eager, request.save_phases)
            if request.restart and counters.conflicts % request.restart == 0:
                backtrack(state, as_int(1), as_bool(request.save_phases))
            if counters.conflicts >= last_conflict:
                return GAVE_UP
            assumed = as_int(state.levels[counters.level].assumed)
            continue
        if counters.work > last_work:
            return PAUSED
        if request.restart and not counters.level:
            open_level(state, as_int(0))
        while assumed < len(assumptions) and values[assumptions[assumed]]:
            if assumed < request.required and values[assumptions[assumed]] < 0:
                _find_core(state, as_int(assumptions[assumed]), as_int(assumptions[assumed]))
                return IMPOSSIBLE
            assumed += 1
        if counters.cost > request.most_cost:
            return GAVE_UP
        is_free = assumed == len(assumptions)
        literal = _decision(state, request.greedy) if is_free else assumptions[assumed]
        if literal == NONE:
            return FOUND
        if is_free or not request.restart:
            open_level(state, assumed)
        assign(state, literal, NONE)
    return IMPOSSIBLE


@inline
def _find_core(state: State, clause: int, falsified: int) -> None:
    """Put the assumptions that make a clause false into `learned`, with any that is `falsified`."""
    counters, marks = state.counters[0], state.marks
    state.learned[0], counters.core_length = falsified, falsified != NONE
    waiting, place = _mark_causes(state, clause), counters.assigned - 1
    while waiting:
        literal = state.trail[place]
        place -= 1
        if not marks[literal >> 1]:
            continue
        reason = reason_of(state, literal)
        if reason == NONE:
            state.learned[counters.core_length] = literal
            counters.core_length += 1
        else:
            waiting += _mark_causes(state, reason)
        marks[literal >> 1] = 0
        waiting -= 1


@inline
def _mark_causes(state: State, clause: int) -> int:
    (first, last), count = span(state, clause), 0
    for cause in state.arena[first:last]:
        if state.variables[cause >> 1].level and not state.marks[cause >> 1]:
            state.marks[cause >> 1] = 1
            count += 1
    return count


@inline
def _decision(state: State, greedy: bool) -> int:
    counters = state.counters[0]
    variable = counters.cursor
    while variable != NONE and state.values[2 * variable]:
        variable = state.variables[variable].older
    counters.cursor = variable
    if variable == NONE:
        return NONE
    preference = state.weights[2 * variable] - state.weights[2 * variable + 1]
    if greedy and preference:
        return as_int(2 * variable + (preference < 0))
    return as_int(state.phases[variable])
