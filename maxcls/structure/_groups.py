"""One-hot groups: literals of which exactly one is true, and so the values of one variable."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..native._arrays import Array, row_sums, starts_of
from ..presolve._pair_graph import hard_pairs

_MOST_GROUPS = 100_000
# A shorter clause is more often a gate's than a choice.
_FEWEST_VALUES = 4


class Groups(NamedTuple):
    """No variable is in two of them."""

    starts: Array
    literals: Array
    rows: Array
    """The constraints that hold whenever each group has one true literal."""

    def reduced(self, model: Array) -> tuple[Array, Array]:
        """Return the model with only the first true literal of each group, and their places."""
        variables, is_positive = abs(self.literals) - 1, self.literals > 0
        true = np.flatnonzero(model[variables] == is_positive)
        places, model = true[np.searchsorted(true, self.starts[:-1])], model.copy()
        model[variables] = ~is_positive
        model[variables[places]] = is_positive[places]
        return model, places


def groups_of(formula: Formula) -> Groups:
    """Return the hard exactly-ones, also where they are a clause and an at-most-one.

    So is a clause of literals that nothing else asks for, since a second true one never helps.
    """
    members: list[Array] = []
    stated: list[int] = []
    is_taken = np.zeros(formula.num_variables + 1, bool)
    if Kind.COUNT in formula.kinds_present:
        _collect(formula, members, stated, is_taken)
    for row in _clauses_that_need_one(formula).tolist():
        literals = formula.literals[formula.starts[row] : formula.starts[row + 1]]
        if not is_taken[np.abs(literals)].any():
            is_taken[np.abs(literals)] = True
            members.append(literals)
            stated.append(row)
    literals = np.concatenate([np.zeros(0, np.int32), *members])
    return Groups(starts_of(list(map(len, members))), literals, np.array(stated, np.int64))


def share_decided(formula: Formula, groups: Groups) -> float:
    """Return the part of the variables that are in groups, or that a value of a group implies."""
    if not len(groups.literals):
        return 0.0
    excluding = np.zeros(formula.num_variables + 1, np.int32)
    excluding[np.abs(groups.literals)] = -groups.literals
    pairs = hard_pairs(formula, Kind.CLAUSE)[1]
    is_decided = excluding != 0
    is_decided[np.abs(pairs[:, ::-1][excluding[np.abs(pairs)] == pairs])] = True
    return np.count_nonzero(is_decided) / formula.num_variables


def _clauses_that_need_one(formula: Formula) -> Array:
    is_long = formula.hard & (formula.kinds == Kind.CLAUSE) & (formula.lengths >= _FEWEST_VALUES)
    if not 0 < np.count_nonzero(is_long) <= _MOST_GROUPS:
        return np.zeros(0, np.int64)
    # Negative literals count from the end.
    askers = np.zeros(2 * formula.num_variables + 1, np.int32)
    for part in formula.chunks():
        np.add.at(askers, part.literals, np.int32(1))
        is_one_sided = part.kinds == Kind.CLAUSE
        if len(part.upper):
            totals = row_sums(part.all_coefficients(), part.starts)
            is_one_sided |= (part.kinds >= Kind.COUNT) & (part.upper == totals)
        askers[-part.take(~is_one_sided).literals] += 1
    rows = np.flatnonzero(is_long)
    rows = rows[askers[formula.literals[formula.starts[rows]]] == 1]
    clauses = formula.take(rows)
    return rows[row_sums(askers[clauses.literals], clauses.starts) == clauses.lengths]


def _collect(formula: Formula, members: list[Array], stated: list[int], is_taken: Array) -> None:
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
    for row in candidates.tolist():
        literals = literals_of(row) * np.int32(1 if formula.upper[row] == 1 else -1)
        is_exact = formula.lower[row] == formula.upper[row]
        clause = row if is_exact else clause_rows.get(literals.tobytes())
        if clause is not None and not is_taken[np.abs(literals)].any():
            is_taken[np.abs(literals)] = True
            members.append(literals)
            stated += [row, clause]
