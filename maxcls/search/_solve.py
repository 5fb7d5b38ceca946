"""`solve`, the library's entry point."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..formats._solutions import checked_prefix
from ..problem._imports import is_bqm
from ..problem._problem import Problem
from ..problem._pysat import from_pysat, is_pysat
from ._incumbent import Answer, Bound
from ._options import make_options
from ._presets import load_preset
from ._result import Improvement, Result
from ._run import Run
from ._track import Task

_RELEASE_SECONDS = 0.2


def solve(
    problem: Any,
    *,
    config: str | os.PathLike[str] | None = None,
    initial: Result | Sequence[int] | Mapping[Any, Any] | None = None,
    prefixes: Iterable[Iterable[int]] = (),
    on_improvement: Callable[[Improvement], object] | None = None,
    **options: Any,
) -> Result:
    """Search until the answer is proved or a limit is reached, and return the best one checked.

    `problem` is a `Problem`, a `csp.Model`, a formula of PySAT or a BQM of dimod. `options`, such
    as `timeout`, `seed` and `threads`, override those of the preset or file `config`.

    `initial` is an earlier result, a model, or values by label; if it is feasible, the answer is
    no worse. With `prefixes`, the answer extends one of these lists of literals.
    `on_improvement` is called with each better answer, and stops the search by returning True.
    Ctrl-C stops it too, and the best result so far is returned.
    """
    run = Run(make_options(load_preset(config) | options))
    if is_pysat(problem):
        problem = from_pysat(problem)
    elif is_bqm(problem):
        problem = Problem.from_qubo(problem)
    if not hasattr(problem, "_freeze"):
        raise TypeError(
            f"cannot solve a {type(problem).__name__}; pass a Problem, such as maxcls.read(path)"
        )
    instance = problem._freeze()
    if run.options.all_soft:
        instance = instance.all_soft()
    if isinstance(initial, Result):
        initial = None if initial.model is None else initial.assignment
    task = Task(
        instance,
        None if initial is None else instance.assignment_of(initial),
        [checked_prefix(list(map(int, prefix)), instance.num_variables) for prefix in prefixes],
    )
    try:
        run.execute(task, _Callbacks(run, on_improvement))
    finally:
        run.release(_RELEASE_SECONDS)
    return run.result()


class _Callbacks:
    def __init__(self, run: Run, on_improvement: Callable[[Improvement], object] | None) -> None:
        self._run, self._on_improvement = run, on_improvement

    def improved(self, answers: list[Answer]) -> None:
        instance = self._run.incumbent.statement
        for answer in answers:
            if self._on_improvement is None:
                return
            cost, bound = (
                instance.units.shown(answer.cost),
                instance.units.shown(answer.lower_bound),
            )
            model = instance.model(answer.assignment)
            reply = self._on_improvement(
                Improvement(answer.seconds, cost, bound, answer.engine, model)
            )
            # Only a truth value counts: a callback such as `file.write` returns something too.
            if reply is True or reply is np.True_:
                self._run.stop_reason = self._run.stop_reason or "callback"
                self._on_improvement = None

    def bounded(self, bound: Bound) -> None:
        pass

    def warned(self, warning: Warning) -> None:
        warnings.warn(warning, stacklevel=5)

    def tick(self) -> None:
        pass
