"""The best answer so far. Engines only offer; nothing is kept that has not been checked here."""

import bisect
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, NamedTuple

from ..native._arrays import Array
from ..native._cancellation import Cancellation
from ..options._options import Options
from ..problem._errors import CheckError
from ..problem._protocols import FrozenProblem
from ._log import Log
from ._memory import Budget


class Answer(NamedTuple):
    """A checked assignment of the original problem."""

    cost: int
    assignment: Array
    violated: Array
    engine: str
    seconds: float
    lower_bound: int


class Bound(NamedTuple):
    lower_bound: int
    seconds: float


class Stop(NamedTuple):
    reason: str


Event = Answer | Bound | Stop | Warning | Exception


@dataclass
class Progress:
    """The parts of the gap between cost and bound that one thread has closed."""

    by_answers: float = 0.0
    by_bounds: float = 0.0


class Incumbent:
    """Any thread may call it; it reports through `events`."""

    def __init__(self, options: Options, started: float) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        self.stopped = threading.Event()
        self.closed = Cancellation()
        """Set once the answer is final, which cancels all work that is still under way."""
        self.original: FrozenProblem | None = None
        self.assumptions: list[Any] = []
        self.restricted = False
        """Whether the engines search only part of the problem, so that they prove nothing of it."""
        self.best: Answer | None = None
        """The cheapest feasible assignment, even if it is not below the problem's limit."""
        self.lower_bound = 0
        self.answers: list[Answer] = []
        """The best distinct answers, in order."""
        self.refuted = False
        self.is_complete = False
        """Whether the engines have shown that there is no solution but those offered."""
        self.notes: list[str] = []
        """What the summary should say of how the problem was searched."""
        self.options, self.budget = options, Budget(options)
        self.log = Log(lambda: time.monotonic() - started)
        self._started = started
        self._progress: defaultdict[int, Progress] = defaultdict(Progress)
        self._lock = threading.Lock()
        self._stop_actions: list[Callable[[], object]] = []
        self._known: set[bytes] = set()

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def seconds_left(self) -> float:
        return math.inf if self.options.repeatable else self.options.timeout - self.seconds()

    def warn(self, message: str, category: type[Warning] = RuntimeWarning) -> None:
        self.events.put(category(message))

    def note(self, text: str) -> None:
        self.notes.append(text)
        self.log.note(text)

    def take_progress(self) -> Progress:
        """Return what the calling thread has gained since it last asked.

        A thread runs one engine at a time, so this credits the engine that made the offer.
        """
        with self._lock:
            return self._progress.pop(threading.get_ident(), Progress())

    def _part_of_gap(self, amount: int) -> float:
        if self.best is None:
            return 0.0
        return amount / max(self.best.cost - self.lower_bound, amount)

    @property
    def problem(self) -> FrozenProblem:
        """The problem, once it has been read."""
        assert self.original is not None
        return self.original

    def offer(self, assignment: Array, engine: str) -> Answer | None:
        """Check an assignment of the user's own problem, and return it if it is feasible."""
        problem = self.problem
        cost, violated = problem.judge(assignment)
        if cost is None or not problem.meets(self.assumptions, assignment):
            return None
        assignment = assignment[: problem.num_variables]
        with self._lock:
            answer = Answer(cost, assignment, violated, engine, self.seconds(), self.proved_bound)
            if self.best is None:
                self.best = answer
            elif cost < self.best.cost:
                part = self._part_of_gap(self.best.cost - cost)
                self._progress[threading.get_ident()].by_answers += part
                self.best = answer
            if problem.cost_limit is not None and cost >= problem.cost_limit:
                return answer
            if cost < self.lower_bound or self.refuted:
                raise CheckError(f"an answer of {engine} with cost {cost} contradicts a proof")
            if not self.closed.is_set():
                self._keep(answer)
                self._review()
        return answer

    def _keep(self, answer: Answer) -> None:
        answers, wanted = self.answers, self.options.solutions
        if not answers or answer.cost < answers[0].cost:
            self.events.put(answer)
        if wanted > 1:
            if answer.assignment.tobytes() in self._known or (
                len(answers) == wanted and answer.cost >= answers[-1].cost
            ):
                return
            self._known.add(answer.assignment.tobytes())
        bisect.insort(answers, answer, key=lambda kept: kept.cost)
        del answers[wanted:]

    @property
    def proved_bound(self) -> int:
        """The lower bound that holds for the user's problem."""
        return 0 if self.restricted else self.lower_bound

    def raise_lower_bound(self, bound: int) -> None:
        with self._lock:
            if self.closed.is_set() or bound <= self.lower_bound:
                return
            if self.answers and bound > self.answers[0].cost:
                raise CheckError(
                    f"a lower bound of {bound} is above an answer of cost {self.answers[0].cost}"
                )
            part = self._part_of_gap(bound - self.lower_bound)
            self._progress[threading.get_ident()].by_bounds += part
            self.lower_bound = bound
            if not self.restricted:
                self.events.put(Bound(bound, self.seconds()))
            self._review()

    def refute(self) -> None:
        with self._lock:
            if self.answers:
                raise CheckError("the problem was refuted, but it has a checked answer")
            if self.closed.is_set():
                return
            self.is_complete = True
            self.refuted = not self.restricted
            self.stop("unsatisfiable" if self.refuted else "exhausted")

    def exhaust(self) -> None:
        if not self.answers:
            self.refute()
            return
        self.raise_lower_bound(self.answers[0].cost)
        self.is_complete |= not self.closed.is_set()
        self.stop("exhausted")

    def _review(self) -> None:
        """Stop if the run has what it came for."""
        limit, target = self.problem.cost_limit, self.options.target_cost
        if limit is not None and self.lower_bound >= limit and not self.closed.is_set():
            self.refuted = not self.restricted
            self.stop("unsatisfiable" if self.refuted else "exhausted")
        if len(self.answers) < self.options.solutions:
            return
        reached = target is not None and self.answers[-1].cost <= self.problem.units.internal(
            target
        )
        if self.answers[0].cost <= self.lower_bound and (
            target is None or reached or len(self.answers) == 1
        ):
            self.stop("exhausted" if self.answers[0].cost > self.proved_bound else "solved")
        elif reached:
            self.stop("target")
        elif self.options.gap is not None and self.gap(self.answers[-1]) <= self.options.gap:
            self.stop("gap")

    def gap(self, answer: Answer) -> float:
        return self.problem.units.gap(answer.cost, self.proved_bound)

    def stop(self, reason: str) -> None:
        self.events.put(Stop(reason))
        self.stopped.set()

    def on_stop(self, action: Callable[[], object]) -> None:
        with self._lock:
            self._stop_actions.append(action)
            closed = self.closed.is_set()
        if closed:
            action()

    def close(self) -> None:
        """From here on the answer no longer changes, whatever an engine is still doing."""
        self.stopped.set()
        with self._lock:
            self.closed.set()
        for action in self._stop_actions:
            action()
