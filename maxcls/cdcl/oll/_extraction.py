"""Finding disjoint cores in one pass over the assumptions, and making them small."""

from typing import NamedTuple, cast

import numpy as np

from ...forms._clauses import Clauses
from ...native._arguments import Flattened
from ...native._arrays import Array
from ...native._kernel import as_int, inline, kernel
from ...native._slices import Sliced
from ...native._sorting import sort_by_size
from .._search import (
    FOUND,
    GAVE_UP,
    IMPOSSIBLE,
    PAUSED,
    UNLIMITED,
    Limits,
    reuse_trail,
    search,
)
from .._solver import Solver
from .._state import State

# Slices for minimising: for a core, and for all of a pass. They get as many again as the pass took.
_SLICES_PER_CORE, _SLICES_PER_PASS = 1.0, 10.0
# The work for which a pass goes on after its first core.
_WORK_PER_ASSUMPTION, _WORK_PER_CORE = 100, 5_000
# Leaving out one literal is given up after these conflicts.
_TRIAL_CONFLICTS = 1_000
# A pass has room for each condition to be in this many more cores.
_SHARING = 100

# The conditions are the first assumptions, which any number of cores may share.
_COUNTERS = "num_conditions", "count", "last_work", "current", "needed", "last_conflict"
_TALLY = np.dtype([(name, np.int64) for name in _COUNTERS])


class _Cores(NamedTuple):
    tally: Array
    starts: Array
    lengths: Array
    settled: Array
    """[core]: how many of its first literals are not worth leaving out on trial."""
    literals: Array
    """Each core in the order of the assumptions."""
    is_taken: Array  # [variable]


class Extractor:
    """Keeps its arrays from pass to pass, since a related call takes only a few short ones."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._allocate(0, 0)

    def _allocate(self, variables: int, literals: int) -> None:
        starts, lengths, settled = np.zeros((3, variables + 3), np.int64)
        tally, is_taken = np.zeros(1, _TALLY), np.zeros(variables, bool)
        self._cores = _Cores(
            tally, starts, lengths, settled, np.empty(literals, np.int32), is_taken
        )
        self._flattened, self._tally = cast(_Cores, Flattened(self._cores)), tally[0]

    def disjoint_cores(
        self, conditions: Array, softs: Array, idle_decisions: int
    ) -> Sliced[Clauses | None]:
        """Return cores among the soft literals, of which the last ones are left out most readily.

        A core begins with the conditions that it rests on. Leaving out one of its literals is given
        up after `idle_decisions` without a conflict.
        Return None if the solver has found a model with all of them, or has no model at all.
        """
        solver, assumptions = self._solver, np.concatenate([conditions, softs])
        variables, room = len(solver.state.trail), len(assumptions) + _SHARING * len(conditions)
        if variables > len(self._cores.is_taken) or room > len(self._cores.literals):
            self._allocate(variables, max(2 * room, len(self._cores.literals)))
        cores, tally, began = self._flattened, self._tally, solver.work
        self._cores.is_taken.fill(False)
        self._cores.tally[0] = len(conditions), 0, 0, 0, 0, 0
        yield from solver.run(lambda state, pause: _extract(state, assumptions, cores, pause))
        if not (count := int(tally["count"])) or solver.is_refuted:
            return None
        slices = min(_SLICES_PER_CORE * count, _SLICES_PER_PASS)
        allowance = int(slices * solver.slice_work + solver.work - began) // count
        tally["last_work"], tally["needed"] = solver.work + allowance, self._cores.settled[0]
        yield from solver.run(
            lambda state, pause: _minimise(state, cores, allowance, idle_decisions, pause)
        )
        starts = self._cores.starts[: count + 1]
        return None if solver.is_refuted else Clauses(starts, self._cores.literals[: starts[-1]])


@kernel
def _extract(state: State, assumptions: Array, cores: _Cores, pause: int) -> int:
    """An assumption that fails is replaced by its negation, so that the trail can stay."""
    counters, tally = state.counters[0], cores.tally[0]
    reuse_trail(state, assumptions)
    while not tally.count or counters.work < tally.last_work:
        work = min(pause, tally.last_work) if tally.count else pause
        outcome = search(
            state, assumptions, Limits(work, UNLIMITED, 0 if tally.count else UNLIMITED)
        )
        if outcome != IMPOSSIBLE or counters.is_refuted:
            return outcome
        if not tally.count:
            tally.last_work = counters.work + _WORK_PER_ASSUMPTION * len(assumptions)
        _keep_if_disjoint(state, cores)
        if counters.level < tally.num_conditions:
            break
        cores.is_taken[assumptions[counters.level] >> 1] = True
        assumptions[counters.level] ^= 1
    return GAVE_UP


@inline
def _keep_if_disjoint(state: State, cores: _Cores) -> None:
    tally, length = cores.tally[0], state.counters[0].length
    core, first, level = state.learned[:length], cores.starts[tally.count], state.counters[0].level
    if first + length > len(cores.literals):
        return
    for place in range(length):
        if cores.is_taken[core[place] >> 1]:
            return
        state.stack[place] = state.variables[core[place] >> 1].level if place else level + 1
    sort_by_size(state.stack, core, as_int(0), length)
    conditions = 0
    for place in range(length):
        is_soft = state.stack[place] > tally.num_conditions
        cores.literals[first + place], cores.is_taken[core[place] >> 1] = core[place], is_soft
        conditions += not is_soft
    cores.settled[tally.count] = conditions if length - conditions > 1 else length
    cores.lengths[tally.count], cores.starts[tally.count + 1] = length, first + length
    tally.count += 1
    tally.last_work += _WORK_PER_CORE


@kernel
def _minimise(state: State, cores: _Cores, allowance: int, idle_decisions: int, pause: int) -> int:
    """The first `needed` literals of the current core stay. The last one is left out on trial."""
    counters, tally = state.counters[0], cores.tally[0]
    while tally.current < tally.count and not counters.is_refuted:
        first, length = cores.starts[tally.current], cores.lengths[tally.current]
        if length == 1 or tally.needed == length or counters.work >= tally.last_work:
            tally.current, tally.last_conflict = tally.current + 1, 0
            tally.needed = cores.settled[tally.current]
            tally.last_work = counters.work + allowance
            continue
        core = cores.literals[first : first + length]
        tally.last_conflict = tally.last_conflict or counters.conflicts + _TRIAL_CONFLICTS
        reuse_trail(state, core[:-1])
        limits = Limits(min(pause, tally.last_work), tally.last_conflict, idle_decisions)
        outcome = search(state, core[:-1], limits)
        if outcome == PAUSED:
            if counters.work < tally.last_work:
                return PAUSED
            continue
        tally.last_conflict = 0
        if outcome == IMPOSSIBLE:
            cores.lengths[tally.current] = _shrink(state, cores, core)
        else:
            last = core[-1]
            for place in range(length - 1, tally.needed, -1):
                core[place] = core[place - 1]
            core[tally.needed] = last
            tally.needed += 1
    _close_gaps(cores)
    return FOUND


@inline
def _close_gaps(cores: _Cores) -> None:
    end = 0
    for core in range(cores.tally[0].count):
        first, cores.starts[core] = cores.starts[core], end
        for place in range(first, first + cores.lengths[core]):
            cores.literals[end] = cores.literals[place]
            end += 1
    cores.starts[cores.tally[0].count] = end


@inline
def _shrink(state: State, cores: _Cores, core: Array) -> int:
    """Keep the literals that are in the solver's core, in their order, and return their number."""
    tally, smaller = cores.tally[0], state.learned[: state.counters[0].length]
    for literal in smaller:
        state.marks[literal >> 1] = 1
    kept, needed = 0, tally.needed
    for place in range(len(core)):
        core[kept] = core[place]
        is_kept = state.marks[core[place] >> 1] != 0
        tally.needed -= place < needed and not is_kept
        kept += is_kept
    for literal in smaller:
        state.marks[literal >> 1] = 0
    return kept
