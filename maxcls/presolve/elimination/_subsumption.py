"""Drops the clauses that contain another, and shortens those that would but for one sign."""

from ...native._kernel import as_int, inline, kernel
from ._store import CLAUSES, WORK, Store, append, drop, free_place, has_room, span

NONE = -1
_MOST_COMPARED = 200


@kernel
def subsume(store: Store, clause: int, last_work: int) -> int:
    """Go on from a clause until that work. Return the one that is next, or -1 at the end.

    A clause can newly subsume another only if all its variables are touched.
    """
    while clause < store.tally[CLAUSES]:
        if store.tally[WORK] > last_work:
            return clause
        own = store.literals[span(store, clause)]
        store.tally[WORK] += 1
        rarest = NONE if store.is_dropped[clause] else _rarest_variable(store, clause)
        if rarest != NONE:
            for literal in own:
                store.marks[literal] = True
            for side in store.lists[2 * rarest : 2 * rarest + 2]:
                # A list that moves as it grows leaves these entries behind.
                for other in store.pool[side.start : side.start + side.length]:
                    store.tally[WORK] += 2
                    if other != clause and not store.is_dropped[other]:
                        _compare_with_marked(store, len(own), as_int(other))
            for literal in own:
                store.marks[literal] = False
        clause += 1
    return -1


@inline
def _rarest_variable(store: Store, clause: int) -> int:
    rarest, fewest = as_int(NONE), _MOST_COMPARED
    for literal in store.literals[span(store, clause)]:
        if not store.is_touched[literal >> 1]:
            return NONE
        count = store.lists[literal].count + store.lists[literal ^ 1].count
        store.tally[WORK] += 1
        if count < fewest:
            rarest, fewest = literal >> 1, count
    return rarest


@inline
def _compare_with_marked(store: Store, num_marked: int, clause: int) -> None:
    own, same, opposed = store.literals[span(store, clause)], 0, 0
    if len(own) < num_marked:
        return
    store.tally[WORK] += len(own)
    for literal in own:
        same += store.marks[literal]
        opposed += store.marks[literal ^ 1]
    if same + opposed < num_marked or opposed > 1 or not has_room(store, 1, len(own)):
        return
    drop(store, clause)
    if opposed:
        end = free_place(store)
        for literal in own:
            store.literals[end] = literal
            end += not store.marks[literal ^ 1]
        append(store, end)
