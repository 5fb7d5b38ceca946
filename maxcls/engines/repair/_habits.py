"""Clauses that the problem does not state, but that its models seem to obey.

A timetable says that a class has at most one lesson an hour. That it has at least one follows only
by counting, which clause learning is poor at. Knowing it, the solver sees a dead end at once. A
habit is a guess, so it serves the search and never a proof.
"""

import numpy as np

from ...cdcl._clauses import Clauses, coded, literals_of
from ...cdcl._solve import GAVE_UP, Request
from ...cdcl._space import new_space
from ...cdcl._theory import Theory
from ...problem._arrays import Array, row_sums
from ...problem._formula import Formula, Kind
from ...problem._slices import Sliced

_SAMPLES = 10
_MOST_SLICES = 20


def at_least_ones(formula: Formula) -> Clauses:
    """Return for each hard at-most-one the clause that one of its members is true."""
    lower, upper = formula.bounds()
    lengths = formula.lengths
    is_group = (formula.kinds == Kind.COUNT) & (lower == lengths - 1) & (upper == lengths)
    groups = coded(formula.take(formula.hard & is_group))
    return Clauses(groups.starts, groups.literals ^ 1)


def habits(guesses: Clauses, theory: Theory, random: np.random.Generator) -> Sliced[Clauses]:
    """Return the guesses that hold in some random models, and that the solver cannot see itself."""
    size = len(theory.weights) // 2
    frozen = np.zeros(size, bool)
    frozen[guesses.literals >> 1] = True
    space = yield from new_space(theory._replace(weights=0 * theory.weights), frozen)
    for _ in range(_SAMPLES):
        order, phases = random.permutation(space.variables), literals_of(random.random(size) < 0.5)
        model = yield from space.any_model(order, phases, _MOST_SLICES - space.slices)
        guesses = guesses.take(_hold(guesses, model.literals) if model else guesses.lengths < 0)
        if not len(guesses.lengths):
            return guesses
    is_news = np.ones(len(guesses.lengths), bool)
    for number, denial in enumerate(np.split(guesses.literals ^ 1, guesses.starts[1:-1])):
        outcome, _ = yield from space.attempt(denial, Request(1, required=len(denial)))
        is_news[number] = outcome == GAVE_UP
    return guesses.take(is_news)


def _hold(clauses: Clauses, model: Array) -> Array:
    return row_sums(model[clauses.literals >> 1] == clauses.literals, clauses.starts) > 0
