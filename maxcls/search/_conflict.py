"""A small set of hard constraints, or of assumptions, that cannot hold together.

The solver refutes all of them together, and names the ones that it used. Each of those is then left
out in turn, and stays out if the rest still conflict. A call that the solver gives up on goes to
the linear relaxation, and last to the portfolio. Assumptions
are numbered on from the constraints.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cdcl._search import FOUND, IMPOSSIBLE
from ..cdcl._state import NONE
from ..native._arrays import Array
from ..problem._errors import UnsupportedError
from ..problem._protocols import FrozenProblem
from ._clock import Clock, OutOfTimeError, StalledError, StoppedError, by_portfolio
from .incremental._oracle import Oracle

if TYPE_CHECKING:
    from ._counting import Counting

# The solver has the first number of conflicts before the relaxation is asked, and the second after.
_BRIEF_CONFLICTS, _FIRST_CONFLICTS = 1_000, 20_000
# The relaxation is given up if one call takes this part of the time that is left.
_COUNTING_PART = 0.2
# Once the portfolio has been needed, the solver only gets the calls that are easy.
_LATER_CONFLICTS = 2_000

_Way = Callable[[list[int]], list[int] | None]


class _UndecidedError(Exception):
    pass


@dataclass
class Conflict:
    rows: list[int] | None = None
    """None unless a conflict is proved."""
    is_settled: bool = False
    """Whether the rows are minimal or, with none, whether there is no conflict."""
    is_interrupted: bool = False


def conflict_among(
    oracle: Oracle, problem: FrozenProblem, assumed: list[Any], rows: Array, clock: Clock
) -> Conflict:
    """Return some of `rows` that conflict, given all the other hard constraints and assumptions."""
    conflict = Conflict()
    try:
        for core in _Shrinker(oracle, problem, assumed, rows, clock).cores():
            conflict.rows = core
        conflict.is_settled = True
    except (KeyboardInterrupt, StoppedError):
        conflict.is_interrupted = True
    except OutOfTimeError:
        pass
    return conflict


class _Shrinker:
    def __init__(
        self, oracle: Oracle, problem: FrozenProblem, assumed: list[Any], rows: Array, clock: Clock
    ) -> None:
        self._oracle, self._problem, self._assumed = oracle, problem, assumed
        self._rows, self._clock, self._conflicts = rows, clock, _FIRST_CONFLICTS
        self._is_given = np.append(problem.constraints.hard, np.ones(len(assumed), bool))
        self._is_given[rows] = False
        briefly = partial(self._by_solver, conflicts=_BRIEF_CONFLICTS)
        self._ways: list[_Way] = [briefly, self._by_counting, self._by_solver]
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
        for place, ask in enumerate(self._ways):
            with suppress(_UndecidedError):
                core = ask(chosen)
                # What has helped once goes first from then on.
                if ask == self._by_counting:
                    self._ways.insert(0, self._ways.pop(place))
                return core
        self._conflicts = _LATER_CONFLICTS
        part = self._problem.assuming(self._assumed).requiring(self._with_given(chosen))
        return None if by_portfolio(part, self._oracle.options, self._clock) else chosen

    def _with_given(self, chosen: list[int]) -> Array:
        return np.append(np.flatnonzero(self._is_given), np.array(chosen, np.int64))

    def _by_solver(self, chosen: list[int], conflicts: int | None = None) -> list[int] | None:
        if self._selectors is None:
            raise _UndecidedError
        selectors = self._selectors[chosen].tolist()
        asked = np.fromiter(self._given | dict.fromkeys(selectors), np.int32)
        outcome, core = self._clock.finished(self._oracle.core(asked, conflicts or self._conflicts))
        if outcome == FOUND:
            return None
        if outcome != IMPOSSIBLE:
            raise _UndecidedError
        used = set(core.tolist()).difference(self._given)
        return [row for row, x in zip(chosen, selectors, strict=True) if x in used]

    @cached_property
    def _counting(self) -> "Counting | None":
        from ._counting import counting_for

        with suppress(UnsupportedError):
            return self._clock.finished(counting_for(self._problem.assuming(self._assumed)))
        return None

    def _by_counting(self, chosen: list[int]) -> list[int] | None:
        if self._counting is None:
            raise _UndecidedError
        patience = _COUNTING_PART * self._clock.left()
        try:
            verdict = self._clock.finished(
                self._counting.verdict(self._with_given(chosen)), patience
            )
        except StalledError:
            self._counting = None
            raise _UndecidedError from None
        if verdict.core is not None:
            used = set(verdict.core.tolist())
            return [row for row in chosen if row in used]
        if not verdict.is_satisfied:
            raise _UndecidedError
        return None
