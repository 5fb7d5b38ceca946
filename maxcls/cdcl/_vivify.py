"""Vivification shortens learned clauses of low glue, which stay long enough to be worth it.

The literals of a clause are made false one by one. If that conflicts, or makes another of them
true, only the decisions that led there are needed.
"""

from ..native._kernel import as_int, inline, routine
from ._analyse import find_core
from ._propagate import OUT_OF_ROOM, propagate
from ._reduce import (
    GARBAGE,
    GIVEN,
    LOW_GLUE,
    MIDDLE_GLUE,
    VIVIFIED,
    following,
    glue_in,
    learned_tag,
)
from ._state import HEADER, LENGTH, NONE, TAG, State
from ._trail import assign, backtrack, decide, retreat
from ._watches import export, store

# Of the work that the search has done since the last time.
_EFFORT = 0.2
# Making the trail again must cost little beside that.
_LEAST_WORK_PER_ASSIGNED = 30


@routine
def vivify(state: State) -> None:
    """All must be propagated. It may leave a unit that is not."""
    counters = state.counters[0]
    budget = int(_EFFORT * (counters.work - counters.vivified_at))
    if not counters.level or budget < _LEAST_WORK_PER_ASSIGNED * (
        counters.assigned - state.levels[0].start
    ):
        return
    retreat(state, as_int(0))
    last_work, end = counters.work + budget, counters.arena_used
    for most_glue in (LOW_GLUE, MIDDLE_GLUE):
        clause = counters.first_learned + HEADER
        while clause < end and counters.work < last_work:
            tag = as_int(state.arena[clause + TAG])
            if tag > GIVEN and not tag & VIVIFIED and glue_in(tag) <= most_glue:
                state.arena[clause + TAG] |= VIVIFIED
                if not _shorten(state, clause):
                    last_work = 0
            clause = following(state, clause)
    counters.vivified_at = counters.work


@inline
def _shorten(state: State, clause: int) -> bool:
    """Return whether the solver is at level 0 with all propagated, ready for the next."""
    counters, length = state.counters[0], state.arena[clause + LENGTH]
    # Propagation reorders the clause itself.
    literals, conflict = state.stack[:length], as_int(NONE)
    for place in range(length):
        literals[place] = state.arena[clause + place]
    counters.length = length
    for literal in literals:
        if state.values[literal] > 0:
            if state.variables[literal >> 1].level:
                find_core(state, as_int(NONE), literal ^ 1)
            break
        if not state.values[literal]:
            decide(state, literal ^ 1)
            conflict = propagate(state)
            if conflict >= 0:
                find_core(state, conflict, as_int(NONE))
            if conflict != NONE:
                break
    backtrack(state, as_int(0))
    if counters.length < length:
        _replace(state, clause)
        conflict = propagate(state)
        counters.is_refuted |= conflict >= 0
    return conflict != OUT_OF_ROOM and not counters.is_refuted


@inline
def _replace(state: State, clause: int) -> None:
    """Put the negation of the core in its place."""
    length = state.counters[0].length
    for place in range(length):
        state.learned[place] ^= 1
    glue = min(glue_in(as_int(state.arena[clause + TAG])), length - 1)
    export(state, length, glue)
    store(state, length, learned_tag(glue) | VIVIFIED)
    state.arena[clause + TAG] = GARBAGE
    if length == 1:
        assign(state, as_int(state.learned[0]), as_int(NONE))
