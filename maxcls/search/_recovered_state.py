"""The incumbent as the engines on a recovered formula see it."""

from collections.abc import Callable
from dataclasses import dataclass

from ..forms._formula import Formula
from ..native._arrays import Array
from ..presolve._presolve import Reduction
from ..presolve.recover._recovery import MisleadingSumError, Recovery
from ._incumbent import Incumbent
from ._shared_state import FormState


@dataclass(frozen=True)
class _Completion:
    """Implements `Reformulation`, from the recovered formula by way of the clauses."""

    form: Formula
    recovery: Recovery
    clauses: FormState
    deciding: None = None

    def lift(self, assignment: Array) -> Array:
        return self.clauses.lift(self.recovery.completed(assignment))

    def project(self, original: Array) -> Array:
        return self.clauses.project(original)


class RecoveredState(FormState):
    """Any sum may lead to answers, but only proved ones to bounds.

    The first answer that cannot be completed ends the search of this formula. An engine takes its
    own answers for real, so nothing that it concludes after that counts.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        clauses: FormState,
        recovery: Recovery,
        reduction: Reduction,
        on_misled: Callable[[Recovery], None],
    ) -> None:
        """`reduction` is of the recovered formula. `on_misled` gets the sums that are left."""
        self._is_proved, self.has_misled = recovery.is_proved, False
        self._on_misled = on_misled
        super().__init__(incumbent, _Completion(reduction.formula, recovery, clauses), reduction)

    @property
    def _is_trusted(self) -> bool:
        return self._is_proved and not self.has_misled

    def offer(self, assignment: Array, engine: str) -> None:
        try:
            super().offer(assignment, engine)
        except MisleadingSumError as error:
            with self._lock:
                is_first, self.has_misled = not self.has_misled, True
            if is_first:
                self._on_misled(error.remainder)

    def raise_lower_bound(self, bound: int) -> None:
        if self._is_trusted:
            super().raise_lower_bound(bound)

    def refute(self) -> None:
        if self._is_trusted:
            super().refute()

    def exhaust(self) -> None:
        if self._is_trusted:
            super().exhaust()
