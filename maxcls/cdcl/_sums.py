"""Sums inside the solver: propagated by their slack, and explained only when a conflict asks.

A sum's slack is its room less its false terms. An open term that is larger than the slack must be
true. Terms are in falling order of size, so those form a prefix, which `scanned` has gone past.
An explanation is a clause just beyond the end of the arena, and lasts until the next one.
"""

from ..native._kernel import as_int, inline, routine
from ._state import HEADER, LENGTH, NONE, TAG, State, binary_reason, sum_reason
from ._trail import assign, uses_of


@inline
def visit_sums(state: State, falsified: int) -> int:
    """Return a false clause, or NONE. Every slack is brought up to date in either case."""
    terms, sizes, broken = state.sums.terms, state.sums.sizes, as_int(NONE)
    uses = state.sums.uses[uses_of(state.sums, falsified)]
    work = 3 * len(uses)
    for use in uses:
        row = state.sums.rows[use.sum]
        row.slack -= use.size
        if row.slack < 0:
            broken = as_int(use.sum)
        while broken == NONE and row.scanned < row.end and sizes[row.scanned] > row.slack:
            if not state.values[terms[row.scanned]]:
                # Where one false term is reason enough, as in an at-most-one, it is the clause.
                is_pair = use.size + sizes[row.scanned] > row.room
                reason = binary_reason(falsified) if is_pair else sum_reason(use.sum)
                assign(state, as_int(terms[row.scanned]), reason)
            row.scanned += 1
            work += 1
    state.counters[0].work += work
    return NONE if broken == NONE else explain(state, broken, as_int(NONE))


@routine
def explain(state: State, index: int, forced: int) -> int:
    """List the largest terms that were false before `forced`, until they leave it no room."""
    row, variables, counters = state.sums.rows[index], state.variables, state.counters[0]
    terms, sizes = state.sums.terms, state.sums.sizes
    before = counters.assigned if forced == NONE else variables[forced >> 1].place
    room, clause, length = row.room, counters.arena_used + HEADER, 0
    for place in range(row.start, row.end):
        term = terms[place]
        if term == forced or (state.values[term] < 0 and not variables[term >> 1].level):
            room -= sizes[place]
    for place in range(row.start, row.end):
        if room < 0:
            break
        variable = variables[terms[place] >> 1]
        if state.values[terms[place]] < 0 and variable.level and variable.place < before:
            room -= sizes[place]
            state.arena[clause + length] = terms[place]
            length += 1
    state.arena[clause + LENGTH], state.arena[clause + TAG] = length, 0
    counters.work += 2 * (row.end - row.start)
    return as_int(clause)


@inline
def scratch_clause(state: State, first: int, second: int) -> int:
    """Write a binary clause where explanations go, and return it."""
    arena, clause = state.arena, state.counters[0].arena_used + HEADER
    arena[clause + LENGTH], arena[clause + TAG] = 2, 0
    arena[clause], arena[clause + 1] = first, second
    return as_int(clause)
