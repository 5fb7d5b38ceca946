"""What conflict-driven engines share must hold in every model, whatever each of them rests on."""

import random

import pytest
from pysat.solvers import Solver
from support import medium_problems as medium
from support.clauses import signed, unpacked

import maxcls
from maxcls.cdcl import _solver
from maxcls.engines.boolean import _exchange

pytestmark = pytest.mark.filterwarnings("error")


def tight(seed, heaviest):
    """Return clauses near the threshold, with a few soft literals of very different weights."""
    rng, formula = random.Random(seed), medium.WCNF()
    formula.extend([medium.signed(rng, rng.sample(range(1, 101), 3)) for _ in range(370)])
    for v in range(101, 121):
        a, b = medium.signed(rng, rng.sample(range(1, 101), 2))
        formula.extend([[-v, a], [-v, b], [v, -a, -b], [v, *medium.signed(rng, [v - 50, v - 70])]])
    for literal in medium.signed(rng, rng.sample(range(1, 101), 40)):
        formula.append([literal], rng.choice([1, 2, 3, heaviest // 7 + 1, heaviest]))
    return formula


@pytest.mark.parametrize(("heaviest", "threads"), [(5, 1), (10**6, 3), (2**62, 2)])
def test_shared_clauses_are_implied_and_proofs_match_rc2(heaviest, threads, monkeypatch):
    logs, received, add = [], [], _solver.Solver.add

    class Log(_exchange._Log):
        def __init__(self):
            super().__init__()
            logs.append(self)

    def counting(solver, clauses, glue=0):
        received.append(len(clauses.lengths) * bool(glue))
        add(solver, clauses, glue)

    monkeypatch.setattr(_exchange, "_Log", Log)
    monkeypatch.setattr(_solver.Solver, "add", counting)
    monkeypatch.setattr(_exchange, "_SLICES_BETWEEN", 0)
    monkeypatch.setattr(_solver, "_SLICE_WORK", 100_000)
    monkeypatch.setattr("maxcls.search._policy._MOST_ATTEMPTED", 0)
    for seed in range(8):
        formula, assumptions = tight(seed, heaviest), [seed + 1] * (seed % 2)
        result = maxcls.solve(
            formula, engine="repair,cores", threads=threads, presolve=False, assumptions=assumptions
        )
        formula.extend([[x] for x in assumptions])
        assert result.cost == result.lower_bound == medium.optimum(formula)
        with Solver("glucose4", formula.hard) as peer:
            for _, _, clauses in (batch for log in logs for batch in log.batches):
                assert not any(peer.solve([-x for x in signed(c)]) for c in unpacked(clauses))
        logs.clear()
    assert sum(received) > 100
