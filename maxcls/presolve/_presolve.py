"""Runs the passes, and keeps the way from the user's variables to the engines' and back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..forms._formula import Formula, Kind, Row, concatenate, from_rows
from ..native._arrays import Array
from ._clausify import clausify
from ._cliques import at_most_ones
from ._constraints import dominant_weights, duplicates, opposed_units, xors
from ._equations import is_refuted_by_equations
from ._penalties import dominant_pairs
from ._rewrite import constant_true, identity, is_refuted, mapped, normalise, substitute
from ._variables import equivalent_literals, pure_literals, units

# Literals that all rounds of passes may visit; later rounds find little.
_EFFORT = 3_000_000
_MOST_ROUNDS = 12
_LEAST_SHRINKING = 0.998


@dataclass(frozen=True)
class Reduction:
    """A formula with the optimum of the original. Original variable v is its literal `image[v]`."""

    formula: Formula
    image: Array
    passes: tuple[str, ...] = ()

    def lift(self, assignment: Array) -> Array:
        """Return an original assignment that costs no more."""
        truth = np.concatenate([[False], assignment, [True, False], ~assignment[::-1]])
        return truth[self.image[1:-1]]

    def project(self, original: Array) -> Array:
        """Return the values that an original assignment gives to the remaining variables."""
        values = np.zeros(self.formula.num_variables + 2, bool)
        literals = self.image[1 : len(original) + 1]
        values[np.abs(literals)] = original == (literals > 0)
        return values[1:-1]


def presolve(formula: Formula, *, simplify: bool = True, keep_models: bool = False) -> Reduction:
    """Return a formula in normal form whose bounds and coefficients fit in 64 bits.

    With `keep_models`, no variable is removed or renumbered.
    """
    reduction = normalised(formula)
    for smaller in simplified(reduction, keep_models) if simplify else ():
        reduction = smaller
    return reduction


def normalised(formula: Formula) -> Reduction:
    normal = normalise(formula)
    if is_refuted_by_equations(normal):
        empty_clause = from_rows([Row(Kind.CLAUSE, [], None)], formula.num_variables)
        return Reduction(empty_clause, identity(formula), ("equations",))
    return _wide_coefficients(Reduction(normal, identity(formula)))


def simplified(
    reduction: Reduction, keep_models: bool, known_cost: int | None = None
) -> Iterator[Reduction]:
    """Yield the reduction after each pass. Any of them can be searched."""
    size = len(reduction.formula.literals)
    if known_cost is not None and not keep_models:
        yield (reduction := _merge(reduction, dominant_weights, known_cost))
    for _ in range(min(_MOST_ROUNDS, 1 + _EFFORT // (size + 1))):
        before = len(reduction.formula.literals)
        for find in () if keep_models else (units, equivalent_literals, pure_literals):
            yield (reduction := _substituted(reduction, find))
        for merge in (duplicates, opposed_units, xors):
            yield (reduction := _merge(reduction, merge))
        if len(reduction.formula.literals) >= _LEAST_SHRINKING * before:
            break
    if not keep_models:
        yield (reduction := _merge(reduction, dominant_pairs))
    yield (reduction := _merge(reduction, at_most_ones))
    if not keep_models:
        yield _unused_variables(reduction)


def _substituted(reduction: Reduction, find: Callable[[Formula], Array | None]) -> Reduction:
    if is_refuted(reduction.formula) or (image := find(reduction.formula)) is None:
        return reduction
    return Reduction(
        substitute(reduction.formula, image),
        mapped(reduction.image, image),
        (*reduction.passes, find.__name__),
    )


def _merge(
    reduction: Reduction, merge: Callable[..., Formula | None], *arguments: int
) -> Reduction:
    if not len(reduction.formula) or (formula := merge(reduction.formula, *arguments)) is None:
        return reduction
    return Reduction(formula, reduction.image, (*reduction.passes, merge.__name__))


def _unused_variables(reduction: Reduction) -> Reduction:
    formula = reduction.formula
    used = np.zeros(formula.num_variables + 2, bool)
    used[np.abs(formula.literals)] = True
    size = int(used.sum())
    if size == formula.num_variables:
        return reduction
    image = np.where(used, np.cumsum(used), -(size + 1)).astype(np.int32)
    image[constant_true(formula)] = size + 1
    smaller = replace(formula, num_variables=size, literals=mapped(formula.literals, image))
    return Reduction(
        smaller, mapped(reduction.image, image), (*reduction.passes, "unused_variables")
    )


def _wide_coefficients(reduction: Reduction) -> Reduction:
    """Turn the constraints whose sums overflow a machine integer into clauses."""
    formula = reduction.formula
    if not formula.is_wide:
        return reduction
    parts = [normalise(clausify(part)) if part.is_wide else part for _, part in formula.by_width]
    joined = concatenate(parts, formula.num_variables, formula.offset)
    image = identity(formula)
    image[-1] = constant_true(joined)
    return Reduction(
        joined, mapped(reduction.image, image), (*reduction.passes, "wide_coefficients")
    )
