"""Bounded variable elimination. Encodings are full of variables that only pass a value on."""

import numpy as np

from ..native._arrays import Array
from ..native._kernel import as_bool, inline, kernel, routine
from ..native._sorting import grouped
from ..native._steps import Steps
from ._clauses import Clauses
from ._store import (
    PRESENT,
    WORK,
    Store,
    append,
    drop,
    free_place,
    has_room,
    is_spent,
    new_store,
    present_clauses,
    span,
)
from ._subsumption import subsume

# How many more clauses a variable may leave than it takes away, round by round.
_GROWTH = (0, 0, 0, 2, 4, 8)
_MOST_PAIRS = 400
_LONGEST_RESOLVENT = 30
_VARIABLES_AT_ONCE = 20_000
_WORK_AT_ONCE = 3_000_000
_WORK_PER_ENTRY = 5


class Elimination:
    def __init__(self, clauses: Clauses, frozen: Array) -> None:
        """Nothing is eliminated until the steps of `run` are taken."""
        self.clauses, self.remaining = clauses, np.ones(len(frozen), bool)
        self._frozen = frozen
        self._store: Store | None = None

    def run(self) -> Steps[None]:
        frozen, store = self._frozen, new_store(self.clauses, len(self._frozen))
        yield len(self.clauses.literals)
        sides, removed = np.zeros((2, _MOST_PAIRS), np.int32), np.zeros_like(store.pivots)
        num_removed = 0
        for growth in _GROWTH:
            positive, negative = store.counts[::2].astype(np.int64), store.counts[1::2]
            pairs = np.minimum(positive * negative, _MOST_PAIRS + 1)
            candidates = np.flatnonzero(~frozen & (positive + negative > 0))
            cheapest = candidates[grouped(pairs[candidates], _MOST_PAIRS + 2)[1]]
            before = num_removed
            for first in range(0, len(cheapest), _VARIABLES_AT_ONCE):
                work, some = store.tally[WORK], cheapest[first : first + _VARIABLES_AT_ONCE]
                num_removed += _eliminate(store, some, growth, sides, removed[num_removed:])
                yield int(store.tally[WORK] - work) // _WORK_PER_ENTRY + len(some)
            clause = 0
            while num_removed > before and clause >= 0:
                work, clause = store.tally[WORK], subsume(store, clause, _WORK_AT_ONCE)
                yield int(store.tally[WORK] - work) // _WORK_PER_ENTRY
        self._store, self._removed = store, removed[:num_removed]
        self.clauses = present_clauses(store)
        self.remaining = frozen | store.counts.reshape(-1, 2).any(axis=1)
        yield len(self.clauses.literals)

    def extended(self, model: Array) -> Array:
        """Return a model of the given clauses that agrees on the remaining variables."""
        model = model.copy()
        if self._store:
            _extend(self._store, self._removed, model)
        return model


@kernel
def _eliminate(store: Store, variables: Array, growth: int, sides: Array, removed: Array) -> int:
    """List the clauses that leave in `removed`, and return their number."""
    num_removed = 0
    for variable in variables:
        positive, negative = store.counts[2 * variable], store.counts[2 * variable + 1]
        most = positive + negative + growth
        if max(1, positive) * max(1, negative) > _MOST_PAIRS or is_spent(store):
            continue
        if not has_room(store, most, (most + 2) * _LONGEST_RESOLVENT):
            continue
        _gather(store, 2 * variable, sides[0])
        _gather(store, 2 * variable + 1, sides[1])
        if _resolve(store, variable, sides, most, as_bool(False)):
            _resolve(store, variable, sides, most, as_bool(True))
            for literal in range(2 * variable, 2 * variable + 2):
                for clause in sides[literal & 1, : store.counts[literal]]:
                    drop(store, clause, literal)
                    removed[num_removed] = clause
                    num_removed += 1
    return num_removed


@inline
def _gather(store: Store, literal: int, clauses: Array) -> None:
    place, count = store.heads[literal], 0
    while count < store.counts[literal]:
        if store.pivots[store.owners[place]] == PRESENT:
            clauses[count] = store.owners[place]
            count += 1
        place = store.links[place]
        store.tally[WORK] += 1


@routine
def _resolve(store: Store, variable: int, sides: Array, most: int, keep: bool) -> bool:
    """Return whether the variable has at most `most` resolvents, none of them long."""
    for first in sides[0, : store.counts[2 * variable]]:
        own = store.literals[span(store, first)]
        for literal in own:
            store.marks[literal] = True
        for second in sides[1, : store.counts[2 * variable + 1]]:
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
def _extend(store: Store, removed: Array, model: Array) -> None:
    for clause in removed[::-1]:
        holds = False
        for literal in store.literals[span(store, clause)]:
            holds |= model[literal >> 1] == literal
        if not holds:
            model[store.pivots[clause] >> 1] = store.pivots[clause]
