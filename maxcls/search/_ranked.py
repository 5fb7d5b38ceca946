"""`ranked`: models in proved order of cost.

Each is the optimum once those before it are ruled out. The oracle finds them with a `Ranking`, as
`cores` does for several solutions. When it stalls, the portfolio finds the next one.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from ..native._arrays import Array
from ..options._keywords import KeywordsWithoutTimeout
from ..options._options import Options, make_options
from ..problem._errors import CheckError, UnsupportedError
from ..problem._foreign import freeze
from ..problem._protocols import FrozenProblem
from ._assumptions import assumptions_for
from ._clock import Clock, OutOfTimeError, StalledError, StoppedError, by_portfolio
from ._incumbent import Answer
from ._result import Result, Status, result_of
from ._stop import StopSignal, checked_stop
from .incremental._oracle import Oracle

# The oracle has stalled when a model takes these seconds, or this part of the time that is left.
# After a stall it gets less.
_PATIENCE_SECONDS, _PATIENCE_PART, _AFTER_STALL = 2.0, 0.3, 0.2


def ranked(
    problem: Any,
    *,
    timeout: float | None = 60,
    distinct_on: Iterable[Any] | None = None,
    assumptions: Iterable[Any] | None = None,
    stop: StopSignal | None = None,
    **options: Unpack[KeywordsWithoutTimeout],
) -> Iterator[Result]:
    """Yield distinct models, each proved to cost the least of those that are left.

    With `distinct_on`, any two differ in one of those variables. `assumptions` are as for `solve`.
    `timeout` is for all the models, without the time that the caller spends between them; if it
    cuts the list short, that is warned. Once `stop` is set, the list just ends.
    """
    settings = make_options({**options, "timeout": timeout})
    return ranking(freeze(problem), distinct_on, assumptions, settings, stop)


def ranking(
    frozen: FrozenProblem,
    distinct_on: Iterable[Any] | None,
    assumptions: Iterable[Any] | None,
    options: Options,
    stop: StopSignal | None,
) -> Iterator[Result]:
    frozen = frozen.all_soft() if options.all_soft else frozen
    indices = None if distinct_on is None else frozen.indices_of(distinct_on)
    if assumed := assumptions_for(frozen, assumptions):
        frozen = frozen.assuming(assumed)
    return _results(frozen, indices, options, checked_stop(stop))


def _results(
    frozen: FrozenProblem, indices: Array | None, options: Options, stop: StopSignal | None
) -> Iterator[Result]:
    count, least = 0, None
    try:
        for answer in optima(frozen, indices, options, stop):
            count, least = count + 1, answer.cost if least is None else least
            is_optimum = frozen.optimises and answer.cost == least
            yield result_of(
                frozen,
                [answer],
                Status.OPTIMUM if is_optimum else Status.SATISFIABLE,
                least,
                stop_reason="solved",
                seconds=answer.seconds,
            )
    except StoppedError:
        return
    except OutOfTimeError:
        message = f"time ran out after {count} ranked models; there may be more"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def optima(
    problem: FrozenProblem, indices: Array | None, options: Options, stop: StopSignal | None = None
) -> Iterator[Answer]:
    """Yield checked answers that differ in these variables, or in any. Raises `OutOfTimeError`."""
    indices = np.arange(problem.num_variables) if indices is None else indices
    clock, oracle, patience = Clock(options.timeout, stop), Oracle(options), _PATIENCE_SECONDS
    excluded: list[Array] = []
    last_cost = 0
    while len(indices) or not excluded:
        found: list[Array] = []
        try:
            seconds = min(patience, _PATIENCE_PART * clock.left())
            cost = clock.finished(oracle.optimum(problem, [], found.append), seconds)
        except (StalledError, UnsupportedError):
            rest = problem.excluding(indices, np.array(excluded)) if excluded else problem
            best, patience = by_portfolio(rest, options, clock), _AFTER_STALL
            cost, found = (best.cost, [best.assignment]) if best else (None, [])
        if cost is None or (problem.cost_limit is not None and cost >= problem.cost_limit):
            return
        checked, violated = problem.judge(assignment := found[-1])
        if checked != cost or cost < last_cost:
            raise CheckError(f"a model ranked at cost {cost} has cost {checked}")
        paused, last_cost = time.monotonic(), cost
        yield Answer(cost, assignment, violated, "ranked", clock.used, cost)
        clock.began += time.monotonic() - paused
        excluded.append(assignment[indices])
        oracle.exclude(indices, excluded[-1])
