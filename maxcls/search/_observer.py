"""How a run from Python reports: through a callback, warnings and perhaps a live line."""

import warnings
from collections.abc import Callable

import numpy as np

from ._incumbent import Answer, Bound
from ._progress import ProgressLine
from ._result import Improvement, Result, Status
from ._run import Run


class Callbacks:
    def __init__(
        self,
        run: Run,
        on_improvement: Callable[[Improvement], object] | None = None,
        line: ProgressLine | None = None,
    ) -> None:
        self._run, self._on_improvement = run, on_improvement
        self._line = line

    def improved(self, answers: list[Answer]) -> None:
        instance = self._run.incumbent.problem
        for answer in answers:
            if self._on_improvement is None:
                return
            cost, bound = map(instance.units.shown, (answer.cost, answer.lower_bound))
            engine = self._run.options.selection.reported(answer.engine)
            model = instance.model(answer.assignment)
            values = Result(
                status=Status.SATISFIABLE,
                model=model,
                _labelled=instance.labelled(model),
                _names=instance.names,
            )
            reply = self._on_improvement(
                Improvement(answer.seconds, cost, bound, engine, model, _values=values)
            )
            # Only a truth value counts: a callback such as `file.write` returns something too.
            if reply is True or reply is np.True_:
                self._run.stop_reason = self._run.stop_reason or "callback"
                self._on_improvement = None

    def bounded(self, bound: Bound) -> None:
        pass

    def warned(self, warning: Warning) -> None:
        if self._line:
            self._line.clear()
        warnings.warn(warning, stacklevel=7)

    def tick(self) -> None:
        if self._line:
            self._line.update()
