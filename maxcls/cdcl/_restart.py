"""Restarts, and the two modes that take turns.

Focused mode restarts whenever recent clauses are worse than usual, which suits refutations. Stable
mode restarts seldom and steers towards its longest trail, which suits finding a model.
"""

from ..native._kernel import as_int, inline, kernel, routine
from ..native._luby import luby
from ._decide import next_variable, priority_of, resume_order
from ._state import NONE, State
from ._trail import retreat

_FAST_WINDOW, _SLOW_WINDOW = 33, 100_000
_MARGIN = 1.1
_FOCUSED_INTERVAL, _STABLE_INTERVAL = 4, 1_024
_FIRST_MODE_CONFLICTS = 2_000
_NEVER = 2**62


@inline
def note_glue(state: State) -> None:
    counters = state.counters[0]
    counters.fast_glue += (counters.glue - counters.fast_glue) / min(
        counters.conflicts, _FAST_WINDOW
    )
    counters.slow_glue += (counters.glue - counters.slow_glue) / min(
        counters.conflicts, _SLOW_WINDOW
    )


@inline
def is_time_to_restart(state: State) -> bool:
    counters = state.counters[0]
    if counters.conflicts < counters.next_restart or counters.level <= counters.assumed:
        return False
    return bool(counters.is_stable or counters.fast_glue > _MARGIN * counters.slow_glue)


@routine
def restart(state: State) -> None:
    """Keep the assumptions, and the decisions that would be made again at once."""
    counters, level, variable = state.counters[0], state.counters[0].assumed, next_variable(state)
    counters.restarts += counters.is_stable
    interval = (
        _STABLE_INTERVAL * luby(counters.restarts) if counters.is_stable else _FOCUSED_INTERVAL
    )
    counters.next_restart = counters.conflicts + interval
    if variable == NONE:
        return
    priority = priority_of(state, variable)
    while level < counters.level:
        if priority_of(state, as_int(state.levels[level].decision >> 1)) < priority:
            break
        level += 1
    retreat(state, level)


@inline
def is_time_to_switch(state: State) -> bool:
    counters = state.counters[0]
    if not counters.switches:
        return bool(counters.conflicts >= _FIRST_MODE_CONFLICTS)
    return bool(counters.work >= counters.next_switch)


@routine
def switch_mode(state: State) -> None:
    """Both modes get the work that the first one took, times the square of the round."""
    counters = state.counters[0]
    retreat(state, counters.assumed)
    if not counters.switches:
        counters.mode_work = counters.work
    counters.switches += 1
    counters.next_switch = counters.work + counters.mode_work * (counters.switches // 2 + 1) ** 2
    counters.is_stable = not counters.is_stable
    counters.restarts = counters.target_length = 0
    counters.next_restart = counters.conflicts
    resume_order(state)


@kernel
def stay_in_mode(state: State, is_stable: bool) -> None:
    """Go to level 0 and to this mode, and switch no more."""
    counters = state.counters[0]
    retreat(state, as_int(0))
    counters.switches, counters.next_switch, counters.assumed = 1, _NEVER, 0
    if is_stable != counters.is_stable:
        counters.is_stable = is_stable
        resume_order(state)
