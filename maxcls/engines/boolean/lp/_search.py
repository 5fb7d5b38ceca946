"""The `lp` engine: bounds and proofs by counting, which a SAT solver is slow to find."""

import math
from itertools import islice

from ....forms._formula import Formula
from ....forms._program import Relaxation
from ....native._slices import Slices, gathered, preparation
from ..._engine import Context
from ._first_order import first_order
from ._linear import Linear
from ._spec import branches_on, suits_simplex

# The simplex method solves a smaller program sooner than first-order steps come near.
_LEAST_FIRST_ORDER_ENTRIES = 10_000
_MOST_STEPS_BEFORE_SIMPLEX = 3_000
_ATTEMPT_SLICES = 3


def search(context: Context[Formula | Relaxation]) -> Slices:
    return gathered(_bound_and_branch(context))


def attempt(context: Context[Formula | Relaxation]) -> Slices:
    for done in islice(search(context), _ATTEMPT_SLICES):
        yield done._replace(rounds=0)


def _bound_and_branch(context: Context[Formula | Relaxation]) -> Slices:
    linear = Linear(context)
    entries, rows = len(linear.program.entries), len(linear.program.floors)
    yield preparation(2 * entries)
    if isinstance(form := context.form, Formula):
        branches = branches_on(form)
    else:
        # Branching cannot make up for constraints that a relaxation has left out.
        branches = form.is_exact and suits_simplex(entries, rows)
    if (entries >= _LEAST_FIRST_ORDER_ENTRIES or not branches) and linear.program.costs.any():
        yield from first_order(linear, _MOST_STEPS_BEFORE_SIMPLEX if branches else math.inf)
    if branches:
        from ._tree import branch_and_bound

        yield from branch_and_bound(linear)
