"""PySAT's formula classes as problems."""

import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ._arrays import Array, starts_of
from ._errors import MAX_VARIABLES
from ._formula import Formula
from ._instance import Instance, Units
from ._numbers import split_decimals
from ._problem import Problem


def is_pysat(formula: Any) -> bool:
    return any(base.__module__ == "pysat.formula" for base in type(formula).__mro__)


def from_pysat(formula: Any) -> Problem:
    """Accept CNF, CNFPlus, WCNF and WCNFPlus: hard clauses, soft clauses, then bounds."""
    weighted = hasattr(formula, "wght")
    hard = formula.hard if weighted else formula.clauses
    soft, weights = (formula.soft, formula.wght) if weighted else ([], [])
    if instance := _in_bulk(hard, soft, weights):
        problem = Problem._of(instance)
    else:
        # Something is amiss, and `add_clause` says what.
        problem = Problem()
        for clause, weight in chain(((x, None) for x in hard), zip(soft, weights, strict=True)):
            problem.add_clause(clause, weight)
    problem._reserve(formula.nv)
    for literals, bound, *rest in getattr(formula, "atms" if weighted else "atmosts", ()):
        coefficients = rest[0] if rest else [1] * len(literals)
        problem.add_linear(zip(coefficients, literals, strict=True), "<=", bound)
    return problem


def _in_bulk(hard: Sequence[Any], soft: Sequence[Any], weights: Sequence[Any]) -> Instance | None:
    clauses = [*hard, *soft]
    try:
        # Unlike NumPy's, these arrays refuse a float or a string in place of an integer.
        literals = np.asarray(array.array("i", list(chain.from_iterable(clauses))), np.int32)
        starts = starts_of(np.fromiter(map(len, clauses), np.int64, len(clauses)))
        digits, units = _weights(weights)
    except (TypeError, ValueError, OverflowError):
        return None
    largest = max(int(literals.max(initial=0)), -int(literals.min(initial=0)))
    if largest > MAX_VARIABLES or not literals.all() or len(digits) != len(soft):
        return None
    formula = Formula(
        num_variables=largest,
        starts=starts,
        literals=literals,
        kinds=np.zeros(len(clauses), np.uint8),
        hard=np.arange(len(clauses)) < len(hard),
        weights=np.concatenate([np.zeros(len(hard), np.int64), digits]),
    )
    return None if (digits < 0).any() else Instance(formula, units)


def _weights(weights: Sequence[Any]) -> tuple[Array, Units]:
    with suppress(TypeError, OverflowError):
        return np.asarray(array.array("q", weights), np.int64), Units()
    kinds = set(map(type, weights))
    digits, places = split_decimals(np.array(weights) if kinds == {float} else weights)
    return digits, replace(Units(places), floating=any(issubclass(k, float) for k in kinds))
