"""Clauses that the problem does not state, but that its models seem to obey.

A timetable says that a class has at most one lesson an hour. That it has at least one follows only
by counting, which clause learning is poor at. Knowing it, the solver sees a dead end at once. A
streamliner is a guess, so it serves the search and never a proof.
"""

import numpy as np

from ....cdcl._encoding import Sums
from ....cdcl._search import FOUND, IMPOSSIBLE
from ....cdcl._solver import Solver
from ....forms._clauses import Clauses, literals_of
from ....native._arrays import Array, row_sums
from ....native._slices import Sliced

_SAMPLES = 10
_MOST_SLICES = 20


def at_least_ones(sums: Sums) -> Clauses:
    """Return for each hard at-most-one the clause that one of its members is true."""
    is_group = (sums.rooms == 1) & (sums.sizes[sums.starts[:-1]] == 1)
    return Clauses(sums.starts, sums.literals ^ 1).take(is_group)


def streamliners(guesses: Clauses, solver: Solver, random: np.random.Generator) -> Sliced[Clauses]:
    """Return the guesses that hold in some random models, and that the solver cannot see itself."""
    is_news, last = np.zeros(len(guesses.lengths), bool), solver.slices + _MOST_SLICES
    for number, negation in enumerate(np.split(guesses.literals ^ 1, guesses.starts[1:-1])):
        if len(negation) and solver.slices < last:
            is_news[number] = (yield from solver.solve(negation, 1, 0)) != IMPOSSIBLE
    guesses, last = guesses.take(is_news), solver.slices + _MOST_SLICES
    for _ in range(_SAMPLES):
        if len(guesses.lengths):
            solver.set_order(random.permutation(solver.num_variables))
            solver.set_phases(random.integers(2, size=solver.num_variables, dtype=np.uint8))
            solver.stay_in_mode(is_stable=True)
            is_found = (yield from solver.solve(slices=last - solver.slices)) == FOUND
            guesses = guesses.take(_hold(guesses, literals_of(solver.model())) & is_found)
    return guesses


def _hold(clauses: Clauses, model: Array) -> Array:
    return row_sums(model[clauses.literals >> 1] == clauses.literals, clauses.starts) > 0
