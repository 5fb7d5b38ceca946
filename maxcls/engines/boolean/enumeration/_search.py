"""The `all` engine: depth first through the assignments, with forward checking.

A constraint with one open variable left is charged to that variable, under each value that would
violate it. No constraint is charged twice, so the cheaper value of each open variable adds up to a
bound on what is still to pay. A hard constraint weighs more than all the soft ones.
"""

from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....forms._rows import XOR, Rows, bounds_of, coefficient_of, total_of
from ....forms._threshold import hard_weight_for
from ....native._arrays import Array, row_sums
from ....native._kernel import inline, portable_kernel
from ....native._slices import Slice, Slices
from ..._engine import Context

_SLICE_WORK = 12_000_000
# An attempt that fails should cost no more than loading a SAT solver.
_ATTEMPT_WORK = 1_000_000
_OPEN = 2
_DEPTH, _PAID, _BEST_COST, _WORK, _NODES = range(5)
_SUM, _REST, _NUM_OPEN, _OPEN_POSITIONS = range(4)


class _Tree(NamedTuple):
    rows: Rows
    weights: Array
    owners: Array  # [literal]
    list_starts: Array  # [variable]
    positions: Array  # where each variable occurs
    sway: Array
    """[variable]: its occurrences, each by its coefficient over the mean in that constraint."""
    progress: Array
    """[constraint, 4]: of its true terms, its open ones, their number, and their positions' sum."""
    stakes: Array  # [variable, value]
    values: Array  # [variable]: 0, 1 or _OPEN
    path: Array  # [depth, 2]: the variable, and how many of its values have been tried
    best: Array
    tally: Array


def search(context: Context[Formula]) -> Slices:
    return _explore(context, _SLICE_WORK)


def attempt(context: Context[Formula]) -> Slices:
    yield next(_explore(context, _ATTEMPT_WORK))


def _explore(context: Context[Formula], work: int) -> Slices:
    formula, shared = context.form, context.shared
    ceiling, tree = hard_weight_for(formula.soft_weight), _new_tree(formula)
    while True:
        known = shared.best.cost - formula.offset if shared.best else ceiling
        tree.tally[_BEST_COST], tree.tally[_WORK], tree.tally[_NODES] = known, 0, 0
        is_done = _branch(tree, work, ceiling)
        cost = int(tree.tally[_BEST_COST])
        if cost < known:
            context.offer(tree.best[1:] > 0)
        if is_done and cost == ceiling:
            shared.refute()
        elif is_done:
            shared.raise_lower_bound(formula.offset + cost)
        yield Slice(int(tree.tally[_WORK]) / _SLICE_WORK, steps=int(tree.tally[_NODES]))
        if is_done:
            return


def _new_tree(formula: Formula) -> _Tree:
    size = formula.num_variables + 1
    return _Tree(
        formula.arrays,
        np.where(formula.hard, hard_weight_for(formula.soft_weight), formula.search_weights),
        formula.owners(),
        *formula.occurrences(),
        sway=np.bincount(abs(formula.literals), _relative_sizes(formula), size).astype(float),
        progress=np.zeros((len(formula), 4), np.int64),
        stakes=np.zeros((size, 2), np.int64),
        values=np.full(size, _OPEN, np.uint8),
        path=np.zeros((size + 1, 2), np.int64),
        best=np.zeros(size, np.uint8),
        tally=np.zeros(5, np.int64),
    )


def _relative_sizes(formula: Formula) -> Array:
    """Return each coefficient over its row's mean. Branching on large terms first prunes most."""
    sizes = formula.all_coefficients().astype(float)
    means = row_sums(sizes, formula.starts) / np.maximum(formula.lengths, 1)
    return sizes / np.repeat(means, formula.lengths)


@portable_kernel
def _branch(tree: _Tree, work: int, hard_weight: int) -> bool:
    """Go on for this much work, and return whether the whole tree has been seen."""
    tally, path = tree.tally, tree.path
    if not tally[_DEPTH]:
        _begin(tree)
        _descend(tree)
    while tally[_DEPTH] and tally[_WORK] < work:
        variable, tried = path[tally[_DEPTH], 0], path[tally[_DEPTH], 1]
        path[tally[_DEPTH], 1] += 1
        value = 1 if tree.stakes[variable, 1] < tree.stakes[variable, 0] else 0
        if tried:
            value = 1 - tree.values[variable]
            _change(tree, variable, 1 - value, -1, hard_weight)
        if tried == 2:
            tally[_DEPTH] -= 1
        elif _change(tree, variable, value, 1, hard_weight):
            _descend(tree)
    return tally[_DEPTH] == 0


@inline
def _begin(tree: _Tree) -> None:
    rows = tree.rows
    for row in range(len(rows.kinds)):
        first, last = rows.starts[row], rows.starts[row + 1]
        tree.progress[row, _REST] = total_of(rows, row)
        tree.progress[row, _NUM_OPEN] = last - first
        tree.progress[row, _OPEN_POSITIONS] = (first + last - 1) * (last - first) // 2
        _charge(tree, row, 1)


@inline
def _descend(tree: _Tree) -> None:
    """Open a node on the variable with the most at stake, unless the bound rules that out."""
    tally, stakes = tree.tally, tree.stakes
    bound, chosen, most = tally[_PAID], 0, -1.0
    for variable in range(1, len(tree.values)):
        if tree.values[variable] == _OPEN:
            bound += min(stakes[variable, 0], stakes[variable, 1])
            urgency = (1.0 + abs(stakes[variable, 0] - stakes[variable, 1])) * tree.sway[variable]
            if urgency > most:
                chosen, most = variable, urgency
    tally[_WORK] += len(tree.values)
    tally[_NODES] += 1
    if bound >= tally[_BEST_COST]:
        return
    if chosen:
        tally[_DEPTH] += 1
        tree.path[tally[_DEPTH], 0], tree.path[tally[_DEPTH], 1] = chosen, 0
        return
    tally[_BEST_COST] = bound
    for variable in range(len(tree.values)):
        tree.best[variable] = tree.values[variable]


@inline
def _change(tree: _Tree, variable: int, value: int, sign: int, hard_weight: int) -> bool:
    """Assign a value, or with sign -1 take it back. Return whether the hard sums can still hold."""
    rows, progress, can_hold = tree.rows, tree.progress, True
    tree.values[variable] = value if sign > 0 else _OPEN
    tree.tally[_PAID] += sign * tree.stakes[variable, value]
    for place in range(tree.list_starts[variable], tree.list_starts[variable + 1]):
        position = tree.positions[place]
        row, size = tree.owners[position], coefficient_of(rows, position)
        if sign < 0:
            _charge(tree, row, -1)
        progress[row, _SUM] += sign * size * ((rows.literals[position] > 0) == (value > 0))
        progress[row, _REST] -= sign * size
        progress[row, _NUM_OPEN] -= sign
        progress[row, _OPEN_POSITIONS] -= sign * position
        if sign > 0:
            _charge(tree, row, 1)
            if rows.kinds[row] > XOR and tree.weights[row] == hard_weight:
                lower, upper = bounds_of(rows, row)
                can_hold &= lower - progress[row, _REST] <= progress[row, _SUM] <= upper
    tree.tally[_WORK] += 2 * (tree.list_starts[variable + 1] - tree.list_starts[variable])
    return can_hold


@inline
def _charge(tree: _Tree, row: int, sign: int) -> None:
    if tree.progress[row, _NUM_OPEN] != 1:
        return
    literal = tree.rows.literals[tree.progress[row, _OPEN_POSITIONS]]
    lower, upper = bounds_of(tree.rows, row)
    for value in range(2):
        total = tree.progress[row, _SUM] + tree.progress[row, _REST] * (
            (literal > 0) == (value > 0)
        )
        holds = total & 1 == 1 if tree.rows.kinds[row] == XOR else lower <= total <= upper
        tree.stakes[abs(literal), value] += sign * tree.weights[row] * (not holds)
