"""Our conflict-driven solver alone, beside PySAT's."""

import time
from typing import NamedTuple

import numpy as np
import pandas
from pysat.solvers import Solver

from maxcls.cdcl._encoding import encode
from maxcls.cdcl._search import FOUND
from maxcls.cdcl._solver import new_solver
from maxcls.forms._formula import Kind, Row, from_rows
from maxcls.native._steps import finished
from maxcls.presolve._rewrite import normalise

from ._formulas import Cnf, formulas
from ._workbench import Report, Workbench

_PEERS = {"Glucose": "glucose4", "CaDiCaL": "cadical195"}


class _Run(NamedTuple):
    has_model: bool
    seconds: float
    conflicts: int


def _ours(clauses: Cnf) -> _Run:
    formula = normalise(from_rows([Row(Kind.CLAUSE, clause, None) for clause in clauses]))
    solver = finished(new_solver(finished(encode(formula))))
    began = time.perf_counter()
    has_model = finished(solver.solve()) == FOUND
    seconds = time.perf_counter() - began
    if has_model and formula.cost(solver.model()) is None:
        raise AssertionError("the solver's model violates a clause")
    return _Run(has_model, seconds, solver.conflicts)


def _peer(name: str, clauses: Cnf) -> _Run:
    with Solver(name, clauses) as solver:
        began = time.perf_counter()
        has_model = solver.solve()
        return _Run(has_model, time.perf_counter() - began, solver.accum_stats()["conflicts"])


def cdcl(_: Workbench) -> Report:
    """Our SAT solver alone on generated formulas, beside Glucose and CaDiCaL."""
    _ours([[1, 2, 3]])
    rows = []
    for name, clauses in formulas():
        runs = {"ours": _ours(clauses)} | {x: _peer(_PEERS[x], clauses) for x in _PEERS}
        if len({run.has_model for run in runs.values()}) > 1:
            raise AssertionError(f"the solvers disagree on {name}")
        rows.append(
            {"formula": name, "satisfiable": runs["ours"].has_model}
            | {f"{x}, s": run.seconds for x, run in runs.items()}
            | {f"{x}, conflicts": run.conflicts for x, run in runs.items()}
        )
    table = pandas.DataFrame(rows)
    ratios = [np.exp(np.log(table["ours, s"] / table[f"{x}, s"]).mean()) for x in _PEERS]
    return Report(
        table,
        f"Solving without loading. In the geometric mean ours takes {ratios[0]:.2f} times "
        f"Glucose's time and {ratios[1]:.2f} times CaDiCaL's.",
    )
