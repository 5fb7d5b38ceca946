"""The formula as conflict-driven engines take it. It is encoded once and simplified once."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...cdcl._encoding import EncodedInstance, encode
from ...forms._formula import Formula
from ...native._arrays import Array
from ...native._slices import Sliced, preparing
from ...native._steps import Steps
from ...presolve.elimination._elimination import Elimination, eliminated
from .._engine import Context

# On larger encodings elimination takes seconds, and was measured to leave about as many literals.
_MOST_SIMPLIFIED = 1_000_000


class Variant(NamedTuple):
    """An encoding of the formula, with or without elimination, and the ways to and from it."""

    instance: EncodedInstance
    elimination: Elimination
    num_formula_variables: int

    def assignment(self, model: Array) -> Array:
        """Return the assignment of the formula that belongs to a model of the instance."""
        return self.elimination.extended(model)[: self.num_formula_variables]

    def signs_of(self, assignment: Array) -> Array:
        """Return the signs that an assignment gives to the first variables of the instance."""
        kept = self.elimination.kept
        return (~assignment[kept[: np.searchsorted(kept, len(assignment))]]).view(np.uint8)


def plain(context: Context[Formula]) -> Sliced[Variant]:
    return context.common.once(plain, lambda: preparing(_plain(context.form)))


def prepared(context: Context[Formula]) -> Sliced[Variant]:
    """Return the encoding, simplified where that pays."""
    whole = yield from plain(context)
    if len(context.form.literals) > _MOST_SIMPLIFIED or "elimination" in context.options.left_out:
        return whole
    return (yield from context.common.once(prepared, partial(preparing, _simplified(whole))))


def _plain(formula: Formula) -> Steps[Variant]:
    instance = yield from encode(formula)
    everything = np.arange(size := instance.num_variables, dtype=np.int32)
    nothing_gone = Elimination(instance.clauses, everything, everything[:0], size)
    return Variant(instance, nothing_gone, formula.num_variables)


def _simplified(whole: Variant) -> Steps[Variant]:
    """Soft literals and the terms of sums stay."""
    instance, frozen = whole.instance, np.zeros(whole.instance.num_variables, bool)
    frozen[instance.softs >> 1] = frozen[instance.sums.literals >> 1] = True
    elimination = yield from eliminated(instance.clauses, frozen)
    smaller = EncodedInstance(
        len(elimination.kept),
        elimination.clauses,
        instance.sums._replace(literals=renamed(instance.sums.literals, elimination)),
        renamed(instance.softs, elimination),
        instance.weights,
    )
    return whole._replace(instance=smaller, elimination=elimination)


def renamed(literals: Array, elimination: Elimination) -> Array:
    """Return what literals have become. That of an eliminated variable is negative."""
    places = np.searchsorted(elimination.kept, literals >> 1)
    is_kept = np.searchsorted(elimination.kept, literals >> 1, "right") > places
    return np.where(is_kept, 2 * places + (literals & 1), -1).astype(np.int32)
