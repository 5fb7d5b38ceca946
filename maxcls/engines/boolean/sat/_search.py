"""The `sat` engine as the portfolio sees them."""

from collections.abc import Iterator

from ....forms._formula import Formula
from ....native._slices import Slice, Slices
from ..._engine import Context
from ._messages import Job, Report
from ._process import Process, StartError

# Slices that a small problem gets in place, before any process starts.
_ATTEMPT_SLICES = 1.0


def warm_start(context: Context[Formula]) -> Slices:
    """Find one feasible point, or prove that there is none."""
    return _drive(context, _reports(context, _job(context, wants_all=False)), until_feasible=True)


def enumerate_models(context: Context[Formula]) -> Slices:
    return _drive(context, _reports(context, _job(context, wants_all=True)))


def attempt(context: Context[Formula]) -> Slices:
    spent = 0.0
    for done in _drive(context, _in_place(_job(context, context.options.solutions > 1))):
        yield done._replace(rounds=0)
        if (spent := spent + done.work) >= _ATTEMPT_SLICES:
            return


def _job(context: Context[Formula], wants_all: bool) -> Job:
    return Job(context.form.take(context.form.hard), context.deciding if wants_all else None)


def _drive(
    context: Context[Formula], reports: Iterator[Report], until_feasible: bool = False
) -> Slices:
    shared = context.shared
    for report in reports:
        for assignment in report.assignments:
            context.offer(assignment)
        if report.refuted:
            shared.refute()
        if report.exhausted:
            shared.exhaust()
        yield Slice(
            report.work,
            rounds=int(not report.is_loading),
            steps=report.conflicts,
            is_preparation=report.is_loading,
        )
        if report.finished or (until_feasible and shared.best):
            return


def _reports(context: Context[Formula], job: Job) -> Iterator[Report]:
    """Work in a child process, or where none will start, in this one."""
    try:
        with Process(can_pause=not context.options.repeatable) as process:
            context.shared.on_stop(process.kill)
            yield from process.reports(job)
    except StartError as error:
        context.shared.warn(
            f"{error}; the {context.name} engine works in this process instead, "
            "where it can hold up the others"
        )
        yield from _in_place(job)


def _in_place(job: Job) -> Iterator[Report]:
    from ._session import reports

    return reports(job)
