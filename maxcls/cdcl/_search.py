"""The search loop. Assumption i is the decision of level i + 1, and the trail outlives a call."""

from typing import NamedTuple

from ..native._arrays import Array
from ..native._kernel import as_int, inline, kernel, routine
from ._analyse import analyse, assert_learned, find_core
from ._decide import bump, next_variable
from ._propagate import OUT_OF_ROOM, propagate
from ._reduce import is_time_to_reduce, reduce
from ._rephase import is_time_to_rephase, literal_for, note_trail, rephase
from ._restart import is_time_to_restart, is_time_to_switch, note_glue, restart, switch_mode
from ._state import NONE, State
from ._trail import decide, retreat
from ._vivify import vivify

FOUND, IMPOSSIBLE, GAVE_UP, PAUSED = range(4)
UNLIMITED = 2**62


class Limits(NamedTuple):
    """The values of the counters at which a search ends."""

    work: int
    """Here it pauses, as it does when it needs room. The same call again goes on."""
    conflicts: int = UNLIMITED
    idle_decisions: int = UNLIMITED
    """Since the last conflict. With 0, it only makes the assumptions."""


@kernel
def solve(state: State, assumptions: Array, limits: Limits) -> int:
    """Return the outcome. No literal may be assumed twice.

    After FOUND the model is in `values`. After IMPOSSIBLE the core is in `learned`, and is empty if
    there is no model at all.
    """
    reuse_trail(state, assumptions)
    return search(state, assumptions, limits)


@inline
def reuse_trail(state: State, assumptions: Array) -> None:
    """Keep the levels of the assumptions that the last call began with too."""
    counters, shared = state.counters[0], 0
    while shared < min(counters.level, len(assumptions)):
        if state.levels[shared].decision != assumptions[shared]:
            break
        shared += 1
    if not shared == len(assumptions) == counters.assumed:
        retreat(state, shared)
        counters.idle_decisions = 0
    counters.work += shared // 4


@routine
def search(state: State, assumptions: Array, limits: Limits) -> int:
    """As `solve`, where the levels so far are known to agree with the assumptions."""
    counters = state.counters[0]
    counters.assumed = len(assumptions)
    while not counters.is_refuted:
        conflict = propagate(state)
        if conflict >= 0:
            _learn(state, conflict)
        elif conflict == OUT_OF_ROOM or counters.work >= limits.work:
            return PAUSED
        elif counters.conflicts >= limits.conflicts:
            return GAVE_UP
        elif is_time_to_reduce(state):
            reduce(state)
            vivify(state)
        elif counters.level < len(assumptions):
            assumption = as_int(assumptions[counters.level])
            if state.values[assumption] < 0:
                find_core(state, as_int(NONE), assumption)
                return IMPOSSIBLE
            decide(state, assumption)
        elif counters.assigned == counters.num_variables:
            return FOUND
        elif counters.idle_decisions >= limits.idle_decisions:
            return GAVE_UP
        elif is_time_to_switch(state):
            switch_mode(state)
        elif is_time_to_rephase(state):
            rephase(state)
        elif is_time_to_restart(state):
            restart(state)
        else:
            counters.idle_decisions += 1
            decide(state, literal_for(state, next_variable(state)))
    counters.length = 0
    return IMPOSSIBLE


@inline
def _learn(state: State, conflict: int) -> None:
    counters = state.counters[0]
    if not counters.level:
        counters.is_refuted = True
        return
    if counters.is_stable:
        note_trail(state)
    level = analyse(state, conflict)
    note_glue(state)
    bump(state, _unassumed_first(state))
    retreat(state, level)
    assert_learned(state)


@inline
def _unassumed_first(state: State) -> int:
    """Keep in `marked` the variables above the assumptions, and return their number.

    An assumption that was bumped would be decided first, to the same value, once it is left out.
    """
    counters, count = state.counters[0], 0
    for variable in state.marked[: counters.num_analysed]:
        state.marked[count] = variable
        count += state.variables[variable].level > counters.assumed
    return count
