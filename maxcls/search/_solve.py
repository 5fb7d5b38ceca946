"""`solve`, the library's entry point."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..formats._solutions import checked_prefix
from ..options._options import make_options
from ..options._presets import load_preset
from ..problem._errors import UnsupportedError
from ..problem._foreign import freeze
from ..problem._literal import listed
from ..problem._protocols import FrozenProblem, assignment_for
from ._observer import Callbacks
from ._progress import ProgressLine
from ._result import Improvement, Result, Status
from ._run import Run, new_run
from ._track import Task


def solve(
    problem: Any,
    *,
    config: str | os.PathLike[str] | None = None,
    initial: Result | Sequence[int] | Mapping[Any, Any] | None = None,
    prefixes: Iterable[Iterable[int]] = (),
    assumptions: Iterable[Any] | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    progress: bool = False,
    scheduler: Any = None,
    **options: Any,
) -> Result:
    """Search until the answer is proved or a limit is reached, and return the best one checked.

    `problem` is a `Problem`, a `csp.Model`, a formula of PySAT or a BQM of dimod. `options`, such
    as `timeout`, `seed` and `threads`, override those of the preset or file `config`.

    `initial` is an earlier result, a model, or values by label; if it is feasible, the answer is
    no worse. With `prefixes`, the answer extends one of these lists of literals. `assumptions`
    are literals, a model's conditions or values by variable, that hold in this call; `Result.core`
    has any that conflict. `on_improvement` is called with each better answer, and stops the search
    by returning True. Ctrl-C stops it too, and the best result so far is returned. `progress` shows
    a live line.
    With a `scheduler`, which is a Dask address or client, the cluster's workers search.
    """
    started = time.monotonic()
    settings = make_options(load_preset(config) | options)
    if on_improvement is not None and not callable(on_improvement):
        raise TypeError(f"on_improvement is a function of one argument, not {on_improvement!r}")
    frozen = freeze(problem)
    if settings.all_soft:
        frozen = frozen.all_soft()
    assumed = _assumed(frozen, assumptions)
    if assumed:
        frozen = frozen.assuming(assumed)
    starts = [list(map(int, listed(own, "literals"))) for own in listed(prefixes, "prefixes")]
    task = Task(
        frozen,
        None if initial is None else assignment_for(frozen, initial),
        [checked_prefix(prefix, frozen.num_variables) for prefix in starts],
    )
    run = new_run(settings, scheduler, started)
    line = ProgressLine(run.incumbent) if progress else None
    try:
        run.finish(task, Callbacks(run, on_improvement, line))
    finally:
        if line:
            line.leave()
    result = run.result()
    if assumptions is None or result.status != Status.UNSATISFIABLE:
        return result
    return replace(result, core=_core(frozen, assumed, run) if assumed else [])


def _assumed(frozen: FrozenProblem, assumptions: Iterable[Any] | None) -> list[Any]:
    if isinstance(assumptions, Mapping):
        return [frozen.taking(*item) for item in assumptions.items()]
    assumed = [] if assumptions is None else listed(assumptions, "assumptions")
    if any(isinstance(own, bool | np.bool_) for own in assumed):
        raise TypeError("assumptions are literals or conditions, or a dict {variable: value}")
    return assumed


def _core(frozen: FrozenProblem, assumed: list[Any], run: Run) -> list[Any]:
    """Return assumptions that conflict. They are the last constraints of `frozen`."""
    from ._conflict import conflict_among
    from ._oracle import Clock

    first = len(frozen.constraints.hard) - len(assumed)
    clock = Clock(run.options.timeout - run.incumbent.seconds())
    rows = first + np.arange(len(assumed))
    try:
        found = conflict_among(frozen, rows, run.options, clock, is_known=True).rows or []
    except UnsupportedError:
        return assumed
    return [assumed[row - first] for row in found]
