"""Runs the passes, and keeps the way from the user's variables to the engines' and back."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..encode._clausify import clausify
from ..forms._formula import Formula, concatenate
from ..native._arrays import Array
from ._cliques import at_most_ones
from ._constraints import duplicates, xors
from ._penalties import dominant_pairs
from ._rewrite import constant_true, identity, is_refuted, mapped, normalise, substitute
from ._variables import equivalent_literals, units

# Literals that all rounds of passes may visit; later rounds find little.
_EFFORT = 3_000_000
_MOST_ROUNDS = 12
_LEAST_SHRINKING = 0.998
_LOSING_MODELS = {units, equivalent_literals, dominant_pairs}
# These would count a repeated clause twice.
_AFTER_DUPLICATES = {xors, at_most_ones}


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
    if simplify:
        for smaller in simplified(reduction, keep_models):
            reduction = smaller
    return reduction


def normalised(formula: Formula) -> Reduction:
    return _wide_coefficients(Reduction(normalise(formula), identity(formula)))


def simplified(
    reduction: Reduction, keep_models: bool, left_out: Container[str] = ()
) -> Iterator[Reduction]:
    """Yield the reduction after each pass. Any of them can be searched."""

    def chosen(*passes: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
        for step in passes:
            is_barred = (keep_models and step in _LOSING_MODELS) or (
                "duplicates" in left_out and step in _AFTER_DUPLICATES
            )
            if not is_barred and step.__name__ not in left_out:
                yield step

    size = len(reduction.formula.literals)
    for _ in range(min(_MOST_ROUNDS, 1 + _EFFORT // (size + 1))):
        before = len(reduction.formula.literals)
        for find in chosen(units, equivalent_literals):
            yield (reduction := _substituted(reduction, find))
        for merge in chosen(duplicates, xors):
            yield (reduction := _merge(reduction, merge))
        if len(reduction.formula.literals) >= _LEAST_SHRINKING * before:
            break
    for merge in chosen(dominant_pairs, at_most_ones):
        yield (reduction := _merge(reduction, merge))
    if not keep_models and "unused_variables" not in left_out:
        yield _unused_variables(reduction)


def _substituted(reduction: Reduction, find: Callable[[Formula], Array | None]) -> Reduction:
    if is_refuted(reduction.formula) or (image := find(reduction.formula)) is None:
        return reduction
    return Reduction(
        substitute(reduction.formula, image),
        mapped(reduction.image, image),
        (*reduction.passes, find.__name__),
    )


def _merge(reduction: Reduction, merge: Callable[[Formula], Formula | None]) -> Reduction:
    if not len(reduction.formula) or (formula := merge(reduction.formula)) is None:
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
