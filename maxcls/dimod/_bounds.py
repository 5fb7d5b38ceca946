"""The ranges of a model's integers, where dimod's default bounds leave them wide open."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..native._arrays import starts_of
from ..presolve._ranges import Inequalities, Ranges, implied

SIGNS = {"<=": (1,), ">=": (-1,), "==": (1, -1)}
"""For each sense, the signs under which the left side must be at most the right."""

_WIDEST_RANGE = 2**40
# The defaults of dimod's `check_feasible`.
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-8, 1e-6

Ends = dict[Hashable, tuple[int, int]]


def tolerance(constraint: Any) -> float:
    """Return how far dimod lets the constraint be off."""
    return _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(float(constraint.rhs))


def ranges_of(cqm: Any) -> Ends:
    """Return each variable's lowest and highest value, with open ones taken from constraints."""
    for label in cqm.variables:
        if cqm.vartype(label).name == "REAL":
            raise ValueError(
                f"the variable {label!r} is real; maxcls takes binary, spin and integer variables"
            )
    ends = {
        label: (math.ceil(cqm.lower_bound(label)), math.floor(cqm.upper_bound(label)))
        for label in cqm.variables
    }
    # A product is bounded by the ranges of its factors, so narrower ones may allow another round.
    while wide := [label for label, (low, high) in ends.items() if high - low > _WIDEST_RANGE]:
        before = _count_open(ends)
        lows, highs = implied(_inequalities(cqm, ends), Ranges(*np.array(list(ends.values())).T))
        for label in wide:
            index = cqm.variables.index(label)
            ends[label] = int(lows[index]), int(highs[index])
        if _count_open(ends) == before:
            raise ValueError(f"the integer {wide[0]!r} is unbounded; give it an upper_bound")
    return ends


def _count_open(ends: Ends) -> int:
    wide = [pair for pair in ends.values() if pair[1] - pair[0] > _WIDEST_RANGE]
    return sum(1 + (abs(low) > _WIDEST_RANGE) + (abs(high) > _WIDEST_RANGE) for low, high in wide)


def _inequalities(cqm: Any, ends: Ends) -> Inequalities:
    rows = []
    for constraint in cqm.constraints.values():
        if not constraint.lhs.is_soft():
            rows += [_row(constraint, sign, ends) for sign in SIGNS[constraint.sense.value]]
    labels = [label for terms, _ in rows for label in terms]
    factors = np.array([pair for terms, _ in rows for pair in terms.values()]).reshape(-1, 2)
    return Inequalities(
        starts=starts_of([len(terms) for terms, _ in rows]),
        columns=np.array(list(map(cqm.variables.index, labels)), np.int64),
        entries=factors[:, 1].copy(),
        ceilings=np.array([ceiling for _, ceiling in rows], float),
        squares=factors[:, 0].copy(),
    )


def _row(constraint: Any, sign: int, ends: Ends) -> tuple[dict[Hashable, list[float]], float]:
    """Return the factors of each variable's square and of itself, and the ceiling of their sum."""
    lhs = constraint.lhs
    terms = {label: [0.0, sign * float(bias)] for label, bias in lhs.iter_linear()}
    fixed = [sign * (float(constraint.rhs) - float(lhs.offset)), tolerance(constraint)]
    for first, second, bias in lhs.iter_quadratic():
        if first == second and sign * bias > 0:
            terms[first][0] = sign * float(bias)
        else:
            fixed.append(-min(sign * bias * a * b for a in ends[first] for b in ends[second]))
    return {label: pair for label, pair in terms.items() if any(pair)}, math.fsum(fixed)
