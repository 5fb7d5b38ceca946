"""`explain`: why a problem has no solution."""

import warnings
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from ..csp._frozen import FrozenModel
from ..options._keywords import KeywordsWithoutTimeout
from ..options._options import make_options
from ..problem._describe import constraint_texts
from ..problem._foreign import freeze
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem
from ._assumptions import assumptions_for
from ._clock import Clock
from ._conflict import conflict_among
from ._result import Status
from ._stop import StopSignal, checked_stop
from .incremental._oracle import Oracle


class Explanation(list[int]):
    """The indices of hard constraints that cannot hold together. Empty if none were found."""

    def __init__(
        self, indices: Iterable[int], status: Status, minimal: bool, names: Iterable[str]
    ) -> None:
        super().__init__(indices)
        self.status = status
        """UNSATISFIABLE; SATISFIABLE if there is no conflict; UNKNOWN if it was cut short."""
        self.minimal = minimal
        """Whether it is proved that without any one of them, the rest can hold."""
        self.names = list(names)
        self._lines = self.names
        self._is_interrupted = False

    def __str__(self) -> str:
        return "\n  ".join([self.summary, *self._lines])

    @property
    def summary(self) -> str:
        if self.status == Status.SATISFIABLE:
            return "the hard constraints can all hold"
        cut_short = "it was interrupted" if self._is_interrupted else "time ran out"
        if self.status == Status.UNKNOWN:
            return f"{cut_short} before a conflict or a solution was found"
        if not self:
            return "the assumptions conflict by themselves"
        if len(self) == 1 and self.minimal:
            return "this constraint cannot hold"
        ending = (
            "each is needed for that" if self.minimal else f"{cut_short} before fewer were found"
        )
        return f"these {len(self)} constraints conflict, and {ending}"


def explain(
    problem: Any,
    *,
    timeout: float | None = 60,
    assumptions: Iterable[Any] | None = None,
    stop: StopSignal | None = None,
    **options: Unpack[KeywordsWithoutTimeout],
) -> Explanation:
    """Return a set of hard constraints that conflict, which is minimal where time allows.

    `problem`, `assumptions`, `stop` and `options` are as for `solve`.
    """
    settings = make_options({**options, "timeout": timeout})
    clock = Clock(settings.timeout, checked_stop(stop))
    explanation = explained(
        Oracle(settings, switches_all=True), freeze(problem), assumptions, clock
    )
    return warned_if_unknown(explanation)


def warned_if_unknown(explanation: Explanation) -> Explanation:
    if explanation.status == Status.UNKNOWN:
        warnings.warn(explanation.summary, RuntimeWarning, stacklevel=3)
    return explanation


def explained(
    oracle: Oracle, frozen: FrozenProblem, assumptions: Iterable[Any] | None, clock: Clock
) -> Explanation:
    """The oracle must switch all constraints."""
    hard = np.flatnonzero(frozen.constraints.hard)
    assumed = frozen.checked(assumptions_for(frozen, assumptions))
    conflict = conflict_among(oracle, frozen.requiring(hard), assumed, hard, clock)
    rows, names = conflict.rows or [], frozen.names
    if conflict.rows is None:
        status = Status.SATISFIABLE if conflict.is_settled else Status.UNKNOWN
        explanation = Explanation([], status, False, [])
    else:
        status = Status.UNSATISFIABLE
        explanation = Explanation(rows, status, conflict.is_settled, map(names.of_constraint, rows))
    texts = zip(rows, texts_of(frozen, rows), strict=True)
    explanation._lines = [names.given_to(row) or text for row, text in texts]
    explanation._is_interrupted = conflict.is_interrupted
    return explanation


def texts_of(frozen: FrozenProblem, rows: list[int]) -> list[str]:
    """Return the constraints as they would be written, with long ones cut short."""
    if isinstance(frozen, Instance):
        return list(constraint_texts(frozen, np.array(rows, np.int64)))
    assert isinstance(frozen, FrozenModel)
    return [repr(frozen.constraints.expressions[row]) for row in rows]
