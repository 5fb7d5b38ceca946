"""One-hot groups: literals of which exactly one is true, and so the values of one variable."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array, starts_of

_MOST_GROUPS = 100_000


class Groups(NamedTuple):
    """No variable is in two of them."""

    starts: Array
    literals: Array
    rows: Array
    """The constraints that hold whenever each group has one true literal."""


def groups_of(formula: Formula) -> Groups:
    """Return the hard exactly-ones, also where they are a clause and an at-most-one."""
    members: list[Array] = []
    stated: list[int] = []
    if Kind.COUNT in formula.kinds_present:
        _collect(formula, members, stated)
    literals = np.concatenate([np.zeros(0, np.int32), *members])
    return Groups(starts_of(list(map(len, members))), literals, np.array(stated, np.int64))


def _collect(formula: Formula, members: list[Array], stated: list[int]) -> None:
    lengths, is_count = formula.lengths, formula.hard & (formula.kinds == Kind.COUNT)
    one_false = is_count & (formula.lower == lengths - 1)
    candidates = np.flatnonzero(one_false | (is_count & (formula.upper == 1)))
    is_clause = formula.hard & (formula.kinds == Kind.CLAUSE)
    clauses = np.flatnonzero(is_clause & np.isin(lengths, lengths[candidates], kind="table"))
    if max(len(candidates), len(clauses)) > _MOST_GROUPS:
        return

    def literals_of(row: int) -> Array:
        return formula.literals[formula.starts[row] : formula.starts[row + 1]]

    clause_rows = {literals_of(row).tobytes(): row for row in clauses.tolist()}
    is_taken = np.zeros(formula.num_variables + 1, bool)
    for row in candidates.tolist():
        literals = literals_of(row) * np.int32(1 if formula.upper[row] == 1 else -1)
        is_exact = formula.lower[row] == formula.upper[row]
        clause = row if is_exact else clause_rows.get(literals.tobytes())
        if clause is not None and not is_taken[abs(literals)].any():
            is_taken[abs(literals)] = True
            members.append(literals)
            stated += [row, clause]
