"""Drops the clauses that contain another, and shortens those that would but for one sign."""

from ..native._kernel import as_int, inline, kernel
from ._store import (
    CLAUSES,
    PRESENT,
    WORK,
    Store,
    append,
    drop,
    free_place,
    has_room,
    is_spent,
    span,
)


@kernel
def subsume(store: Store, clause: int, work: int) -> int:
    """Go on from a clause for this much work. Return the one that is next, or -1 at the end."""
    last_work = store.tally[WORK] + work
    while clause < store.tally[CLAUSES] and not is_spent(store):
        if store.tally[WORK] > last_work:
            return clause
        own = store.literals[span(store, clause)]
        if store.pivots[clause] == PRESENT and len(own):
            rarest = own[0] >> 1
            for literal in own:
                store.marks[literal] = True
                if _uses(store, literal >> 1) < _uses(store, rarest):
                    rarest = literal >> 1
            for literal in range(2 * rarest, 2 * rarest + 2):
                place = store.heads[literal]
                while place >= 0:
                    other, place = store.owners[place], store.links[place]
                    store.tally[WORK] += 1
                    if other != clause and store.pivots[other] == PRESENT:
                        _compare_with_marked(store, len(own), other)
            for literal in own:
                store.marks[literal] = False
        clause += 1
    return -1


@inline
def _uses(store: Store, variable: int) -> int:
    return as_int(store.counts[2 * variable] + store.counts[2 * variable + 1])


@inline
def _compare_with_marked(store: Store, num_marked: int, clause: int) -> None:
    own, same, opposed = store.literals[span(store, clause)], 0, 0
    store.tally[WORK] += len(own)
    for literal in own:
        same += store.marks[literal]
        opposed += store.marks[literal ^ 1]
    if same + opposed < num_marked or opposed > 1 or not has_room(store, 1, len(own)):
        return
    drop(store, clause, own[0])
    if opposed:
        end = free_place(store)
        for literal in own:
            store.literals[end] = literal
            end += not store.marks[literal ^ 1]
        append(store, end)
