"""Which value a decision takes.

Focused mode takes the value that a variable had last. Stable mode takes that of its target, the
longest trail without a conflict. Now and then all phases are replaced, by those of the best such
trail, by the original ones or by their opposites. A forced variable keeps its original phase.
"""

from ..native._kernel import as_index, inline, routine
from ._state import State
from ._trail import retreat

_INTERVAL = 1_000
# Target and best phases are 0 where unknown, and else 1 more than the sign.
_UNKNOWN = 0


@inline
def literal_for(state: State, variable: int) -> int:
    if state.phases[variable].is_forced:
        return 2 * variable + state.phases[variable].original
    if state.counters[0].is_stable and state.phases[variable].target != _UNKNOWN:
        return 2 * variable + state.phases[variable].target - 1
    return 2 * variable + state.signs[variable]


@inline
def note_trail(state: State) -> None:
    """At a conflict in stable mode, see whether the levels below it make a new target."""
    counters = state.counters[0]
    length = state.levels[counters.level - 1].start
    if length <= counters.target_length:
        return
    for literal in state.trail[:length]:
        phases = state.phases[as_index(literal) >> 1]
        phases.target = 1 + (literal & 1)
        if length > counters.best_length:
            phases.best = phases.target
    counters.target_length, counters.best_length = length, max(counters.best_length, length)
    counters.work += length // 2


@inline
def is_time_to_rephase(state: State) -> bool:
    counters = state.counters[0]
    return bool(counters.is_stable and counters.conflicts >= counters.next_rephase)


@routine
def rephase(state: State) -> None:
    counters = state.counters[0]
    retreat(state, counters.assumed)
    takes_best, is_inverted = counters.rephases % 2 == 0, counters.rephases % 4 == 3
    for variable in range(counters.num_variables):
        phases = state.phases[variable]
        if not takes_best:
            state.signs[variable] = phases.original ^ is_inverted
        elif phases.best != _UNKNOWN:
            state.signs[variable] = phases.best - 1
        phases.target = _UNKNOWN
    counters.rephases += 1
    counters.next_rephase = counters.conflicts + _INTERVAL * counters.rephases
    counters.target_length = 0
    counters.best_length *= not takes_best
    counters.work += counters.num_variables
