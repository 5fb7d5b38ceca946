"""Forgetting learned clauses, at a cost that follows their number and not the problem's size.

A clause's glue is the number of levels that its literals had when it was learned. The lowest tier
of glue is kept for good, the middle one while it has been used within two reductions, and the rest
within one. Of the unused clauses, those of the highest glue go.

A learned clause's tag holds its glue, whether it has been vivified, and how many reductions it will
outlive unused. A clause that was not learned has the tag GIVEN.
"""

import math

from ..native._kernel import as_index, as_int, inline, routine
from ._state import HEADER, LENGTH, TAG, State
from ._watches import watch_clause

GIVEN, GARBAGE = 0, -1
VIVIFIED, _LIVES, _GLUE_SHIFT = 4, 3, 3
LOW_GLUE, MIDDLE_GLUE = 2, 6
GLUE_CLASSES = 64
_FORGOTTEN_PART = 0.75
# Conflicts to the next reduction, times the root of the number of reductions.
_INTERVAL = 1_000


@inline
def learned_tag(glue: int) -> int:
    return min(max(glue, 1), GLUE_CLASSES - 1) << _GLUE_SHIFT | (glue <= MIDDLE_GLUE)


@inline
def glue_in(tag: int) -> int:
    return tag >> _GLUE_SHIFT


@inline
def note_use(state: State, clause: int) -> None:
    tag = as_int(state.arena[clause + TAG])
    state.arena[clause + TAG] = tag & ~_LIVES | 1 + (glue_in(tag) <= MIDDLE_GLUE)


@inline
def following(state: State, clause: int) -> int:
    return as_int(clause + state.arena[clause + LENGTH] + HEADER)


@inline
def is_time_to_reduce(state: State) -> bool:
    return bool(state.counters[0].conflicts >= state.counters[0].next_reduction + _INTERVAL)


@routine
def reduce(state: State) -> None:
    """All must be propagated. The level does not matter, since reasons are kept."""
    counters = state.counters[0]
    counters.reductions += 1
    pause = int(_INTERVAL * (math.sqrt(counters.reductions) - 1))
    counters.next_reduction = counters.conflicts + pause
    _choose_garbage(state)
    _unwatch_learned(state)
    _compact(state)
    counters.work += 2 * (counters.arena_used - counters.first_learned)


@inline
def _is_unused(tag: int) -> bool:
    return glue_in(tag) > LOW_GLUE and not tag & _LIVES


@inline
def _choose_garbage(state: State) -> None:
    counters, arena, counts = state.counters[0], state.arena, state.stack[:GLUE_CLASSES]
    for glue in range(GLUE_CLASSES):
        counts[glue] = 0
    clause, unused = counters.first_learned + HEADER, 0
    while clause < counters.arena_used:
        if _is_unused(as_int(arena[clause + TAG])):
            counts[glue_in(as_int(arena[clause + TAG]))] += 1
            unused += 1
        clause = following(state, clause)
    # The counts become how many of each glue are to go. The oldest go first.
    left = int(_FORGOTTEN_PART * unused)
    for glue in range(GLUE_CLASSES - 1, -1, -1):
        counts[glue] = min(counts[glue], left)
        left -= counts[glue]
    clause = counters.first_learned + HEADER
    while clause < counters.arena_used:
        tag = as_int(arena[clause + TAG])
        if _is_unused(tag) and counts[glue_in(tag)]:
            counts[glue_in(tag)] -= 1
            arena[clause + TAG] = GARBAGE
        elif tag > GIVEN and tag & _LIVES:
            arena[clause + TAG] -= 1
        clause = following(state, clause)


@inline
def _unwatch_learned(state: State) -> None:
    """Each list is gone through once, and its literal's bit in `marks` says that it has been."""
    counters, watches = state.counters[0], state.watches
    clause = counters.first_learned + HEADER
    while clause < counters.arena_used:
        for literal in state.arena[clause : clause + 2]:
            if state.marks[literal >> 1] & 1 << (literal & 1):
                continue
            state.marks[literal >> 1] |= 1 << (literal & 1)
            own = state.watch_lists[literal]
            kept = as_index(own.start)
            for place in range(kept, kept + own.length):
                watches[as_index(kept)] = watches[as_index(place)]
                kept += watches[as_index(place)].reason < counters.first_learned
            counters.work += own.length
            own.length = kept - own.start
        clause = following(state, clause)


@inline
def _compact(state: State) -> None:
    counters, arena = state.counters[0], state.arena
    clause = new = counters.first_learned + HEADER
    while clause < counters.arena_used:
        after, is_kept = following(state, clause), arena[clause + TAG] != GARBAGE
        for literal in arena[clause : after - HEADER]:
            is_kept &= state.values[literal] <= 0 or state.variables[literal >> 1].level > 0
        for literal in arena[clause : clause + 2]:
            state.marks[literal >> 1] = 0
            variable = state.variables[literal >> 1]
            if state.values[literal] > 0 and variable.reason == clause and variable.level:
                variable.reason, is_kept = new, True
        if is_kept:
            for offset in range(-HEADER, after - HEADER - clause):
                arena[as_index(new + offset)] = arena[as_index(clause + offset)]
            watch_clause(state, new)
            new += after - clause
        clause = after
    counters.arena_used = new - HEADER
