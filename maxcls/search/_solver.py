"""`Solver`: many related calls on one problem."""

import os
import threading
import time
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, Unpack

from ..native._steps import Value
from ..options._keywords import OptionKeywords
from ..options._options import Options, make_options
from ..options._presets import load_preset
from ..problem._foreign import freeze
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem
from ._call import Call
from ._clock import Clock
from ._explain import Explanation, explained, warned_if_unknown
from ._ranked import ranking
from ._result import Improvement, Result
from ._stop import StopSignal, checked_stop
from .incremental._head_start import HeadStart
from .incremental._oracle import Oracle


class _QuestionKeywords(OptionKeywords, total=False):
    config: str | os.PathLike[str] | None
    stop: StopSignal | None


class _SolveKeywords(_QuestionKeywords, total=False):
    initial: Result | Sequence[int] | Mapping[Any, Any] | None
    prefixes: Iterable[Iterable[int]]
    assumptions: Iterable[Any] | None
    on_improvement: Callable[[Improvement], object] | None
    progress: bool
    scheduler: Any


class Solver:
    """Solves a problem again and again, and keeps what it learns from one call to the next.

    Each call sees every change that was made to the problem. The keywords are those of
    `maxcls.solve`. They hold for all calls, and a call's own take their place. One `Solver` serves
    one call at a time.
    """

    def __init__(self, problem: Any, **keywords: Unpack[_SolveKeywords]) -> None:
        self._problem, self._keywords = problem, dict[str, Any](keywords)
        self._exclusively = _Exclusive()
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
        self._exclusively(self._free)

    def solve(self, **keywords: Unpack[_SolveKeywords]) -> Result:
        """Return what `maxcls.solve` would. Only a call that takes long starts the engines."""
        return self._exclusively(self._solve, keywords, time.monotonic())

    def explain(
        self, *, assumptions: Iterable[Any] | None = None, **keywords: Unpack[_QuestionKeywords]
    ) -> Explanation:
        """Return what `maxcls.explain` would."""
        return warned_if_unknown(self._exclusively(self._explain, assumptions, keywords))

    def ranked(
        self,
        *,
        distinct_on: Iterable[Any] | None = None,
        assumptions: Iterable[Any] | None = None,
        **keywords: Unpack[_QuestionKeywords],
    ) -> Iterator[Result]:
        """Return what `maxcls.ranked` would. Later changes and calls do not affect the list."""
        return self._exclusively(self._ranked, distinct_on, assumptions, keywords)

    def _free(self) -> None:
        self._frozen = None
        self._forget()

    def _solve(self, keywords: dict[str, Any], started: float) -> Result:
        (call, options), frozen = self._split(keywords), self._current()
        self._ahead.oracle.options = options
        return call.run(frozen, options, started, self._ahead if _suits(frozen, options) else None)

    def _explain(self, assumptions: Iterable[Any] | None, keywords: dict[str, Any]) -> Explanation:
        call, options = self._split(keywords)
        clock, frozen = Clock(options.timeout, checked_stop(call.stop)), self._current()
        self._explaining.options = options
        assumptions = call.assumptions if assumptions is None else assumptions
        return explained(self._explaining, frozen, assumptions, clock)

    def _ranked(
        self,
        distinct_on: Iterable[Any] | None,
        assumptions: Iterable[Any] | None,
        keywords: dict[str, Any],
    ) -> Iterator[Result]:
        call, options = self._split(keywords)
        assumptions = call.assumptions if assumptions is None else assumptions
        return ranking(self._current(), distinct_on, assumptions, options, call.stop)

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
    """Makes one call at a time.

    Ctrl-C just before a lock is released would leave it held for good. So each call runs in a
    generator, of which the interpreter itself knows whether it is still running.
    """

    def __init__(self) -> None:
        self._latest: Any = None
        self._lock = threading.RLock()

    def __call__(self, function: Callable[..., Value], *arguments: Any) -> Value:
        def call() -> Generator[Value, None, None]:
            with self._lock:
                if self._latest is not None and self._latest.gi_running:
                    raise RuntimeError(
                        "this Solver is in the middle of another call; "
                        "give each thread a Solver of its own"
                    )
                self._latest = running
            yield function(*arguments)

        running = call()
        (result,) = running
        return result


def _suits(problem: FrozenProblem, options: Options) -> bool:
    """Return whether the oracle may go first."""
    if isinstance(problem, Instance) and (
        problem.matrix or problem.constraints.is_sparsely_numbered
    ):
        return False
    is_one_search = options.solutions == 1 and options.max_rounds != 0
    return is_one_search and options.selection.includes("cores")
