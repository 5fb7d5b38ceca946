"""Sums inside the solver: propagated by their slack, and explained only when a conflict asks.

A sum's slack is its room less its false terms. An open term that is larger than the slack must be
true. Terms are in falling order of size, so those form a prefix, which `scanned` has gone past.
"""

from ..native._kernel import as_int, inline, routine
from ._state import LENGTH, NONE, State, assign


@inline
def visit_sums(state: State, falsified: int) -> int:
    """Return a false clause, or NONE. Every slack is brought up to date in either case."""
    terms, sizes, broken = state.terms, state.sizes, as_int(NONE)
    first, last = state.use_starts[falsified], state.use_starts[falsified + 1]
    state.counters[0].work += 3 * (last - first)
    for use in state.uses[first:last]:
        own = state.sums[use.sum]
        own.slack -= use.size
        if own.slack < 0:
            broken = as_int(use.sum)
        while broken == NONE and own.scanned < own.end and sizes[own.scanned] > own.slack:
            if not state.values[terms[own.scanned]]:
                # Where one false term is reason enough, as in an at-most-one, it is the clause.
                is_pair = use.size + sizes[own.scanned] > own.room
                reason = as_int(falsified) if is_pair else NONE - 1 - use.sum
                assign(state, terms[own.scanned], reason)
            own.scanned += 1
            state.counters[0].work += 1
    return NONE if broken == NONE else _explain(state, broken, as_int(NONE))


@inline
def reason_of(state: State, literal: int) -> int:
    """Return a clause that forced a literal, or NONE. A sum's lasts until the next call."""
    reason = as_int(state.variables[literal >> 1].reason)
    return reason if reason >= NONE else _explain(state, NONE - 1 - reason, as_int(literal))


@routine
def _explain(state: State, index: int, forced: int) -> int:
    """List the largest terms that were false before `forced`, until they leave it no room."""
    own, variables, counters = state.sums[index], state.variables, state.counters[0]
    before = counters.assigned if forced == NONE else variables[forced >> 1].place
    room, clause, length = own.room, counters.scratch, 0
    for place in range(own.start, own.end):
        term = state.terms[place]
        if term == forced or (state.values[term] < 0 and not variables[term >> 1].level):
            room -= state.sizes[place]
    for place in range(own.start, own.end):
        if room < 0:
            break
        term = state.terms[place]
        variable = variables[term >> 1]
        if state.values[term] < 0 and variable.level and variable.place < before:
            room -= state.sizes[place]
            state.arena[clause + length] = term
            length += 1
    state.arena[clause + LENGTH] = length
    counters.work += 2 * (own.end - own.start)
    return as_int(clause)
