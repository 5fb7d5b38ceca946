"""`explain`: why a problem has no solution."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..options._options import make_options
from ..problem._foreign import freeze
from ..problem._protocols import FrozenProblem
from ._assumptions import assumptions_for
from ._clock import Clock
from ._conflict import conflict_among
from ._result import Status
from .incremental._oracle import Oracle


class Explanation(list[int]):
    """The indices of hard constraints that cannot hold together. Empty if none were found."""

    def __init__(
        self, indices: Iterable[int], status: Status, minimal: bool, names: Iterable[str]
    ) -> None:
        super().__init__(indices)
        self.status = status
        """UNSATISFIABLE; SATISFIABLE if there is no conflict; UNKNOWN if time ran out first."""
        self.minimal = minimal
        """Whether it is proved that without any one of them, the rest can hold."""
        self.names = list(names)

    def __str__(self) -> str:
        return "\n  ".join([self.summary, *self.names])

    @property
    def summary(self) -> str:
        if self.status == Status.SATISFIABLE:
            return "the hard constraints can all hold"
        if self.status == Status.UNKNOWN:
            return "time ran out before a conflict or a solution was found"
        if not self:
            return "the assumptions conflict by themselves"
        if len(self) == 1 and self.minimal:
            return "this constraint cannot hold"
        ending = (
            "each is needed for that" if self.minimal else "time ran out before fewer were found"
        )
        return f"these {len(self)} constraints conflict, and {ending}"


def explain(
    problem: Any,
    *,
    timeout: float | None = 60,
    assumptions: Iterable[Any] | None = None,
    **options: Any,
) -> Explanation:
    """Return a set of hard constraints that conflict, which is minimal where time allows.

    `problem`, `assumptions` and `options` are as for `solve`.
    """
    settings = make_options(options | {"timeout": timeout})
    clock = Clock(settings.timeout)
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
    if conflict.rows is None:
        return Explanation(
            [], Status.SATISFIABLE if conflict.is_settled else Status.UNKNOWN, False, []
        )
    names = map(frozen.names.of_constraint, conflict.rows)
    return Explanation(conflict.rows, Status.UNSATISFIABLE, conflict.is_settled, names)
