"""Propagation through the hard constraints of a formula in normal form, with no way back.

Each constraint has two slacks: how much of its sum may still turn out false, and how much true.
An open term that is larger than a slack is forced. An XOR counts its open literals instead.
"""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..forms._rows import CLAUSE, XOR, Rows, bounds_of, coefficient_of, total_of
from ..native._arrays import Array
from ..native._cancellation import cancel_flag
from ..native._kernel import inline, portable_kernel
from ..native._sorting import accumulate

_FALSE_SLACK, _TRUE_SLACK, _LARGEST_OPEN = range(3)


class _State(NamedTuple):
    signs: Array  # int8 [variable]: 1 if true, -1 if false, 0 if open
    trail: Array
    slacks: Array  # [constraint, 3]
    list_starts: Array  # [variable]
    occurrences: Array  # a constraint + 1, negated where it has the negative literal
    sizes: Array  # [occurrence]: its coefficient, or empty if all are 1
    cancelled: Array


def propagated(formula: Formula, decisions: Array) -> Array:
    """Return each variable's sign after what is forced, and then each of `decisions` that is open.

    Where constraints conflict, one of them wins, and the signs violate the other.
    """
    size = formula.num_variables + 1
    literals = int(formula.lengths @ formula.hard)
    state = _State(
        signs=np.zeros(size, np.int8),
        trail=np.empty(size, np.int32),
        slacks=np.empty((len(formula), 3), np.int64),
        list_starts=np.zeros(size + 2, np.int64),
        occurrences=np.empty(literals, np.int32),
        sizes=np.empty(literals if len(formula.coefficients) else 0, np.int64),
        cancelled=cancel_flag(),
    )
    _propagate(formula.arrays, state, np.ascontiguousarray(decisions, np.int32))
    return state.signs


@portable_kernel
def _propagate(rows: Rows, state: _State, decisions: Array) -> None:
    _index(rows, state)
    if state.cancelled[0]:
        return
    assigned = done = following = 0
    for row in range(len(rows.kinds)):
        if rows.hard[row] and rows.kinds[row] != XOR:
            assigned = _force(rows, state, row, assigned)
    while (done < assigned or following < len(decisions)) and not state.cancelled[0]:
        if done == assigned:
            assigned = _assign(state, decisions[following], assigned)
            following += 1
            continue
        literal = state.trail[done]
        done += 1
        for place in range(state.list_starts[abs(literal)], state.list_starts[abs(literal) + 1]):
            row = abs(state.occurrences[place]) - 1
            is_true = (state.occurrences[place] > 0) == (literal > 0)
            size = state.sizes[place] if len(state.sizes) else 1
            if rows.kinds[row] == XOR:
                state.slacks[row, _FALSE_SLACK] -= 1
                if state.slacks[row, _FALSE_SLACK] == 1:
                    assigned = _force_parity(rows, state, row, assigned)
            elif not is_true or rows.kinds[row] != CLAUSE:
                state.slacks[row, _TRUE_SLACK if is_true else _FALSE_SLACK] -= size
                assigned = _force(rows, state, row, assigned)


@inline
def _index(rows: Rows, state: _State) -> None:
    ends = state.list_starts
    for row in range(len(rows.kinds)):
        if rows.hard[row]:
            for position in range(rows.starts[row], rows.starts[row + 1]):
                ends[abs(rows.literals[position]) + 2] += 1
    accumulate(ends)
    for row in range(len(rows.kinds)):
        if not rows.hard[row] or state.cancelled[0]:
            continue
        largest = 1
        for position in range(rows.starts[row], rows.starts[row + 1]):
            literal = rows.literals[position]
            place = ends[abs(literal) + 1]
            ends[abs(literal) + 1] += 1
            state.occurrences[place] = row + 1 if literal > 0 else -row - 1
            if len(state.sizes):
                state.sizes[place] = rows.coefficients[position]
                largest = max(largest, state.sizes[place])
        lower, upper = bounds_of(rows, row)
        state.slacks[row, _FALSE_SLACK] = total_of(rows, row) - lower + (rows.kinds[row] == XOR)
        state.slacks[row, _TRUE_SLACK] = upper
        state.slacks[row, _LARGEST_OPEN] = largest


@inline
def _assign(state: _State, literal: int, assigned: int) -> int:
    if state.signs[abs(literal)]:
        return assigned
    state.signs[abs(literal)] = 1 if literal > 0 else -1
    state.trail[assigned] = literal
    return assigned + 1


@inline
def _force(rows: Rows, state: _State, row: int, assigned: int) -> int:
    false_slack, true_slack = state.slacks[row, _FALSE_SLACK], state.slacks[row, _TRUE_SLACK]
    if max(min(false_slack, true_slack), 0) >= state.slacks[row, _LARGEST_OPEN]:
        return assigned
    largest = 0
    for position in range(rows.starts[row], rows.starts[row + 1]):
        literal, size = rows.literals[position], coefficient_of(rows, position)
        if size > false_slack:
            assigned = _assign(state, literal, assigned)
        elif size > true_slack:
            assigned = _assign(state, -literal, assigned)
        elif not state.signs[abs(literal)]:
            largest = max(largest, size)
    state.slacks[row, _LARGEST_OPEN] = largest
    return assigned


@inline
def _force_parity(rows: Rows, state: _State, row: int, assigned: int) -> int:
    last_open = count = 0
    for position in range(rows.starts[row], rows.starts[row + 1]):
        literal = rows.literals[position]
        count += state.signs[abs(literal)] * literal > 0
        if not state.signs[abs(literal)]:
            last_open = literal
    if not last_open:
        return assigned
    return _assign(state, -last_open if count & 1 else last_open, assigned)
