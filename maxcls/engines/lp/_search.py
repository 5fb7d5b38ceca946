"""The `lp` engine: proofs by counting, which a SAT solver is slow to find.

HiGHS only proposes multipliers for the rows. Any multipliers give a valid Lagrangian bound, so we
round them to integers and work that bound out exactly. No proof rests on floating point.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ...problem._arrays import Array, row_sums
from ...problem._formula import Formula
from .._engine import Context, Slice, Slices

_PRECISION = 1 << 24
_MOST_OPEN_NODES = 200_000
_FREE = 2


class _Program(NamedTuple):
    """Minimise `costs @ x` over 0 and 1, subject to `matrix @ x >= floors`."""

    matrix: sparse.csc_array
    floors: Array
    costs: Array


def _program(formula: Formula) -> _Program:
    """A soft constraint gets a variable that excuses it, unless it is a single literal."""
    wishes = ~formula.hard & (formula.lengths == 1)
    units, rest = formula.take(wishes), formula.take(~wishes)
    values, (lower, upper) = rest.all_coefficients(), rest.bounds()
    shape, soft = (len(rest), formula.num_variables), np.flatnonzero(~rest.hard)
    matrix = sparse.csr_array(
        (values * np.sign(rest.literals), abs(rest.literals) - 1, rest.starts), shape
    )
    totals, negated = (
        row_sums(values, rest.starts),
        row_sums(values * (rest.literals < 0), rest.starts),
    )

    def excuses(sizes: Array) -> sparse.csr_array:
        return sparse.csr_array((sizes[soft], (soft, np.arange(len(soft)))), (len(rest), len(soft)))

    both = sparse.block_array(
        [[matrix, excuses(lower)], [-matrix, excuses(totals - upper)]], format="csr"
    )
    binding = np.concatenate([lower > 0, upper < totals])
    costs = np.concatenate([np.zeros(formula.num_variables, np.int64), rest.weights[soft]])
    np.add.at(costs, abs(units.literals) - 1, -np.sign(units.literals) * units.weights)
    return _Program(
        both[binding].tocsc(), np.concatenate([lower - negated, negated - upper])[binding], costs
    )


def _relax(program: _Program, fixed: Array, penalty: float) -> tuple[int, Array, int]:
    """Return an exact bound for the node, the relaxed point, and the simplex iterations.

    Rows may fall short at a price, so that an infeasible node has multipliers too.
    """
    matrix, floors, costs = program
    scales = 1 / np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1)
    low, high = fixed == 1, fixed != 0
    solved = optimize.linprog(
        np.concatenate([costs / penalty, np.ones(len(floors))]) * 1e3,
        -sparse.hstack([sparse.diags_array(scales) @ matrix, sparse.eye_array(len(floors))]),
        -floors * scales,
        bounds=np.column_stack(
            [np.r_[low, np.zeros(len(floors))], np.r_[high, np.full(len(floors), np.inf)]]
        ),
        method="highs-ds",
        options={"presolve": False},
    )
    duals = -solved.ineqlin.marginals if solved.success else np.zeros(len(floors))
    multipliers = np.array(
        [max(int(y), 0) for y in duals * scales * penalty / 1e3 * _PRECISION], object
    )
    reduced = costs.astype(object) * _PRECISION - row_sums(
        multipliers[matrix.indices] * matrix.data, matrix.indptr
    )
    scaled = (multipliers * floors).sum() + reduced[low | (high & (reduced < 0))].sum()
    return (
        -(-int(scaled) // _PRECISION),
        solved.x[: len(costs)] if solved.success else (low + 1.0 * high) / 2,
        solved.nit,
    )


def search(context: Context[Formula]) -> Slices:
    formula, board = context.problem, context.board
    program, order = _program(formula), count()
    positive_wishes = (
        ~formula.hard & (formula.lengths == 1) & (formula.literals[formula.starts[:-1]] > 0)
    )
    offset = formula.offset + int(formula.weights[positive_wishes].sum())
    ceiling = formula.offset + formula.soft_weight + 1
    nodes = [(formula.offset, 0, np.full(len(program.costs), _FREE, np.int8))]
    while nodes and len(nodes) < min(
        _MOST_OPEN_NODES, context.memory // (len(program.costs) + 200)
    ):
        inherited, _, fixed = heapq.heappop(nodes)
        bound, point, iterations = _relax(program, fixed, 100.0 * (formula.soft_weight + 1))
        bound, free = max(bound + offset, inherited), np.flatnonzero(fixed == _FREE)
        context.offer(point[: formula.num_variables] > 0.5)
        cut_off = board.best.cost if board.best else ceiling
        if bound < cut_off and len(free):
            variable = free[np.argmin(abs(point[free] - 0.55))]
            for value in (0, 1):
                child = fixed.copy()
                child[variable] = value
                # Among equal bounds the newest node goes first, which dives towards solutions.
                heapq.heappush(nodes, (bound, -next(order) - 1, child))
        proved = min(nodes[0][0], cut_off) if nodes else cut_off
        if proved == ceiling:
            board.refute()
        else:
            board.raise_lower_bound(proved)
        if proved == cut_off:
            return
        yield Slice(0.06 + iterations * program.matrix.nnz / 5e6, steps=1)
