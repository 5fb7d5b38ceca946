"""CaDiCaL on one job, a slice at a time."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pysolvers
from pysat.solvers import Solver

from ....forms._formula import Formula
from ....presolve._clausify import clause_pieces
from ._messages import Job, Report

_SLICE_PROPAGATIONS = 400_000
_PROPAGATIONS_PER_CONFLICT = 50
_WORK_PER_MODEL = 0.01
_CONFLICTS_PER_CALL = 1_000
_SLICE_LITERALS = 100_000
_CLAUSES_AT_ONCE = 10_000


def reports(job: Job) -> Iterator[Report]:
    """Find a model, or one after another. The last report says that it is `finished`."""
    with Solver("cadical195") as solver:
        yield from _load(solver, job.formula)
        report, has_model, spent = Report(), False, (0, 0)
        while not report.finished:
            solver.conf_budget(_CONFLICTS_PER_CALL)
            outcome = _solve_limited(solver)
            statistics = solver.accum_stats()
            before, spent = spent, (statistics["propagations"], statistics["conflicts"])
            conflicts = spent[1] - before[1]
            work = spent[0] - before[0] + _PROPAGATIONS_PER_CONFLICT * conflicts
            report.work += work / _SLICE_PROPAGATIONS + _WORK_PER_MODEL
            report.conflicts += conflicts
            if outcome:
                model = solver.get_model()[: job.formula.num_variables]
                report.assignments.append(np.array(model, np.int32) > 0)
                has_model, report.finished = True, job.deciding is None
                if job.deciding is not None:
                    solver.add_clause([-model[v - 1] for v in job.deciding.tolist()])
            elif outcome is not None:
                report.exhausted, report.refuted, report.finished = has_model, not has_model, True
            if report.work >= 1 and not report.finished:
                yield report
                report = Report()
    yield report


def _solve_limited(solver: Any) -> bool | None:
    """As `solver.solve_limited()`, but SIGINT is left to Python.

    In the main thread PySAT would catch it and jump out of CaDiCaL, which leaves it blocked.
    """
    catches_sigint = 0
    outcome = pysolvers.cadical195_solve_lim(solver.solver.cadical, [], catches_sigint)
    solver.solver.status = None if outcome == 0 else outcome > 0
    return solver.solver.status


def _load(solver: Any, formula: Formula) -> Iterator[Report]:
    size, literals = formula.num_variables, 0
    for piece in clause_pieces(formula):
        size = piece.num_variables
        for first in range(0, len(piece), _CLAUSES_AT_ONCE):
            part = piece.between(first, min(first + _CLAUSES_AT_ONCE, len(piece)))
            listed = part.literals.tolist()
            solver.append_formula(
                [listed[a:b] for a, b in itertools.pairwise(part.starts.tolist())]
            )
            if (literals := literals + len(listed)) >= _SLICE_LITERALS:
                yield Report(work=literals / _SLICE_LITERALS, is_loading=True)
                literals = 0
    # A model covers only the variables that the solver has heard of.
    solver.add_clause([size + 1])
