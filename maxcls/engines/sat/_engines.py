"""The SAT strategies as the portfolio sees them."""

from collections.abc import Iterator
from dataclasses import replace

from ...problem._formula import Formula
from .._engine import Context, Slice, Slices
from ._messages import Job, News, Report
from ._process import Process, StartError

# Slices that a small problem gets in place, before any process starts.
_ATTEMPT_SLICES = 1.0


def warm_start(context: Context[Formula]) -> Slices:
    """Find one feasible point, or prove that there is none."""
    hard = replace(context.problem.take(context.problem.hard), offset=0)
    return _drive(context, _reports(context, Job(hard, "feasible")), until_feasible=True)


def prove(context: Context[Formula]) -> Slices:
    return _drive(context, _reports(context, Job(context.problem, "cores")))


def enumerate_models(context: Context[Formula]) -> Slices:
    return _drive(context, _reports(context, Job(context.problem, "enumerate")))


def attempt_model(context: Context[Formula]) -> Slices:
    return _attempt(context, "feasible")


def attempt_proof(context: Context[Formula]) -> Slices:
    return _attempt(context, "cores")


def _attempt(context: Context[Formula], strategy: str) -> Slices:
    spent = 0.0
    for done in _drive(context, _in_place(context, Job(context.problem, strategy))):
        yield done._replace(rounds=0)
        if (spent := spent + done.work) >= _ATTEMPT_SLICES:
            return


def _drive(
    context: Context[Formula], reports: Iterator[Report], until_feasible: bool = False
) -> Slices:
    board = context.board
    for report in reports:
        for assignment in report.assignments:
            context.offer(assignment)
        board.raise_lower_bound(report.lower_bound)
        if report.refuted:
            board.refute()
        if report.exhausted:
            board.exhaust()
        yield Slice(
            report.work,
            rounds=int(not report.is_loading),
            steps=report.conflicts,
            bound=report.lower_bound,
            is_preparation=report.is_loading,
        )
        if report.finished or (until_feasible and board.best):
            return


def _news(context: Context[Formula]) -> Iterator[News]:
    told = None
    while True:
        best = context.board.best
        yield News(None if best is told else best)
        told = best


def _reports(context: Context[Formula], job: Job) -> Iterator[Report]:
    """Work in a child process, or where none will start, in this one."""
    try:
        with Process(can_pause=not context.options.repeatable) as process:
            context.board.on_stop(process.end)
            yield from process.reports(job, _news(context))
    except StartError as error:
        context.board.warn(
            f"{error}; the {context.name} engine works in this process instead, "
            "where it can hold up the others"
        )
        yield from _in_place(context, job)


def _in_place(context: Context[Formula], job: Job) -> Iterator[Report]:
    from ._session import Session

    return map(Session(job).work, _news(context))
