"""Clauses that the problem does not state, but that its models seem to obey.

A timetable says that a class has at most one lesson an hour. That it has at least one follows only
by counting, which clause learning is poor at. Knowing it, the solver sees a dead end at once. A
streamliner is a guess, so it serves the search and never a proof.
"""

import numpy as np

from ....cdcl._clauses import Clauses, coded, literals_of
from ....cdcl._encoding import EncodedInstance
from ....cdcl._solve import GAVE_UP, Request
from ....cdcl._solver import new_solver
from ....forms._formula import Formula, Kind
from ....native._arrays import Array, row_sums
from ....native._slices import Sliced

_SAMPLES = 10
_MOST_SLICES = 20


def at_least_ones(formula: Formula) -> Clauses:
    """Return for each hard at-most-one the clause that one of its members is true."""
    lower, upper = formula.bounds()
    lengths = formula.lengths
    is_group = (formula.kinds == Kind.COUNT) & (lower == lengths - 1) & (upper == lengths)
    groups = coded(formula.take(formula.hard & is_group))
    return Clauses(groups.starts, groups.literals ^ 1)


def streamliners(
    guesses: Clauses, encoded: EncodedInstance, random: np.random.Generator
) -> Sliced[Clauses]:
    """Return the guesses that hold in some random models, and that the solver cannot see itself."""
    size = len(encoded.weights) // 2
    frozen = np.zeros(size, bool)
    frozen[guesses.literals >> 1] = True
    solver = yield from new_solver(encoded._replace(weights=0 * encoded.weights), frozen)
    for _ in range(_SAMPLES):
        order, phases = random.permutation(solver.variables), literals_of(random.random(size) < 0.5)
        model = yield from solver.any_model(order, phases, _MOST_SLICES - solver.slices)
        guesses = guesses.take(_hold(guesses, model.literals) if model else guesses.lengths < 0)
        if not len(guesses.lengths):
            return guesses
    is_news = np.ones(len(guesses.lengths), bool)
    for number, negation in enumerate(np.split(guesses.literals ^ 1, guesses.starts[1:-1])):
        outcome, _ = yield from solver.attempt(negation, Request(1, required=len(negation)))
        is_news[number] = outcome == GAVE_UP
    return guesses.take(is_news)


def _hold(clauses: Clauses, model: Array) -> Array:
    return row_sums(model[clauses.literals >> 1] == clauses.literals, clauses.starts) > 0
