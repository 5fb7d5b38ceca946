"""The `sat` engine: the solvers of PySAT, on the hard constraints."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import cycle
from typing import Any

from ....forms._formula import Formula
from ....native._slices import SLICE_SECONDS, Slice, Slices
from ..._engine import Context
from .._process import CAN_PAUSE, PAUSE_SECONDS, Process, StartError
from ._messages import GLUCOSE, KISSAT, Job, Report

# Slices that a small problem gets in place, before any process starts.
_ATTEMPT_SLICES = 1.0
# Slices that Glucose has before Kissat starts: in any case, and one for this many literals.
_HEAD_START, _LITERALS_PER_HEAD_START = 4, 150_000
# Kissat's turns for each of Glucose's after that.
_KISSAT_TURNS = 3


def warm_start(context: Context[Formula]) -> Slices:
    """Find one feasible point, or prove that there is none."""
    job = _job(context)
    is_whole = CAN_PAUSE and not context.options.repeatable
    reports = _in_turns(context, job) if is_whole else _reports(context, job)
    with closing(reports):
        yield from _drive(context, reports, until_feasible=True)


def _in_turns(context: Context[Formula], job: Job) -> Generator[Report, None, None]:
    """Glucose is the quicker to find an easy model, and Kissat the stronger on hard formulas."""
    glucose, kissat = (_reports(context, job._replace(whole_solver=x)) for x in (GLUCOSE, KISSAT))
    with closing(glucose), closing(kissat):
        searched = 0.0
        while searched < _HEAD_START + len(job.formula.literals) / _LITERALS_PER_HEAD_START:
            yield (report := next(glucose))
            searched += 0 if report.is_loading else report.work
        for solver in cycle([kissat] * _KISSAT_TURNS + [glucose]):
            yield next(solver)


def attempt(context: Context[Formula]) -> Slices:
    spent = 0.0
    with closing(_in_place(_job(context))) as reports:
        for done in _drive(context, reports):
            yield done._replace(rounds=0)
            if (spent := spent + done.work) >= _ATTEMPT_SLICES:
                return


def _job(context: Context[Formula]) -> Job:
    return Job(context.form.take(context.form.hard))


def _drive(
    context: Context[Formula], reports: Iterator[Report], until_feasible: bool = False
) -> Slices:
    shared = context.shared
    for report in reports:
        if report.model is not None:
            context.offer(report.model)
        if report.refuted:
            shared.refute()
        yield Slice(
            report.work,
            rounds=int(not report.is_loading),
            steps=report.conflicts,
            is_preparation=report.is_loading,
        )
        if report.finished or (until_feasible and shared.best):
            return


def _reports(context: Context[Formula], job: Job) -> Generator[Report, None, None]:
    """Work in a child process, or where none will start, in this one."""
    try:
        with Process("SAT", f"{__package__}._child", not context.options.repeatable) as process:
            context.shared.on_stop(process.kill)
            yield from _reporting_pauses(process.started(), is_loading=True)
            report = yield from _reporting_pauses(process.ask(job), is_loading=True)
            while True:
                yield report
                report = yield from _reporting_pauses(process.ask(None), report.is_loading)
    except StartError as error:
        context.shared.warn(
            f"{error}; the {context.name} engine works in this process instead, "
            "where it can hold up the others"
        )
        yield from _in_place(job._replace(whole_solver=None))


def _reporting_pauses(
    pauses: Generator[None, None, Any], is_loading: bool
) -> Generator[Report, None, Any]:
    try:
        while True:
            next(pauses)
            yield Report(work=PAUSE_SECONDS / SLICE_SECONDS, is_loading=is_loading)
    except StopIteration as end:
        return end.value


def _in_place(job: Job) -> Generator[Report, None, None]:
    from ._session import reports

    return reports(job)
