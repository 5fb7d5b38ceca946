"""`ranked`: models in proved order of cost.

Each is the optimum once those before it are ruled out. PySAT's RC2 keeps its cores from one to
the next, which makes most of them nearly free. When it stalls, the portfolio takes over.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ..forms._formula import Formula, Kind, Row, concatenate, from_rows
from ..native._arrays import Array
from ..options._options import Options, make_options
from ..presolve._questions import Rankable, rankable
from ..problem._foreign import freeze
from ..problem._protocols import FrozenProblem
from ._incumbent import Answer, CheckError
from ._memory import planned_memory
from ._oracle import Alarm, Clock, OutOfTimeError, as_clauses, by_portfolio
from ._result import Result, Status, result_of

# RC2 has stalled when one model takes this many seconds, or this part of the time that is left.
_PATIENCE_SECONDS = 2.0
_PATIENCE_PART = 0.3


def ranked(
    problem: Any,
    *,
    timeout: float | None = 60,
    distinct_on: Iterable[Any] | None = None,
    **options: Any,
) -> Iterator[Result]:
    """Yield distinct models, each proved to cost the least of those that are left.

    With `distinct_on`, any two differ in one of those variables. `timeout` is for all the models,
    without the time that the caller spends between them; if it cuts the list short, that is warned.
    """
    settings = make_options(options | {"timeout": timeout})
    frozen = freeze(problem)
    return _results(frozen.all_soft() if settings.all_soft else frozen, distinct_on, settings)


def _results(
    frozen: FrozenProblem, distinct_on: Iterable[Any] | None, options: Options
) -> Iterator[Result]:
    clock = Clock(options.timeout)
    costs: list[int] = []
    try:
        form = clock.finished(rankable(frozen, distinct_on, planned_memory(options)))
        for cost, assignment in _optima(form, options, clock):
            if frozen.cost_limit is not None and cost >= frozen.cost_limit:
                return
            lifted = form.reformulation.lift(assignment)[: frozen.num_variables]
            checked, violated = frozen.judge(lifted)
            if checked != cost or (costs and cost < costs[-1]):
                raise CheckError(f"a model ranked at cost {cost} has cost {checked}")
            costs.append(cost)
            answer = Answer(cost, lifted, violated, "ranked", clock.used, costs[0])
            is_optimum = frozen.optimises and cost == costs[0]
            paused = time.monotonic()
            yield replace(
                result_of(frozen, [answer], Status.OPTIMUM if is_optimum else Status.SATISFIABLE),
                lower_bound=frozen.units.shown(costs[0]),
                stop_reason="solved",
                seconds=answer.seconds,
            )
            clock.began += time.monotonic() - paused
    except OutOfTimeError:
        message = f"time ran out after {len(costs)} ranked models; there may be more"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _optima(form: Rankable, options: Options, clock: Clock) -> Iterator[tuple[int, Array]]:
    from pysat.examples.rc2 import RC2

    blocks: list[list[int]] = []

    def block(assignment: Array) -> list[int]:
        values = assignment.tolist()
        blocks.append([-v if values[v - 1] else v for v in form.deciding])
        return blocks[-1]

    encoded, weighted = _weighted(form.formula)
    with RC2(weighted) as solver, closing(Alarm(solver.interrupt)) as alarm:
        while True:
            with alarm.after(min(_PATIENCE_SECONDS, _PATIENCE_PART * clock.left())):
                model = solver.compute(expect_interrupt=True)
            if solver.interrupted:
                break
            if model is None:
                return
            assignment = np.zeros(encoded.num_variables, bool)
            assignment[[literal - 1 for literal in model if literal > 0]] = True
            yield encoded.offset + solver.cost, assignment
            solver.add_clause(block(assignment))
    while True:
        rest = concatenate([form.formula, from_rows([Row(Kind.CLAUSE, x, None) for x in blocks])])
        if (best := by_portfolio(rest, options, clock).incumbent.best) is None:
            return
        yield form.formula.offset + best.cost, best.assignment
        block(best.assignment)


def _weighted(formula: Formula) -> tuple[Formula, Any]:
    from pysat.formula import WCNF

    encoded, clauses = as_clauses(formula)
    weighted = WCNF()
    # A model covers only the variables that the solver has heard of.
    weighted.nv = encoded.num_variables + 1
    weighted.hard.append([-weighted.nv])
    for clause, weight in zip(clauses, encoded.weights.tolist(), strict=True):
        (weighted.soft if weight else weighted.hard).append(clause or [weighted.nv])
    weighted.wght = encoded.weights[~encoded.hard].tolist()
    return encoded, weighted
