"""`Solver`: many related calls on one problem."""

import threading
import time
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Self

from ..options._options import Options, make_options
from ..options._presets import load_preset
from ..problem._foreign import freeze
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem
from ._call import Call
from ._clock import Clock
from ._explain import Explanation, explained, warned_if_unknown
from ._ranked import ranking
from ._result import Result
from .incremental._head_start import HeadStart
from .incremental._oracle import Oracle


class Solver:
    """Solves a problem again and again, and keeps what it learns from one call to the next.

    Each call sees every change that was made to the problem. The keywords are those of
    `maxcls.solve`. They hold for all calls, and a call's own take their place. One `Solver` serves
    one call at a time.
    """

    def __init__(self, problem: Any, **keywords: Any) -> None:
        self._problem, self._keywords = problem, keywords
        self._lock = threading.Lock()
        self._given: dict[str, Any] | None = None
        self._split({})
        self._revision: Hashable = getattr(problem, "_revision", None)
        self._frozen: FrozenProblem | None = freeze(problem)
        self._forget()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"

    def close(self) -> None:
        """Free the memory. A later call starts afresh."""
        with _Exclusive(self._lock):
            self._frozen = None
            self._forget()

    def solve(self, **keywords: Any) -> Result:
        """Return what `maxcls.solve` would. Only a call that takes long starts the engines."""
        started = time.monotonic()
        with _Exclusive(self._lock):
            (call, options), frozen = self._split(keywords), self._current()
            self._ahead.oracle.options = options
            return call.run(
                frozen, options, started, self._ahead if _suits(frozen, options) else None
            )

    def explain(self, *, assumptions: Iterable[Any] | None = None, **keywords: Any) -> Explanation:
        """Return what `maxcls.explain` would."""
        with _Exclusive(self._lock):
            call, options = self._split(keywords)
            clock, frozen = Clock(options.timeout), self._current()
            self._explaining.options = options
            assumptions = call.assumptions if assumptions is None else assumptions
            return warned_if_unknown(explained(self._explaining, frozen, assumptions, clock))

    def ranked(
        self,
        *,
        distinct_on: Iterable[Any] | None = None,
        assumptions: Iterable[Any] | None = None,
        **keywords: Any,
    ) -> Iterator[Result]:
        """Return what `maxcls.ranked` would. Later changes and calls do not affect the list."""
        with _Exclusive(self._lock):
            call, options = self._split(keywords)
            assumptions = call.assumptions if assumptions is None else assumptions
            return ranking(self._current(), distinct_on, assumptions, options)

    def _forget(self) -> None:
        self._ahead = HeadStart(Oracle(self._options))
        # Selectors on all hard constraints would slow `solve` down, so `explain` has its own.
        self._explaining = Oracle(self._options, switches_all=True)

    def _split(self, keywords: dict[str, Any]) -> tuple[Call, Options]:
        given = self._keywords | keywords
        call = Call(**{name: given.pop(name) for name in Call._fields if name in given})
        if given != self._given:
            config = given.get("config")
            options = {name: value for name, value in given.items() if name != "config"}
            self._options, self._given = make_options(load_preset(config) | options), given
        return call, self._options

    def _current(self) -> FrozenProblem:
        """Another library's formula does not say how it has changed, so all starts afresh."""
        revision = getattr(self._problem, "_revision", None)
        if self._frozen is None or revision is None or revision != self._revision:
            self._frozen, self._revision = freeze(self._problem), revision
        if revision is None:
            self._forget()
        return self._frozen


class _Exclusive:
    def __init__(self, lock: threading.Lock) -> None:
        self._lock = lock

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError(
                "this Solver is in the middle of another call; give each thread a Solver of its own"
            )

    def __exit__(self, *_: object) -> None:
        self._lock.release()


def _suits(problem: FrozenProblem, options: Options) -> bool:
    """Return whether the oracle may go first."""
    if isinstance(problem, Instance) and (
        problem.matrix or problem.constraints.is_sparsely_numbered
    ):
        return False
    is_one_search = options.solutions == 1 and options.max_rounds != 0
    return is_one_search and options.selection.includes("cores")
