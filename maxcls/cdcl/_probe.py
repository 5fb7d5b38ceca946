"""What single literals imply by propagation."""

from ..native._arrays import Array
from ..native._kernel import as_int, kernel
from ._propagate import propagate
from ._state import NONE, State
from ._trail import backtrack, decide, retreat

FAILED = -1


@kernel
def probe(state: State, literals: Array, is_rival: Array, counts: Array, rivals: Array) -> None:
    """Count the literals among `is_rival` that each of `literals` makes false.

    `rivals` gets those of the last one. One that leads to a conflict counts FAILED, and one that
    the solver has no room for counts 0.
    """
    counters = state.counters[0]
    retreat(state, as_int(0))
    for index in range(len(literals)):
        counts[index], conflict = 0, propagate(state)
        counters.is_refuted |= conflict >= 0
        if conflict != NONE or state.values[literals[index]]:
            counts[index] = FAILED if state.values[literals[index]] < 0 else 0
            continue
        first = counters.assigned
        decide(state, as_int(literals[index]))
        conflict = propagate(state)
        counts[index] = FAILED if conflict >= 0 else 0
        for literal in state.trail[first : counters.assigned if conflict == NONE else first]:
            if literal < len(is_rival) and is_rival[literal ^ 1]:
                rivals[counts[index]] = literal ^ 1
                counts[index] += 1
        backtrack(state, as_int(0))
