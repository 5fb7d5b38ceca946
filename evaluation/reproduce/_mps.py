"""The `mps` table: integer programs beside HiGHS, with the answers of both checked exactly."""

import math

import pandas

from ..campaigns._campaign import PYTHON, Solver, ours
from ..scoring._logs import OPTIMUM, Cost
from ._known import with_best_known
from ._workbench import Report, Workbench

_HIGHS = Solver(
    "highs",
    [PYTHON, "-P", "-m", "maxcls.evaluation.peers._highs", "{instance}", "{timeout}", "{seed}"],
)
# Published values are rounded.
_TOLERANCE = 1e-9


def mps(bench: Workbench) -> Report:
    (items, known), timeout = with_best_known(bench, "MPS files"), bench.limit(10, 60)
    results = bench.run([ours("auto"), _HIGHS], items, timeout)
    names = results.instances
    table = pandas.DataFrame({"instance": names, "best known": [known[x] for x in names]})
    counts = []
    for solver in results.solvers:
        logs = [results.logs[name, solver] for name in names]
        table[solver] = pandas.Series([log.cost for log in logs], dtype=object)
        at_best = sum(
            _reaches(log.cost, known[name], results.maximised.get(name, False))
            for name, log in zip(names, logs, strict=True)
        )
        proved = sum(log.status == OPTIMUM for log in logs)
        counts.append(
            f"{solver} answers {table[solver].count()}, is at the best known value on {at_best} "
            f"and proves {proved}"
        )
    return Report(table, f"Of {len(names)} files in {timeout:g} s, {'; '.join(counts)}.")


def _reaches(cost: Cost | None, best: Cost, is_maximised: bool) -> bool:
    if cost is None:
        return False
    is_better = cost > best if is_maximised else cost < best
    return is_better or math.isclose(cost, best, rel_tol=_TOLERANCE)
