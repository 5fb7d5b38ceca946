"""Getting clauses into a solver: the given ones in bulk, and others at any time."""

import numpy as np

from ..forms._clauses import Clauses, unit_clauses
from ..native._arrays import Array, row_chunks
from ..native._kernel import as_int, inline, kernel, prefetch_entry
from ..native._sorting import grouped
from ..native._steps import Steps
from ._encoding import EncodedInstance, Sums
from ._reduce import GIVEN, learned_tag
from ._room import empty_state, with_pool
from ._state import HEADER, NONE, SUM, USE, State, SumState
from ._trail import assign, retreat
from ._watches import needs_room, store

_AHEAD = 8


def loaded(instance: EncodedInstance) -> Steps[State]:
    """Return a solver's state, with no variable in the order of decisions yet."""
    clauses, sums = instance.clauses, instance.sums
    pieces = [
        Clauses(clauses.starts[first : last + 1], clauses.literals)
        for first, last in row_chunks(clauses.starts)
    ]
    state, entries = empty_state(instance.num_variables, _sum_state(sums, instance)), 0
    for piece in pieces:
        entries += _count_watches(state, piece)
        yield len(piece.starts) // 2
    state = with_pool(state, entries)
    # Binary clauses come first in each list, since they are cheap and make the best reasons.
    for are_binary in (True, False):
        for piece in pieces:
            _attach(state, piece, are_binary)
            yield len(piece.starts)
    state.counters["first_learned"] = state.counters["arena_used"]
    forced = sums.literals[sums.sizes > np.repeat(sums.rooms, np.diff(sums.starts))]
    _attach(state, unit_clauses(forced), False)
    return state


def _sum_state(sums: Sums, instance: EncodedInstance) -> SumState:
    starts, order = grouped(sums.literals, 2 * instance.num_variables * bool(len(sums.rooms)))
    rows, uses = np.zeros(len(sums.rooms), SUM), np.empty(len(order), USE)
    rows["start"] = rows["scanned"] = sums.starts[:-1]
    rows["slack"] = rows["room"] = sums.rooms
    rows["end"] = sums.starts[1:]
    uses["size"] = sums.sizes[order]
    uses["sum"] = np.repeat(np.arange(len(rows)), np.diff(sums.starts))[order]
    return SumState(rows, sums.literals, sums.sizes, starts.astype(np.int32), uses)


@kernel
def _count_watches(state: State, clauses: Clauses) -> int:
    """Add to the room of each list what it will need, and return the entries of the arena."""
    entries = 0
    for clause in range(len(clauses.starts) - 1):
        first, last = clauses.starts[clause], clauses.starts[clause + 1]
        for literal in clauses.literals[first : min(first + 2, last)]:
            state.watch_lists[literal].room += 1
        entries += HEADER + last - first if last - first > 2 else 0
    return entries


@kernel
def _attach(state: State, clauses: Clauses, are_binary: bool) -> None:
    """Nothing is propagated yet, so a false literal may be watched."""
    for clause in range(len(clauses.starts) - 1):
        literals = clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]
        if (len(literals) == 2) == are_binary:
            _prefetch_lists(state, clauses, clause)
            for place in range(len(literals)):
                state.learned[place] = literals[place]
            _keep(state, len(literals), as_int(GIVEN))


@inline
def _prefetch_lists(state: State, clauses: Clauses, clause: int) -> None:
    """Fetch the heads of the lists that a later clause needs, and the ends for a nearer one."""
    starts, literals, last = clauses.starts, clauses.literals, len(clauses.starts) - 1
    far, near = starts[min(clause + 2 * _AHEAD, last)], starts[min(clause + _AHEAD, last)]
    for literal in literals[far : far + 2]:
        prefetch_entry(state.watch_lists, literal)
    for literal in literals[near : near + 2]:
        own = state.watch_lists[literal]
        prefetch_entry(state.watches, own.start + own.length)


@inline
def _keep(state: State, length: int, tag: int) -> None:
    if length > 1:
        store(state, length, tag)
    elif not length or state.values[state.learned[0]] < 0:
        state.counters[0].is_refuted = True
    elif not state.values[state.learned[0]]:
        assign(state, as_int(state.learned[0]), as_int(NONE))


@kernel
def add_clauses(state: State, clauses: Clauses, first: int, glue: int) -> int:
    """Go to level 0, and add the clauses from `first` on.

    With a glue they count as learned. Return the first one that there was no room for.
    """
    retreat(state, as_int(0))
    for clause in range(first, len(clauses.starts) - 1):
        if needs_room(state):
            return clause
        length, holds = 0, False
        for literal in clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]:
            seen, own = state.marks[literal >> 1], 1 + (literal & 1)
            holds |= state.values[literal] > 0 or (seen != 0 and seen != own)
            if not seen and not state.values[literal]:
                state.marks[literal >> 1], state.learned[length] = own, literal
                length += 1
        for literal in state.learned[:length]:
            state.marks[literal >> 1] = 0
        if not holds:
            _keep(state, length, learned_tag(glue) if glue else GIVEN)
    return len(clauses.starts) - 1


def unpacked(exports: Array) -> Clauses:
    """Return the clauses in `exports`."""
    ends = np.flatnonzero(exports == NONE)
    return Clauses(np.append(0, ends - np.arange(len(ends))), exports[exports != NONE])
