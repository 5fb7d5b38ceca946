"""A small set of hard constraints, or of assumptions, that cannot hold together.

The solver refutes all of them together, and names the ones that it used. Each of those is then left
out in turn, and stays out if the rest still conflict. A call that the solver gives up on goes to
the portfolio, which can also count. Assumptions are numbered on from the constraints.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cdcl._search import FOUND, IMPOSSIBLE
from ..cdcl._state import NONE
from ..native._arrays import Array
from ..problem._errors import UnsupportedError
from ..problem._protocols import FrozenProblem
from ._clock import Clock, OutOfTimeError, by_portfolio
from .incremental._oracle import Oracle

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
    oracle: Oracle, problem: FrozenProblem, assumed: list[Any], rows: Array, clock: Clock
) -> Conflict:
    """Return some of `rows` that conflict, given all the other hard constraints and assumptions."""
    conflict = Conflict()
    with suppress(OutOfTimeError, KeyboardInterrupt):
        for core in _Shrinker(oracle, problem, assumed, rows, clock).cores():
            conflict.rows = core
        conflict.is_settled = True
    return conflict


class _Shrinker:
    def __init__(
        self, oracle: Oracle, problem: FrozenProblem, assumed: list[Any], rows: Array, clock: Clock
    ) -> None:
        self._oracle, self._problem, self._assumed = oracle, problem, assumed
        self._rows, self._clock, self._conflicts = rows, clock, _FIRST_CONFLICTS
        self._is_given = np.append(problem.constraints.hard, np.ones(len(assumed), bool))
        self._is_given[rows] = False
        self._selectors: Array | None = None
        with suppress(UnsupportedError):
            self._selectors = selectors = clock.finished(oracle.selectors(problem, assumed))
            self._given = dict.fromkeys(selectors[self._is_given & (selectors != NONE)].tolist())

    def cores(self) -> Iterator[list[int]]:
        """Yield ever smaller sets that conflict. The last is minimal."""
        if (core := self._core_of(self._rows.tolist())) is None:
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
        if self._selectors is not None:
            selectors = self._selectors[chosen].tolist()
            asked = np.fromiter(self._given | dict.fromkeys(selectors), np.int32)
            outcome, core = self._clock.finished(self._oracle.core(asked, self._conflicts))
            if outcome == FOUND:
                return None
            if outcome == IMPOSSIBLE:
                used = set(core.tolist()).difference(self._given)
                return [row for row, x in zip(chosen, selectors, strict=True) if x in used]
        self._conflicts = _LATER_CONFLICTS
        rows = np.append(np.flatnonzero(self._is_given), np.array(chosen, np.int64))
        part = self._problem.assuming(self._assumed).requiring(rows)
        return None if by_portfolio(part, self._oracle.options, self._clock) else chosen
