"""What can be done to a solver between calls: adding variables and clauses, and probing."""

from ..native._arrays import Array
from ..native._kernel import as_bool, as_int, inline, kernel
from ._learning import ADDED, reduce, store_clause
from ._propagation import propagate
from ._state import NONE, State, assign, backtrack, is_overfull, open_level


@kernel
def enlist(state: State, first: int, last: int) -> None:
    """Let spare variables be decided, before all others."""
    counters = state.counters[0]
    for variable in range(first, last):
        own = state.variables[variable]
        own.older, own.newer, own.stamp = counters.newest, NONE, 1
        if counters.newest != NONE:
            own.stamp += state.variables[counters.newest].stamp
            state.variables[counters.newest].newer = variable
        counters.newest = counters.cursor = variable


@kernel
def add_clauses(state: State, starts: Array, literals: Array) -> None:
    """They are never forgotten. The caller sees to it that the arena has room."""
    counters = state.counters[0]
    for clause in range(len(starts) - 1):
        length, holds = 0, False
        for literal in literals[starts[clause] : starts[clause + 1]]:
            holds |= state.values[literal] > 0
            if not state.values[literal]:
                state.learned[length] = literal
                length += 1
        if holds:
            continue
        if length > 1:
            store_clause(state, as_int(length), as_int(ADDED))
        elif length:
            assign(state, state.learned[0], NONE)
        else:
            counters.is_refuted = True


@inline
def _settle(state: State) -> bool:
    """Propagate at level 0, and return whether the solver can go on from there."""
    if state.counters[0].conflicts >= state.counters[0].next_reduction or is_overfull(state):
        reduce(state)
    state.counters[0].is_refuted |= propagate(state) != NONE
    return not state.counters[0].is_refuted


@kernel
def probe(state: State, literals: Array, is_rival: Array, counts: Array, rivals: Array) -> int:
    """Count the literals among `is_rival` that each of `literals` makes false.

    `rivals` gets those of the last one. One that leads to a conflict counts -1. Return the work.
    """
    counters = state.counters[0]
    began = counters.work
    for index in range(len(literals)):
        counts[index] = 0
        if not _settle(state) or state.values[literals[index]]:
            counts[index] = -1 if state.values[literals[index]] < 0 else 0
            continue
        first = counters.assigned
        open_level(state, as_int(0))
        assign(state, literals[index], NONE)
        if propagate(state) != NONE:
            counts[index] = -1
        for literal in state.trail[first : counters.assigned if counts[index] == 0 else first]:
            if is_rival[literal ^ 1]:
                rivals[counts[index]] = literal ^ 1
                counts[index] += 1
        backtrack(state, as_int(0), as_bool(False))
    return counters.work - began
