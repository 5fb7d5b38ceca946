"""The incumbent as local search sees it, where the gaps between levels of weights are closed."""

from ..engines._engine import Solution
from ..forms._formula import Formula
from ._shared_state import FormState


class LevelledState:
    """Implements `SharedState`. Answers pass both ways, each side at its own costs."""

    def __init__(self, exact: FormState, form: Formula) -> None:
        self.form, self.lower_bound = form, form.offset
        self._exact = exact
        self._latest: tuple[Solution, Solution] | None = None
        """The best answer, at its exact and at its levelled cost."""
        self.offer, self.refute, self.exhaust = exact.offer, exact.refute, exact.exhaust
        self.suggest, self.take_suggestion = exact.suggest, exact.take_suggestion
        self.warn, self.seconds_left, self.on_stop = exact.warn, exact.seconds_left, exact.on_stop

    @property
    def best(self) -> Solution | None:
        best, latest = self._exact.best, self._latest
        if best is None:
            return None
        if latest is None or latest[0] is not best:
            cost = self.form.cost(best.assignment)
            assert cost is not None
            latest = self._latest = best, best._replace(cost=cost)
        return latest[1]

    def raise_lower_bound(self, bound: int) -> None:
        """It says nothing of the exact costs."""
