"""One call of `solve`, from its arguments to its result."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..formats._solutions import checked_prefix
from ..options._options import Options
from ..problem._literal import listed
from ..problem._protocols import FrozenProblem, assignment_for
from ._assumptions import assumptions_for
from ._observer import Callbacks
from ._own_pieces import points_in, starting_from, view_of
from ._progress import ProgressLine
from ._result import Improvement, Result
from ._run import Run, new_run
from ._stop import StopSignal, checked_stop
from ._task import Task

if TYPE_CHECKING:
    from .incremental._head_start import HeadStart


class Call(NamedTuple):
    """The arguments of `solve` that are no options."""

    initial: Any = None
    prefixes: Iterable[Iterable[int]] = ()
    assumptions: Iterable[Any] | None = None
    on_improvement: Callable[[Improvement], object] | None = None
    progress: bool = False
    scheduler: Any = None
    stop: StopSignal | None = None

    def run(
        self,
        frozen: FrozenProblem,
        options: Options,
        started: float,
        ahead: "HeadStart | None" = None,
    ) -> Result:
        """`ahead` searches first, where the call allows that."""
        if self.on_improvement is not None and not callable(self.on_improvement):
            raise TypeError(
                f"on_improvement is a function of one argument, not {self.on_improvement!r}"
            )
        frozen = frozen.all_soft() if options.all_soft else frozen
        given = assumptions_for(frozen, self.assumptions)
        assumed = frozen.checked(given) if given else []
        prefixes = [
            checked_prefix(list(map(int, listed(own, "literals"))), frozen.num_variables)
            for own in listed(self.prefixes, "prefixes")
        ]
        is_alone = not prefixes and self.scheduler is None
        initial, points = None, points_in(self.initial, frozen)
        if points is not None:
            options = starting_from(points, options)
        elif self.initial is not None:
            initial = assignment_for(frozen, self.initial)
        task = Task(
            frozen,
            initial,
            prefixes,
            assumptions=assumed,
            view=view_of(frozen, assumed, points, options),
            head_start=partial(ahead.search, frozen, assumed) if ahead and is_alone else None,
        )
        stop = checked_stop(self.stop)
        run = new_run(options, self.scheduler, started)
        run.stop_signal = stop
        line = ProgressLine(run.incumbent) if self.progress else None
        try:
            run.finish(task, Callbacks(run, self.on_improvement, line))
        finally:
            if line:
                line.leave()
        if ahead and run.incumbent.best:
            ahead.earlier = run.incumbent.best.assignment
        if self.assumptions is None or not run.incumbent.refuted:
            return run.result()
        return run.result([given[place] for place in _core(frozen, assumed, run, ahead)])


def _core(
    frozen: FrozenProblem, assumed: list[Any], run: Run, ahead: "HeadStart | None"
) -> Iterable[int]:
    """Return the places of assumptions that conflict."""
    from ._clock import Clock
    from ._conflict import conflict_among
    from .incremental._oracle import Oracle

    if not assumed:
        return ()
    first = len(frozen.constraints.hard)
    clock = Clock(run.options.timeout - run.incumbent.seconds(), run.stop_signal)
    rows = np.arange(first, first + len(assumed))
    oracle = ahead.oracle if ahead else Oracle(run.options)
    conflict = conflict_among(oracle, frozen, assumed, rows, clock)
    if conflict.is_interrupted:
        run.stop_reason = "interrupted"
    # Under a limit on the cost, assumptions can rule out all solutions without any conflict.
    return range(len(assumed)) if conflict.rows is None else [row - first for row in conflict.rows]
