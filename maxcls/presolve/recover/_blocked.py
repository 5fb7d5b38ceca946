"""Blocked clause elimination, which strips an encoding to the part that constrains anything.

A clause is blocked by one of its literals if making that true can break no other constraint. So
are the definitions of unused outputs, and the half of an equivalence that nothing relies on.
"""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._kernel import inline, kernel
from ._batch import Batch, with_literal
from ._gadgets import WIDTH

# A literal is tried once its negation is in at most this many clauses, as a gate's output is.
_MOST_PARTNERS = 3


class Blocked(NamedTuple):
    """In the order of their removal."""

    table: Array
    blockers: Array


class _Elimination(NamedTuple):
    counts: Array  # [literal]: its live clauses
    is_waiting: Array  # [literal]
    waiting: Array
    partners: Array
    removed: Array
    blockers: Array


def remove_blocked(batch: Batch) -> tuple[Array, Array]:
    """Return the clauses in the order of their removal, and the literal that blocks each."""
    counts = np.diff(batch.starts).astype(np.int32)
    state = _Elimination(
        counts=counts,
        is_waiting=np.zeros(len(counts), bool),
        waiting=np.empty(len(counts), np.int32),
        partners=np.empty(_MOST_PARTNERS, np.int32),
        removed=np.empty(len(batch.table), np.int32),
        blockers=np.empty(len(batch.table), np.int32),
    )
    count = _eliminate(batch, state)
    return state.removed[:count], state.blockers[:count]


@kernel
def satisfy_blocked(blocked: Blocked, values: Array) -> None:
    """Change `values` (bool [variable], from 1) so that these clauses hold too."""
    for clause in range(len(blocked.blockers) - 1, -1, -1):
        holds = False
        for place in range(WIDTH):
            literal = blocked.table[clause, place]
            holds |= values[literal >> 1] != (literal & 1)
        if not holds:
            blocker = blocked.blockers[clause]
            values[blocker >> 1] = (blocker & 1) == 0


@kernel
def _eliminate(batch: Batch, state: _Elimination) -> int:
    count = waiting = 0
    for literal in range(len(state.counts)):
        waiting = _enqueue(batch, state, literal, waiting)
    while waiting:
        waiting -= 1
        blocker = state.waiting[waiting]
        state.is_waiting[blocker] = False
        partners = 0
        for clause in batch.clauses[with_literal(batch, blocker ^ 1)]:
            if batch.is_live[clause]:
                state.partners[partners] = clause
                partners += 1
        for clause in batch.clauses[with_literal(batch, blocker)]:
            if not batch.is_live[clause] or not _is_blocked(batch, state, clause, partners):
                continue
            batch.is_live[clause] = False
            state.removed[count], state.blockers[count] = clause, blocker
            count += 1
            for place in range(WIDTH):
                literal = batch.table[clause, place]
                state.counts[literal] -= 1
                waiting = _enqueue(batch, state, literal ^ 1, waiting)
    return count


@inline
def _enqueue(batch: Batch, state: _Elimination, literal: int, waiting: int) -> int:
    negation = literal ^ 1
    if state.is_waiting[literal] or batch.is_pinned[negation]:
        return waiting
    if state.counts[negation] > _MOST_PARTNERS or not state.counts[literal]:
        return waiting
    state.is_waiting[literal], state.waiting[waiting] = True, literal
    return waiting + 1


@inline
def _is_blocked(batch: Batch, state: _Elimination, clause: int, partners: int) -> bool:
    """Each partner must clash with the clause in a second variable."""
    for partner in state.partners[:partners]:
        clashes = 0
        for own in range(WIDTH):
            for other in range(WIDTH):
                clashes += batch.table[clause, own] == batch.table[partner, other] ^ 1
        if clashes < 2:
            return False
    return True
