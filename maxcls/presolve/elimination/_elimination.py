"""Bounded variable elimination. Encodings are full of variables that only pass a value on."""

from typing import NamedTuple

import numpy as np

from ...forms._clauses import Clauses
from ...native._arrays import Array
from ...native._kernel import as_bool, as_int, inline, kernel, routine
from ...native._sorting import grouped
from ...native._steps import Steps
from ._store import (
    STACK_USED,
    WORK,
    Store,
    append,
    clauses_of,
    drop,
    free_place,
    has_room,
    new_store,
    present_clauses,
    span,
)
from ._subsumption import subsume

# How many more clauses a variable may leave than it takes away, round by round.
_GROWTH = (0, 0, 0, 2, 4, 8)
_MOST_PAIRS = 400
_LONGEST_RESOLVENT = 30
_VARIABLES_AT_ONCE = 10_000
_WORK_AT_ONCE = 3_000_000
_WORK_PER_ENTRY = 8
# The work for eliminating, and again for subsuming: in any case, and for each literal.
_LEAST_WORK, _WORK_PER_LITERAL = 20_000_000, 15


class Elimination(NamedTuple):
    """The clauses that are left hold exactly where the given ones can be made to."""

    clauses: Clauses
    kept: Array
    """The given variable that each of theirs stands for."""
    stack: Array
    """Clauses that have left, each with the eliminated literal first and its length last."""
    num_variables: int

    def extended(self, model: Array) -> Array:
        """Return a model of the given clauses. In both, an entry says if its variable is true."""
        whole = np.zeros(self.num_variables, bool)
        whole[self.kept] = model[: len(self.kept)]
        _extend(self.stack, whole)
        return whole


def eliminated(clauses: Clauses, frozen: Array) -> Steps[Elimination]:
    """`frozen` says of each variable whether it has to stay."""
    store = yield from new_store(clauses, len(frozen))
    stack = np.zeros(2 * len(store.literals) + 2 * len(frozen), np.int32)
    for_eliminating = for_subsuming = _LEAST_WORK + _WORK_PER_LITERAL * len(clauses.literals)
    for growth in _GROWTH:
        counts, before = store.lists["count"], store.tally[STACK_USED]
        pairs = np.minimum(counts[::2], _MOST_PAIRS + 1) * np.minimum(counts[1::2], _MOST_PAIRS + 1)
        is_worth_trying = (store.is_touched | (growth > 0)) & (counts[::2] + counts[1::2] > 0)
        candidates = np.flatnonzero(~frozen & is_worth_trying & (pairs <= _MOST_PAIRS))
        cheapest = candidates[grouped(pairs[candidates], _MOST_PAIRS + 1)[1]]
        store.is_touched[:] = False
        for first in range(0, len(cheapest), _VARIABLES_AT_ONCE):
            if for_eliminating > 0:
                work = _eliminate(
                    store, cheapest[first : first + _VARIABLES_AT_ONCE], growth, stack
                )
                for_eliminating -= work
                yield work // _WORK_PER_ENTRY
        clause = 0
        while store.tally[STACK_USED] > before and clause >= 0 and for_subsuming > 0:
            began = int(store.tally[WORK])
            clause = subsume(store, clause, began + _WORK_AT_ONCE)
            for_subsuming -= (work := int(store.tally[WORK]) - began)
            yield work // _WORK_PER_ENTRY
    stays = frozen | (store.lists["count"][::2] + store.lists["count"][1::2] > 0)
    left = present_clauses(store, np.cumsum(stays, dtype=np.int32) - 1)
    yield len(left.literals) // 4
    kept = np.flatnonzero(stays).astype(np.int32)
    return Elimination(left, kept, stack[: store.tally[STACK_USED]].copy(), len(frozen))


@kernel
def _eliminate(store: Store, variables: Array, growth: int, stack: Array) -> int:
    """Return the work."""
    began = store.tally[WORK]
    for variable in variables:
        positive, negative = store.lists[2 * variable].count, store.lists[2 * variable + 1].count
        most = positive + negative + growth
        store.tally[WORK] += 8
        if positive * negative > _MOST_PAIRS:
            continue
        if not has_room(store, most, (most + 2) * _LONGEST_RESOLVENT):
            continue
        if _resolve(store, variable, most, as_bool(False)):
            _resolve(store, variable, most, as_bool(True))
            _remove(store, 2 * variable + (negative < positive), stack)
    return as_int(store.tally[WORK] - began)


@inline
def _remove(store: Store, pivot: int, stack: Array) -> None:
    """The way back makes the pivot false, unless one of its clauses needs it."""
    end = store.tally[STACK_USED]
    for clause in store.pool[clauses_of(store, pivot)]:
        first, stack[end] = end, pivot
        for literal in store.literals[span(store, clause)]:
            stack[end + 1] = literal
            end += literal != pivot
        stack[end + 1] = end + 1 - first
        end += 2
    stack[end], stack[end + 1] = pivot ^ 1, 1
    store.tally[STACK_USED] = end + 2
    for literal in (pivot, pivot ^ 1):
        for clause in store.pool[clauses_of(store, literal)]:
            drop(store, as_int(clause))


@routine
def _resolve(store: Store, variable: int, most: int, keep: bool) -> bool:
    """Return whether the variable has at most `most` resolvents, none of them long."""
    negative = store.pool[clauses_of(store, 2 * variable + 1)]
    for first in store.pool[clauses_of(store, 2 * variable)]:
        own = store.literals[span(store, first)]
        for literal in own:
            store.marks[literal] = True
        for second in negative:
            other = store.literals[span(store, second)]
            length = _resolvent_length(store, variable, own, other)
            if length > _LONGEST_RESOLVENT:
                most = -1
            elif length >= 0:
                most -= 1
                if keep:
                    _add_resolvent(store, variable, own, other)
            if most < 0:
                break
        for literal in own:
            store.marks[literal] = False
        if most < 0:
            return False
    return True


@inline
def _resolvent_length(store: Store, variable: int, marked: Array, other: Array) -> int:
    """Return -1 for a tautology."""
    store.tally[WORK] += len(marked) + len(other)
    length = len(marked) - 1
    for literal in other:
        if literal >> 1 != variable:
            if store.marks[literal ^ 1]:
                return -1
            length += not store.marks[literal]
    return length


@inline
def _add_resolvent(store: Store, variable: int, marked: Array, other: Array) -> None:
    end = free_place(store)
    for literal in marked:
        store.literals[end] = literal
        end += literal >> 1 != variable
    for literal in other:
        store.literals[end] = literal
        end += literal >> 1 != variable and not store.marks[literal]
    append(store, end)


@kernel
def _extend(stack: Array, model: Array) -> None:
    end = len(stack) - 1
    while end > 0:
        first, holds = end - stack[end], False
        for literal in stack[first:end]:
            holds |= model[literal >> 1] != literal & 1
        if not holds:
            model[stack[first] >> 1] = not stack[first] & 1
        end = first - 1
