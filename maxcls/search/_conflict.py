"""A small set of hard constraints that cannot hold together.

Each constraint in question gets a selector. A SAT solver refutes all of them together, and names
the ones that it used. Each of those is then left out in turn, and stays out if the rest still
conflict. A call that the solver gives up on goes to the portfolio, which can also count.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..forms._formula import Formula, Kind, concatenate, from_table
from ..native._arrays import Array
from ..options._options import Options
from ..presolve._questions import switchable
from ..problem._protocols import FrozenProblem
from ._memory import planned_memory
from ._oracle import Alarm, Clock, OutOfTimeError, as_clauses, by_portfolio

_FIRST_CONFLICTS = 20_000
# Once the portfolio has been needed, the solver only gets the calls that are easy.
_LATER_CONFLICTS = 2_000


@dataclass
class Conflict:
    rows: list[int] | None = None
    """None unless a conflict is proved."""
    is_settled: bool = False
    """Whether the rows are minimal or, with none, whether there is no conflict."""


def conflict_among(
    problem: FrozenProblem, rows: Array, options: Options, clock: Clock, is_known: bool = False
) -> Conflict:
    """Return some of `rows` that conflict, given all the other hard constraints.

    `is_known` says that all of them together do conflict.
    """
    from pysat.solvers import Solver

    conflict = Conflict(rows.tolist() if is_known else None)
    with suppress(OutOfTimeError, KeyboardInterrupt), Solver("glucose4") as solver:
        formula, selectors = clock.finished(switchable(problem, rows, planned_memory(options)))
        row_of = dict(zip(selectors, rows.tolist(), strict=True))
        solver.append_formula(as_clauses(formula)[1])
        with closing(Alarm(solver.interrupt)) as alarm, alarm.after(clock.left()):
            for core in _Shrinker(formula, selectors, solver, options, clock).cores():
                conflict.rows = sorted(map(row_of.__getitem__, core))
        conflict.is_settled = True
    return conflict


class _Shrinker:
    def __init__(
        self, formula: Formula, selectors: list[int], solver: Any, options: Options, clock: Clock
    ) -> None:
        self._formula = formula
        self._selectors = selectors
        self._solver = solver
        self._options = options
        self._clock = clock
        self._conflicts = _FIRST_CONFLICTS

    def cores(self) -> Iterator[list[int]]:
        """Yield ever smaller sets that conflict. The last is minimal."""
        if (core := self._core_of(self._selectors)) is None:
            return
        yield core
        # The first `needed` are in every conflict within the core. Whole stretches of the rest
        # are left out while that works, since the portfolio names no core.
        needed, stretch = 0, 1
        while needed < len(core):
            rest = core[:needed] + core[needed + stretch :]
            if (smaller := self._core_of(rest)) is not None:
                stretch *= 2 if len(smaller) == len(rest) else 1
                yield (core := smaller)
            elif stretch > 1:
                stretch //= 2
            else:
                needed += 1

    def _core_of(self, chosen: list[int]) -> list[int] | None:
        """Return those that conflict, in their order, or None if all can hold."""
        self._clock.left()
        self._solver.conf_budget(self._conflicts)
        can_hold = self._solver.solve_limited(chosen, expect_interrupt=True)
        if can_hold is not None:
            used = set() if can_hold else set(self._solver.get_core() or ())
            return None if can_hold else [selector for selector in chosen if selector in used]
        self._conflicts = _LATER_CONFLICTS
        selectors = np.array(self._selectors, np.int64)
        fixed = np.where(np.isin(selectors, chosen), selectors, -selectors)
        formula = concatenate([self._formula, from_table(Kind.CLAUSE, fixed[:, None])])
        return (
            chosen if by_portfolio(formula, self._options, self._clock).incumbent.refuted else None
        )
