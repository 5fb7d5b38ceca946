"""Clauses that can be added and dropped, and found by any of their literals."""

from typing import NamedTuple

import numpy as np

from ...forms._clauses import Clauses
from ...native._arrays import Array, row_chunks, starts_of
from ...native._kernel import as_int, inline, kernel
from ...native._steps import Steps

CLAUSES, WORK, POOL_USED, STACK_USED = range(4)
_LIST = np.dtype([(name, np.int32) for name in ("start", "length", "room", "count")])
_SPARE_ENTRIES = 1_000


class Store(NamedTuple):
    tally: Array
    starts: Array
    literals: Array
    is_dropped: Array
    lists: Array
    """[literal]: where its clauses are in the pool. `count` is without the dropped ones."""
    pool: Array
    is_touched: Array
    """[variable]: whether its clauses have changed."""
    marks: Array


def new_store(clauses: Clauses, num_variables: int) -> Steps[Store]:
    size, count = len(clauses.literals), len(clauses.starts) - 1
    room = 2 * size + _SPARE_ENTRIES
    store = Store(
        tally=np.zeros(4, np.int64),
        starts=np.zeros(count + room // 4 + 1, np.int32),
        literals=np.zeros(room, np.int32),
        is_dropped=np.zeros(count + room // 4, bool),
        lists=np.zeros(2 * num_variables, _LIST),
        pool=np.zeros(4 * room, np.int32),
        is_touched=np.ones(num_variables, bool),
        marks=np.zeros(2 * num_variables, bool),
    )
    store.literals[:size] = clauses.literals
    _make_lists(store, clauses.literals)
    yield size // 4
    for first, last in row_chunks(clauses.starts):
        _load(store, clauses.starts[first + 1 : last + 1])
        yield int(clauses.starts[last] - clauses.starts[first]) // 2
    return store


def present_clauses(store: Store, image: Array) -> Clauses:
    """Return the clauses that are left, with each variable v renamed to `image[v]`."""
    count = store.tally[CLAUSES]
    starts = starts_of(np.diff(store.starts[: count + 1])[~store.is_dropped[:count]])
    literals = np.empty(starts[-1], np.int32)
    _copy_present(store, image, literals)
    return Clauses(starts, literals)


@kernel
def _copy_present(store: Store, image: Array, literals: Array) -> None:
    end = 0
    for clause in range(store.tally[CLAUSES]):
        if not store.is_dropped[clause]:
            for literal in store.literals[span(store, clause)]:
                literals[end] = 2 * image[literal >> 1] + (literal & 1)
                end += 1


@kernel
def _make_lists(store: Store, literals: Array) -> None:
    for literal in literals:
        store.lists[literal].room += 1
    for own in store.lists:
        own.start = store.tally[POOL_USED]
        store.tally[POOL_USED] += own.room


@kernel
def _load(store: Store, ends: Array) -> None:
    for end in ends:
        append(store, end)


@inline
def span(store: Store, clause: int) -> slice:
    return slice(store.starts[clause], store.starts[clause + 1])


@inline
def free_place(store: Store) -> int:
    return as_int(store.starts[store.tally[CLAUSES]])


@inline
def has_room(store: Store, clauses: int, literals: int) -> bool:
    """The pool needs no test, since a list has used at most four places for each entry."""
    fits = store.tally[CLAUSES] + clauses < len(store.is_dropped)
    return bool(fits and free_place(store) + literals < len(store.literals))


@inline
def clauses_of(store: Store, literal: int) -> slice:
    """Clear the list of a literal of dropped clauses, and return where it is in the pool."""
    own = store.lists[literal]
    if own.length > own.count:
        store.tally[WORK] += own.length
        kept = own.start
        for clause in store.pool[own.start : own.start + own.length]:
            store.pool[kept] = clause
            kept += not store.is_dropped[clause]
        own.length = own.count
    return slice(own.start, own.start + own.length)


@inline
def append(store: Store, end: int) -> None:
    """Make a clause of the literals from the free place to `end`."""
    clause = store.tally[CLAUSES]
    store.tally[CLAUSES] += 1
    store.starts[clause + 1] = end
    for literal in store.literals[span(store, clause)]:
        own = store.lists[literal]
        if own.length == own.room:
            for place in range(own.length):
                store.pool[store.tally[POOL_USED] + place] = store.pool[own.start + place]
            own.start, own.room = store.tally[POOL_USED], max(2 * own.room, 1)
            store.tally[POOL_USED] += own.room
        store.pool[own.start + own.length] = clause
        own.length, own.count = own.length + 1, own.count + 1


@inline
def drop(store: Store, clause: int) -> None:
    store.is_dropped[clause] = True
    for literal in store.literals[span(store, clause)]:
        store.lists[literal].count -= 1
        store.is_touched[literal >> 1] = True
