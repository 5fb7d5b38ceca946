"""Refutation by adding up linear equations, in exact integers of any size.

Arithmetic stated twice, as when two multipliers are compared, is out of reach for clause learning
and too large for floating point. Yet it cancels at once when the equations are subtracted.
"""

import heapq
import math
from typing import NamedTuple

from ..forms._formula import Formula, Kind, Row

_MOST_LITERALS = 50_000
# Terms that elimination may add up: about a twentieth of a second.
_MOST_WORK = 200_000
# Probing a sum counts as this much work, and follows an elimination that took at least that much.
_WORK_PER_CLAUSE, _LEAST_WORK_PER_CLAUSE = 10, 0.1
_MOST_PROBED_CLAUSES = 50_000_000


class _Range(NamedTuple):
    """lower <= the sum of each factor times its variable <= upper."""

    factors: dict[int, int]
    lower: int
    upper: int

    @property
    def is_impossible(self) -> bool:
        least = sum(factor for factor in self.factors.values() if factor < 0)
        return self.upper < least or self.lower > sum(self.factors.values()) - least


def is_refuted_by_equations(formula: Formula) -> bool:
    """Bring the hard equations to echelon form, and see what is left of each sum under them."""
    if Kind.LINEAR not in formula.kinds_present or len(formula.literals) > _MOST_LITERALS:
        return False
    is_linear = formula.hard & (formula.kinds == Kind.LINEAR)
    if not (is_linear & (formula.lower == formula.upper)).any():
        return False
    rows = formula.take(formula.hard).rows()
    sums = [_range(row) for row in rows if row.kind >= Kind.COUNT or len(row.literals) == 1]
    sums.sort(key=lambda own: own.lower != own.upper)
    clauses = [row.literals for row in rows if row.kind == Kind.CLAUSE]
    pivots: dict[int, _Range] = {}
    work = 0
    for own in sums:
        work_before = work
        # An equation's pivot is its last variable, so going downwards meets each pivot once.
        waiting = [-variable for variable in own.factors]
        heapq.heapify(waiting)
        while waiting and work < _MOST_WORK:
            pivot = -heapq.heappop(waiting)
            if pivot in pivots and pivot in own.factors:
                for variable in pivots[pivot].factors.keys() - own.factors.keys():
                    heapq.heappush(waiting, -variable)
                own, terms = _without(own, pivots[pivot], pivot)
                work += terms
        if own.is_impossible:
            return True
        # That is dear, so it is kept for a sum in which long equations have cancelled.
        if work - work_before > len(clauses) * _LEAST_WORK_PER_CLAUSE:
            if _is_outweighed(own, clauses):
                return True
            work += _WORK_PER_CLAUSE * len(clauses)
        if own.lower == own.upper and own.factors and not waiting:
            pivots[max(own.factors)] = own
    return False


def _without(own: _Range, equation: _Range, pivot: int) -> tuple[_Range, int]:
    """Cancel the pivot, reusing `own`'s factors. Also return the number of terms that it took."""
    divisor = math.gcd(own.factors[pivot], equation.factors[pivot])
    scale = abs(equation.factors[pivot]) // divisor
    times = own.factors[pivot] * scale // equation.factors[pivot]
    factors = own.factors if scale == 1 else {v: scale * size for v, size in own.factors.items()}
    for variable, size in equation.factors.items():
        factors[variable] = factors.get(variable, 0) - times * size
        if not factors[variable]:
            del factors[variable]
    shift = times * equation.lower
    # Numbers grow as they are scaled, and so does the time for each.
    terms = (len(equation.factors) + len(factors) * (scale > 1)) * (
        1 + max(scale, abs(times)).bit_length() // 64
    ) ** 2
    return _Range(factors, scale * own.lower - shift, scale * own.upper - shift), terms


def _is_outweighed(own: _Range, clauses: list[list[int]]) -> bool:
    """Whether the sum misses a bound, as each variable that helps implies one that hinders."""
    if len(own.factors) * len(clauses) > _MOST_PROBED_CLAUSES:
        return False
    for sign, needed in ((1, own.lower), (-1, -own.upper)):
        factors = {variable: sign * size for variable, size in own.factors.items()}
        # Implications cannot rule out that all variables are false, or that all are true.
        if max(0, sum(factors.values())) < needed and _most(factors, clauses) < needed:
            return True
    return False


def _most(factors: dict[int, int], clauses: list[list[int]]) -> int:
    """Bound a sum from above, by setting each positive term against a negative that it implies."""
    from pysat.solvers import Minisat22

    room, most = {variable: -size for variable, size in factors.items() if size < 0}, 0
    with Minisat22(bootstrap_with=clauses) as solver:
        for variable, size in factors.items():
            is_possible, implied = solver.propagate([variable]) if size > 0 else (False, [])
            fitting = [other for other in implied if room.get(other, 0) >= size]
            if is_possible and fitting:
                room[min(fitting, key=room.__getitem__)] -= size
            elif is_possible:
                most += size
    return most


def _range(row: Row) -> _Range:
    terms = list(zip(row.coefficients or [1] * len(row.literals), row.literals, strict=True))
    negated = sum(size for size, literal in terms if literal < 0)
    factors = {abs(literal): size if literal > 0 else -size for size, literal in terms}
    return _Range(factors, row.lower - negated, row.upper - negated)
