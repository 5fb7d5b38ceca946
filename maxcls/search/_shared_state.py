"""The incumbent as the engines on one form of the problem see it."""

import threading
from collections.abc import Iterator

from ..engines._engine import Solution
from ..native._arrays import Array
from ..presolve._presolve import Reduction
from ..problem._errors import CheckError
from ..problem._protocols import Form, Reformulation
from ._incumbent import Answer, Incumbent


class FormState:
    """Implements `SharedState`. Answers found on other forms are translated when an engine asks."""

    def __init__(
        self, incumbent: Incumbent, reformulation: Reformulation, reduction: Reduction | None = None
    ) -> None:
        self.form: Form = reduction.formula if reduction else reformulation.form
        self._incumbent, self._reformulation, self._reduction = incumbent, reformulation, reduction
        self._best: Solution | None = None
        self._seen: Answer | None = None
        self._suggestions: Iterator[Array] = iter(())
        self._lock = threading.Lock()
        self.warn = incumbent.warn
        self.seconds_left = incumbent.seconds_left
        self.on_stop = incumbent.on_stop
        self.raise_lower_bound(self.form.offset)

    def raise_lower_bound(self, bound: int) -> None:
        self._incumbent.raise_lower_bound(bound)

    def refute(self) -> None:
        self._incumbent.refute()

    def exhaust(self) -> None:
        self._incumbent.exhaust()

    @property
    def lower_bound(self) -> int:
        return self._incumbent.lower_bound

    @property
    def best(self) -> Solution | None:
        leader = self._incumbent.best
        if leader is not None and leader is not self._seen:
            self._seen = leader
            assignment = self.project(leader.assignment)
            cost = self.form.cost(assignment)
            # Presolve's choices can improve an answer, and then no engine would offer it.
            if cost is not None and cost < leader.cost:
                self.offer(assignment, leader.engine or "start")
            if cost is not None:
                self._keep(Solution(cost, assignment, leader.engine))
        return self._best

    def project(self, original: Array) -> Array:
        assignment = self._reformulation.project(original)
        return self._reduction.project(assignment) if self._reduction else assignment

    def lift(self, assignment: Array) -> Array:
        lifted = self._reduction.lift(assignment) if self._reduction else assignment
        return self._reformulation.lift(lifted)

    def offer(self, assignment: Array, engine: str) -> None:
        if (cost := self.form.cost(assignment)) is None:
            return
        if self._best is None or cost < self._best.cost or self._incumbent.options.solutions > 1:
            answer = self._incumbent.offer(self.lift(assignment), engine)
            if answer is None or answer.cost > cost:
                raise CheckError(
                    f"an answer of {engine} costs {cost} after presolve, "
                    f"but {answer and answer.cost} before"
                )
            # One that costs less as it was stated is worth translating back.
            if answer is self._incumbent.best and answer.cost == cost:
                self._seen = answer
        self._keep(Solution(cost, assignment, engine, threading.get_ident()))

    def _keep(self, solution: Solution) -> None:
        with self._lock:
            if self._best is None or solution.cost < self._best.cost:
                self._best = solution

    def suggest(self, *assignments: Array) -> None:
        self._suggestions = iter(assignments)

    def take_suggestion(self) -> Array | None:
        return next(self._suggestions, None)
