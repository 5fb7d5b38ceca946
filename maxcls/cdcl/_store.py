"""Clauses that can be added and dropped, and found by any of their literals."""

from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._kernel import as_int, inline, kernel
from ._clauses import Clauses

CLAUSES, WORK = range(2)
PRESENT = -1
_MOST_WORK = 60_000_000


class Store(NamedTuple):
    tally: Array
    starts: Array
    literals: Array
    pivots: Array
    """[clause]: PRESENT, or else its literal of the variable that it left with."""
    counts: Array
    heads: Array
    links: Array
    """The places of a literal form a list, from its head."""
    owners: Array
    marks: Array


def new_store(clauses: Clauses, num_variables: int) -> Store:
    room = 3 * len(clauses.literals) + 1_000
    most = len(clauses.lengths) + room // 3
    store = Store(
        tally=np.zeros(2, np.int64),
        starts=np.zeros(most + 1, np.int64),
        literals=np.zeros(room, np.int32),
        pivots=np.zeros(most, np.int32),
        counts=np.zeros(2 * num_variables, np.int32),
        heads=np.full(2 * num_variables, -1, np.int32),
        links=np.zeros(room, np.int32),
        owners=np.zeros(room, np.int32),
        marks=np.zeros(2 * num_variables, bool),
    )
    store.literals[: len(clauses.literals)] = clauses.literals
    _load(store, clauses.starts)
    return store


def present_clauses(store: Store) -> Clauses:
    count = store.tally[CLAUSES]
    return Clauses(store.starts[: count + 1], store.literals).take(store.pivots[:count] == PRESENT)


@kernel
def _load(store: Store, starts: Array) -> None:
    for end in starts[1:]:
        append(store, end)


@inline
def span(store: Store, clause: int) -> slice:
    return slice(store.starts[clause], store.starts[clause + 1])


@inline
def free_place(store: Store) -> int:
    return as_int(store.starts[store.tally[CLAUSES]])


@inline
def has_room(store: Store, clauses: int, literals: int) -> bool:
    fits = store.tally[CLAUSES] + clauses < len(store.pivots)
    return bool(fits and free_place(store) + literals < len(store.literals))


@inline
def is_spent(store: Store) -> bool:
    return bool(store.tally[WORK] > _MOST_WORK)


@inline
def append(store: Store, end: int) -> None:
    """Make a clause of the literals from the free place to `end`."""
    clause = store.tally[CLAUSES]
    store.tally[CLAUSES] += 1
    store.starts[clause + 1], store.pivots[clause] = end, PRESENT
    for place in range(store.starts[clause], end):
        literal = store.literals[place]
        store.links[place], store.owners[place] = store.heads[literal], clause
        store.heads[literal] = place
        store.counts[literal] += 1


@inline
def drop(store: Store, clause: int, pivot: int) -> None:
    store.pivots[clause] = pivot
    for literal in store.literals[span(store, clause)]:
        store.counts[literal] -= 1
