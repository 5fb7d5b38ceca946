"""Which variable to decide next.

In focused mode it is the one that was in a conflict last, from a queue that moves such variables to
its front. In stable mode it is the one of the highest score, where old conflicts fade slowly.
Variables that were in no conflict stay out of the heap and follow the queue, since on a large
formula they are most of all.
"""

from ..native._arrays import Array
from ..native._heap import pop, push, sift_up
from ..native._kernel import as_index, as_int, inline, kernel, routine
from ..native._sorting import sort_by_size
from ._state import NONE, State

_DECAY = 0.95
_HIGHEST_SCORE = 1e150


@inline
def next_variable(state: State) -> int:
    """Return the unassigned variable of the highest priority, or NONE."""
    counters, heap = state.counters[0], state.heap
    if counters.is_stable:
        while heap.items[0] and state.values[2 * heap.items[1]]:
            pop(heap)
            counters.work += 8
        if heap.items[0]:
            return as_int(heap.items[1])
    variable = counters.cursor
    while variable != NONE and state.values[as_index(2 * variable)]:
        variable = as_int(state.queue[as_index(variable)].older)
    counters.cursor = variable
    return variable


@inline
def priority_of(state: State, variable: int) -> float:
    stamp = float(state.queue[variable].stamp)
    if state.counters[0].is_stable:
        return state.heap.scores[variable] or -1 / stamp
    return stamp


@routine
def bump(state: State, count: int) -> None:
    """Raise the priority of the first variables in `marked`, which are assigned."""
    counters, heap, variables = state.counters[0], state.heap, state.marked[:count]
    if not counters.is_stable:
        for place in range(count):
            state.stack[place] = state.queue[as_index(variables[place])].stamp
        sort_by_size(state.stack, variables, as_int(0), count)
        for variable in variables:
            _move_to_front(state, as_index(variable))
        return
    for variable in variables:
        heap.scores[variable] += counters.increment
        if heap.places[variable]:
            sift_up(heap, as_index(variable))
    counters.increment /= _DECAY
    if counters.increment > _HIGHEST_SCORE:
        for variable in range(counters.num_variables):
            heap.scores[variable] /= _HIGHEST_SCORE
        counters.increment /= _HIGHEST_SCORE


@inline
def _move_to_front(state: State, variable: int) -> None:
    counters, queue, own = state.counters[0], state.queue, state.queue[variable]
    if variable == counters.newest:
        return
    if variable == counters.cursor:
        counters.cursor = own.older
    queue[own.newer].older = own.older
    if own.older != NONE:
        queue[own.older].newer = own.newer
    _enqueue(state, variable)


@inline
def _enqueue(state: State, variable: int) -> None:
    counters, own = state.counters[0], state.queue[variable]
    own.older, own.newer, own.stamp = counters.newest, NONE, 1
    if counters.newest != NONE:
        own.stamp += state.queue[counters.newest].stamp
        state.queue[counters.newest].newer = variable
    counters.newest = variable


@kernel
def enlist(state: State, variables: Array) -> None:
    """Let variables that are in no order yet be decided before all others, in the given order."""
    for place in range(len(variables) - 1, -1, -1):
        variable = as_int(variables[place])
        _enqueue(state, variable)
        state.counters[0].cursor = variable


@inline
def resume_order(state: State) -> None:
    """Bring the order of the mode that begins up to date with the trail."""
    counters = state.counters[0]
    counters.cursor = counters.newest
    if counters.is_stable:
        for variable in range(counters.num_variables):
            if state.heap.scores[variable]:
                push(state.heap, variable)
