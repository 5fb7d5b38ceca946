"""Runs the passes, and keeps the way from the user's variables to the engines' and back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..problem._arrays import Array, row_sums
from ..problem._formula import Formula, concatenate
from . import _constraints, _variables
from ._clausify import clausify
from ._rewrite import canonical, constant_true, identity, is_refuted, mapped, normalise, substitute

# Passes make copies, so a formula beyond this size only gets the normal form.
_MOST_LITERALS = 8_000_000
# Literals that one round of passes may visit; later rounds find little.
_EFFORT = 3_000_000
_MOST_ROUNDS = 12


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
        values, literals = (
            np.zeros(self.formula.num_variables + 2, bool),
            self.image[1 : len(original) + 1],
        )
        values[np.abs(literals)] = original == (literals > 0)
        return values[1:-1]


def presolve(formula: Formula, *, simplify: bool = True, keep_models: bool = False) -> Reduction:
    """Return a formula in normal form whose bounds and coefficients fit in 64 bits.

    With `keep_models`, no variable is removed or renumbered.
    """
    reduction = Reduction(normalise(formula), identity(formula))
    if simplify and len(formula.literals) <= _MOST_LITERALS:
        reduction = replace(reduction, formula=canonical(reduction.formula))
        for _ in range(min(_MOST_ROUNDS, 1 + _EFFORT // (4 * len(formula.literals) + 1))):
            before = len(reduction.formula.literals)
            reduction = _round(reduction, keep_models)
            if len(reduction.formula.literals) >= 0.998 * before:
                break
        reduction = _merge(reduction, _constraints.at_most_ones)
        if not keep_models:
            reduction = _unused_variables(reduction)
    return _wide_coefficients(reduction)


def _round(reduction: Reduction, keep_models: bool) -> Reduction:
    if not keep_models:
        for find in (_variables.units, _variables.equivalent_literals, _variables.pure_literals):
            image = None if is_refuted(reduction.formula) else find(reduction.formula)
            if image is not None:
                reduction = Reduction(
                    substitute(reduction.formula, image),
                    mapped(reduction.image, image),
                    (*reduction.passes, find.__name__),
                )
    for merge in (_constraints.duplicates, _constraints.opposed_units, _constraints.xors):
        reduction = _merge(reduction, merge)
    return reduction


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
    if object not in (formula.coefficients.dtype, formula.lower.dtype):
        return reduction
    wide = row_sums(formula.all_coefficients(), formula.starts) >= 2**60
    narrow = formula.take(~wide)
    narrow = replace(
        narrow,
        lower=narrow.lower.astype(np.int64),
        upper=narrow.upper.astype(np.int64),
        coefficients=narrow.coefficients.astype(np.int64),
    )
    joined = concatenate([narrow, normalise(clausify(formula.take(wide)))], offset=formula.offset)
    image = identity(formula)
    image[-1] = constant_true(joined)
    return Reduction(
        joined, mapped(reduction.image, image), (*reduction.passes, "wide_coefficients")
    )
