"""One of PySAT's solvers on one job: CaDiCaL a slice at a time, or another in one call."""

from collections import deque
from collections.abc import Generator
from itertools import repeat
from typing import Any

import numpy as np
import pysolvers

from ....encode._clausify import clause_pieces
from ....forms._formula import Formula
from ._messages import KISSAT, Job, Report

_SLICE_PROPAGATIONS = 400_000
_PROPAGATIONS_PER_CONFLICT = 50
_WORK_PER_CALL = 0.01
_CONFLICTS_PER_CALL = 1_000
# In the main thread PySAT would jump out of the solver on SIGINT, and leave the signal blocked.
_CATCHES_SIGINT = 0
_SLICE_LITERALS = 250_000


def reports(job: Job) -> Generator[Report, None, None]:
    """Find a model. The last report says that it is `finished`."""
    return _whole(job.whole_solver, job.formula) if job.whole_solver else _in_slices(job)


def _whole(name: str, formula: Formula) -> Generator[Report, None, None]:
    """The solver is not freed, since that takes long and its process is about to end."""
    solver = getattr(pysolvers, f"{name}_new")()
    yield from _load(name, solver, formula)
    yield Report()
    assumptions = [()] * (name != KISSAT)
    if not getattr(pysolvers, f"{name}_solve")(solver, *assumptions, _CATCHES_SIGINT):
        yield Report(refuted=True)
        return
    model = getattr(pysolvers, f"{name}_model")(solver)[: formula.num_variables]
    yield Report(np.array(model, np.int32) > 0)


def _in_slices(job: Job) -> Generator[Report, None, None]:
    """PySAT's own class is avoided: Ctrl-C in its finaliser is lost, or frees the solver twice."""
    solver = pysolvers.cadical195_new()
    try:
        yield from _load("cadical195", solver, job.formula)
        yield from _model(solver, job)
    finally:
        pysolvers.cadical195_del(solver, None)


def _model(solver: Any, job: Job) -> Generator[Report, None, None]:
    report, spent = Report(), (0, 0)
    while not report.finished:
        pysolvers.cadical195_cbudget(solver, _CONFLICTS_PER_CALL)
        outcome = pysolvers.cadical195_solve_lim(solver, [], _CATCHES_SIGINT)
        statistics = pysolvers.cadical195_acc_stats(solver)
        before, spent = spent, (statistics["propagations"], statistics["conflicts"])
        conflicts = spent[1] - before[1]
        work = spent[0] - before[0] + _PROPAGATIONS_PER_CONFLICT * conflicts
        report.work += work / _SLICE_PROPAGATIONS + _WORK_PER_CALL
        report.conflicts += conflicts
        if outcome > 0:
            model = pysolvers.cadical195_model(solver)[: job.formula.num_variables]
            report.model = np.array(model, np.int32) > 0
        report.refuted = outcome < 0
        if report.work >= 1 and not report.finished:
            yield report
            report = Report()
    yield report


def _load(name: str, solver: Any, formula: Formula) -> Generator[Report, None, None]:
    """PySAT takes a clause at a time. They reach it without a step of the interpreter."""
    add, size, literals = getattr(pysolvers, f"{name}_add_cl"), formula.num_variables, 0
    for piece in clause_pieces(formula):
        size, entries, starts = piece.num_variables, piece.literals.tolist(), piece.starts.data
        clauses = map(entries.__getitem__, map(slice, starts, starts[1:]))
        deque(map(add, repeat(solver), clauses), maxlen=0)
        if (literals := literals + len(piece.literals)) >= _SLICE_LITERALS:
            yield Report(work=literals / _SLICE_LITERALS, is_loading=True)
            literals = 0
    # A model covers only the variables that the solver has heard of.
    add(solver, [size + 1])
