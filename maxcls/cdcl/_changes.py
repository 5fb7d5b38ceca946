"""What can be done to a solver between calls: adding variables and clauses, and probing."""

from ..native._kernel import as_bool, as_int, inline, kernel
from ..problem._arrays import Array
from ._learning import ADDED, store_clause, tidy
from ._propagation import propagate
from ._state import NONE, Solver, assign, backtrack, is_overfull, open_level


@kernel
def enlist(solver: Solver, first: int, last: int) -> None:
    """Let spare variables be decided, before all others."""
    counters = solver.counters[0]
    for variable in range(first, last):
        own = solver.variables[variable]
        own.older, own.newer, own.stamp = counters.newest, NONE, 1
        if counters.newest != NONE:
            own.stamp += solver.variables[counters.newest].stamp
            solver.variables[counters.newest].newer = variable
        counters.newest = counters.cursor = variable


@kernel
def add_clauses(solver: Solver, starts: Array, literals: Array) -> None:
    """They are never forgotten. The caller sees to it that the arena has room."""
    counters = solver.counters[0]
    for clause in range(len(starts) - 1):
        length, holds = 0, False
        for literal in literals[starts[clause] : starts[clause + 1]]:
            holds |= solver.values[literal] > 0
            if not solver.values[literal]:
                solver.learned[length] = literal
                length += 1
        if holds:
            continue
        if length > 1:
            store_clause(solver, as_int(length), as_int(ADDED))
        elif length:
            assign(solver, solver.learned[0], NONE)
        else:
            counters.is_refuted = True


@inline
def _settle(solver: Solver) -> bool:
    """Propagate at level 0, and return whether the solver can go on from there."""
    if solver.counters[0].conflicts >= solver.counters[0].next_tidying or is_overfull(solver):
        tidy(solver)
    solver.counters[0].is_refuted |= propagate(solver) != NONE
    return not solver.counters[0].is_refuted


@kernel
def probe(solver: Solver, literals: Array, is_rival: Array, counts: Array, rivals: Array) -> int:
    """Count the literals among `is_rival` that each of `literals` makes false.

    `rivals` gets those of the last one. One that leads to a conflict counts -1. Return the work.
    """
    counters = solver.counters[0]
    began = counters.work
    for index in range(len(literals)):
        counts[index] = 0
        if not _settle(solver) or solver.values[literals[index]]:
            counts[index] = -1 if solver.values[literals[index]] < 0 else 0
            continue
        first = counters.assigned
        open_level(solver, as_int(0))
        assign(solver, literals[index], NONE)
        if propagate(solver) != NONE:
            counts[index] = -1
        for literal in solver.trail[first : counters.assigned if counts[index] == 0 else first]:
            if is_rival[literal ^ 1]:
                rivals[counts[index]] = literal ^ 1
                counts[index] += 1
        backtrack(solver, as_int(0), as_bool(False))
    return counters.work - began
