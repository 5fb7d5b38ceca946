"""Recovery's part in a run: the engines start on the clauses, and move to the sums behind them."""

from collections.abc import Callable
from functools import partial

from ..engines._common import Common
from ..forms._formula import Formula
from ..native._background import is_cold
from ..native._slices import PREPARED_ENTRIES, Sliced, Slices, preparation, preparing
from ..presolve._presolve import normalised, simplified
from ..presolve._rewrite import is_refuted
from ..presolve.recover._recover import recover, worthwhile
from ..presolve.recover._recovery import Recovery
from ._incumbent import Incumbent
from ._job import Job
from ._preparing_policy import recovery_entry, recovery_limits, stays_on_clauses
from ._recovered_state import RecoveredState
from ._scheduler import Scheduler
from ._shared_state import FormState

StartEngines = Callable[[FormState], tuple[list[Job], Common]]
"""Gives the scheduler the engines for a form. Returns those, and what they have in common."""


class Recovering:
    def __init__(
        self, incumbent: Incumbent, scheduler: Scheduler, clauses: FormState, start: StartEngines
    ) -> None:
        self._incumbent, self._scheduler = incumbent, scheduler
        self._clauses, self._start = clauses, start
        self._on_sums: list[Job] = []

    def begin(self, formula: Formula, on_forms: Callable[..., None]) -> None:
        self._on_clauses, self._common = self._start(self._clauses)
        # A small problem may be solved before recovery has had a turn.
        if formula.is_small:
            on_forms(formula)
        search = partial(self._recover, formula, None if formula.is_small else on_forms)
        self._scheduler.add(Job(recovery_entry(formula), search))

    def _recover(self, formula: Formula, on_forms: Callable[..., None] | None) -> Slices:
        limits = recovery_limits(self._incumbent.options.timeout, self._incumbent.seconds_left())
        allowance, most_work = (PREPARED_ENTRIES * slices for slices in limits)
        forms, recovery = [formula], None
        # Waiting for its kernels would hold up the engines, which need the compiler too.
        if not is_cold():
            recovery = yield from preparing(recover(formula, allowance, most_work))
        if recovery:
            forms.append((yield from self._move_to_sums(recovery)))
        if on_forms:
            on_forms(*forms)

    def _move_to_sums(self, recovery: Recovery) -> Sliced[Formula]:
        incumbent = self._incumbent
        incumbent.note(f"recovery: {recovery.summary()}")
        reduction = normalised(recovery.formula())
        for smaller in simplified(reduction, False, incumbent.options.left_out):
            reduction = smaller
            yield preparation(len(reduction.formula.literals))
        sums = RecoveredState(incumbent, self._clauses, recovery, reduction, self._retire_sums)
        if is_refuted(reduction.formula):
            sums.refute()
        else:
            self._start_on_sums(sums, recovery.is_proved)
        return reduction.formula

    def _start_on_sums(self, sums: RecoveredState, is_proved: bool) -> None:
        if best := sums.best:
            sums.suggest(best.assignment)
        if not sums.has_misled:
            self._on_sums = self._start(sums)[0]
        if not self._is_on_sums:
            return
        for job in self._on_clauses:
            if not stays_on_clauses(job.name, is_proved):
                job.dismissal = "the sums take the place of their clauses"
        if is_proved:
            self._common.forget()

    @property
    def _is_on_sums(self) -> bool:
        return any(not job.dismissal for job in self._on_sums)

    def _retire_sums(self, remainder: Recovery) -> None:
        """Any engine's thread may call this, so the work is left to a job."""
        entry = recovery_entry(remainder.source)
        self._scheduler.add(Job(entry, partial(self._go_on_with, remainder)))

    def _go_on_with(self, remainder: Recovery) -> Slices:
        for job in self._on_sums:
            job.dismissal = "a recovered sum does not say all that its clauses do"
        if recovery := worthwhile(remainder):
            yield from self._move_to_sums(recovery)
        if not self._is_on_sums:
            for job in self._on_clauses:
                job.dismissal = "the engines start again on the clauses"
            self._on_clauses, self._common = self._start(self._clauses)
