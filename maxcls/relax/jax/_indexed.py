"""The relaxation of constraints as they were written, each under its own index.

The normal form drops the constraints that are constant, and has no guards.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula, Kind, from_table
from ...native._arrays import Array
from ...presolve._rewrite import constant_true, normalise
from ...problem._guards import Guards
from ._derivatives import varying_value
from ._relaxation import Terms, approximated, terms_of, varying_chances
from ._sums import gather


class Indexed(NamedTuple):
    terms: Terms
    indices: Any
    """[row of the normal form]: its constraint."""
    rows: Any
    """[constraint]: its row, or one past the last if it is constant."""
    constants: Any
    """[constraint, 1]"""

    def varying_chances(self, points: jax.Array) -> jax.Array:
        return gather(jnp.pad(varying_chances(self.terms, points), ((0, 1), (0, 0))), self.rows)

    def chances(self, points: jax.Array) -> jax.Array:
        return self.varying_chances(points) + self.constants

    def varying_value(self, weights: jax.Array, points: jax.Array) -> jax.Array:
        return varying_value(self.terms, weights[self.indices], points)

    def approximated(self) -> Array:
        return self.indices[approximated(self.terms)]


def indexed_of(formula: Formula, limit: int, removed: Array | None = None) -> Indexed:
    """The formula may have the literal `constant_true` and its negation."""
    count = len(formula)
    # The normal form keeps a constraint's weight, and drops one that has none.
    numbers = np.arange(1, count + 1)
    numbers[removed if removed is not None else []] = 0
    normal = normalise(replace(formula, hard=np.zeros(count, bool), weights=numbers))
    terms, indices = terms_of(normal, limit), normal.weights.astype(np.int32) - 1
    size = constant_true(formula)
    is_violated = replace(formula, num_variables=size).violated(np.ones(size, bool))
    constants = (is_violated & (numbers > 0)).astype(float)[:, None]
    rows = np.full(count, len(normal), np.int32)
    rows[indices], constants[indices] = np.arange(len(normal)), terms.constants
    return Indexed(terms, indices, rows, constants)


def split_by_guards(formula: Formula, guards: Guards) -> tuple[Formula, Formula | None]:
    """Return the constraints with their guards held true, and clauses that all guards violate.

    The two share no variable, so the chance of a violation is the product of theirs. A clause just
    takes in its guards, and if all do, there is no second formula.
    """
    is_clause = formula.kinds[guards.rows] == Kind.CLAUSE
    formula = Guards(guards.rows[is_clause], guards.literals[is_clause]).applied(formula)
    if is_clause.all():
        return formula, None
    others, true = (
        Guards(guards.rows[~is_clause], guards.literals[~is_clause]),
        constant_true(formula),
    )
    held, places = others.rows * 2 * true + others.literals, formula.owners() * np.int64(2 * true)
    literals = formula.literals.copy()
    for sign in (1, -1):
        literals[np.isin(places + sign * formula.literals, held)] = sign * true
    empty = from_table(Kind.CLAUSE, np.zeros((len(formula), 0), np.int32))
    conditions = others.applied(replace(empty, num_variables=formula.num_variables))
    return replace(formula, literals=literals), conditions
