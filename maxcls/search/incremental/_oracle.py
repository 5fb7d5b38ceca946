"""Answers questions about a problem as it changes, from what it has learned so far.

The solver holds only clauses that stay true. Whatever can be taken back is assumed, and a core
remembers the assumptions that it rests on. Nothing is hardened by a bound.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ...cdcl._search import IMPOSSIBLE
from ...cdcl._state import NONE
from ...cdcl.oll._ranking import Ranking
from ...native._arrays import Array
from ...native._slices import Sliced, Value
from ...options._options import Options
from ...problem._errors import UnsupportedError
from ...problem._instance import Instance
from ...problem._protocols import FrozenProblem
from .._memory import planned_memory
from ._encoding import Demands, Encoding
from ._of_instance import InstanceEncoding

# Old cores and their totalizers slow every call. It starts afresh once the solver is this many
# times as large as after its first answer, and by this much more.
_MOST_GROWTH, _FREE_GROWTH = 2, 5_000
_ENTRIES_PER_VARIABLE = 20


class Oracle:
    """Its questions come in slices, and may be left at any of them.

    They raise `UnsupportedError` if the problem cannot be encoded.
    """

    def __init__(self, options: Options, switches_all: bool = False) -> None:
        """With `switches_all`, every hard constraint has a selector."""
        self.options = options
        self._first_switchable = 0 if switches_all else math.inf
        self._num_first_rows: int | None = None
        self._exclusions: list[tuple[Array, Array]] = []
        self.reset()

    def reset(self) -> None:
        self._encoding: Encoding[Any] | None = None
        self._ranking: Ranking | None = None
        self._aim: tuple[Demands, bytes] | None = None
        """The demands and conditions that the ranking has."""
        self._most_size = math.inf
        self._is_minimising = False

    @property
    def is_loaded(self) -> bool:
        return self._encoding is not None

    @property
    def bound(self) -> int:
        """What `optimum` has proved so far."""
        return self._ranking.bound if self._ranking and self._is_minimising else 0

    def optimum(
        self, problem: FrozenProblem, assumed: list[Any], on_model: Callable[[Array], object]
    ) -> Sliced[int | None]:
        """Pass on assignments, and return what the last one costs: the least. None if none can."""
        self._is_minimising = False
        return self._resetting_on_error(self._optimum(problem, assumed, on_model))

    def selectors(self, problem: FrozenProblem, assumed: list[Any]) -> Sliced[Array]:
        """Return the literal of each constraint or NONE, and then that of each assumption."""
        return self._resetting_on_error(self._selectors(problem, assumed))

    def core(self, literals: Array, conflicts: int) -> Sliced[tuple[int, Array]]:
        """Return the solver's outcome under distinct literals, and if IMPOSSIBLE, its core."""
        return self._resetting_on_error(self._core(literals, conflicts))

    def exclude(self, indices: Array, values: Array) -> None:
        """From the next question on, these variables never all have these values."""
        self._exclusions.append((indices, values))

    def _resetting_on_error(self, steps: Sliced[Value]) -> Sliced[Value]:
        """Between two slices all is in order. Ctrl-C can come at any other point."""
        try:
            return (yield from steps)
        except GeneratorExit:
            raise
        except BaseException:
            self.reset()
            raise

    def _selectors(self, problem: FrozenProblem, assumed: list[Any]) -> Sliced[Array]:
        encoding = yield from self._updated(problem)
        return np.concatenate([encoding.selectors, encoding.literals_for(assumed)])

    def _core(self, literals: Array, conflicts: int) -> Sliced[tuple[int, Array]]:
        assert self._encoding
        solver = self._encoding.solver
        outcome = yield from solver.solve(literals, conflicts)
        return outcome, solver.core() if outcome == IMPOSSIBLE else literals

    def _optimum(
        self, problem: FrozenProblem, assumed: list[Any], on_model: Callable[[Array], object]
    ) -> Sliced[int | None]:
        encoding = yield from self._updated(problem)
        demands, conditions = encoding.demands, encoding.demands.required
        if assumed:
            conditions = np.concatenate([conditions, encoding.literals_for(assumed)])
        if (distinct := _distinct(conditions)) is None:
            return None
        ranking, aim = self._ranking, self._aim
        assert ranking
        if not aim or aim[0] is not demands or aim[1] != distinct.tobytes():
            ranking.aim_at(demands.softs, demands.weights, demands.offset, distinct)
            self._aim = demands, distinct.tobytes()
        self._is_minimising = True
        if not (yield from ranking.next_optimum(lambda: on_model(encoding.assignment()))):
            return None
        self._most_size = min(self._most_size, _MOST_GROWTH * _size(encoding) + _FREE_GROWTH)
        return ranking.bound

    def _updated(self, problem: FrozenProblem) -> Sliced[Encoding[Any]]:
        encoding = self._encoding
        if encoding is None or _size(encoding) > self._most_size or not self._absorb(problem):
            is_switchable = self._switchable(problem)
            self.reset()
            encoding = _new_encoding(problem, self.options)
            yield from encoding.load(is_switchable)
            self._encoding, self._num_excluded = encoding, 0
            self._ranking = Ranking(encoding.solver)
        assert self._ranking
        for exclusion in self._exclusions[self._num_excluded :]:
            self._ranking.exclude(encoding.differing(*exclusion))
        self._num_excluded = len(self._exclusions)
        return encoding

    def _absorb(self, problem: FrozenProblem) -> bool:
        assert self._encoding
        if problem is self._encoding.problem:
            return True
        with suppress(UnsupportedError):
            return self._encoding.absorb(problem, math.isfinite(self._first_switchable))
        return False

    def _switchable(self, problem: FrozenProblem) -> Array:
        """Return which hard constraints get a selector, since their like have been changed.

        Those are the ones that had one. And a program that takes back a constraint which it added
        between calls will do so again, so from then on it is all of those.
        """
        hard = problem.constraints.hard
        if self._num_first_rows is None:
            self._num_first_rows = len(hard)
        had_one = np.zeros(len(hard), bool)
        if self._encoding and isinstance(problem, Instance):
            first, known = self._num_first_rows, min(len(self._encoding.selectors), len(hard))
            had_one[:known] = self._encoding.selectors[:known] != NONE
            if (self._encoding.problem.constraints.hard[first:known] > hard[first:known]).any():
                self._first_switchable = min(self._first_switchable, first)
        return had_one | (np.arange(len(hard)) >= self._first_switchable)


def _new_encoding(problem: FrozenProblem, options: Options) -> Encoding[Any]:
    if isinstance(problem, Instance):
        return InstanceEncoding(problem)
    from ...csp._frozen import FrozenModel
    from ._of_model import ModelEncoding

    assert isinstance(problem, FrozenModel)
    return ModelEncoding(problem, planned_memory(options))


def _size(encoding: Encoding[Any]) -> int:
    solver = encoding.solver
    return solver.num_variables + int(solver.counters["arena_used"]) // _ENTRIES_PER_VARIABLE


def _distinct(literals: Array) -> Array | None:
    """Return each once, or None if two are opposite."""
    seen = dict.fromkeys(literals.tolist())
    if any(literal ^ 1 in seen for literal in seen):
        return None
    return literals if len(seen) == len(literals) else np.fromiter(seen, np.int32)
