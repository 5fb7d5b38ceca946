"""What a call from Python costs, on a tiny formula in a loop and on a huge one."""

import time
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import maxcls

from ._workbench import Figures

_TINY_FORMULAS = 300


def random_wcnf(seed: int, variables: int, hard: int, soft: int) -> Any:
    random, formula = np.random.default_rng(seed), WCNF()
    shape = hard + soft, 3
    rows = (random.integers(1, variables + 1, shape) * random.choice((-1, 1), shape)).tolist()
    formula.nv, formula.hard = variables, rows[:hard]
    # Short soft clauses conflict, so that there is something to prove.
    formula.soft = [row[: 1 + number % 3] for number, row in enumerate(rows[hard:])]
    formula.wght = random.integers(1, 21, soft).tolist()
    return formula


def calls() -> Figures:
    ours = theirs = 0.0
    for seed in range(_TINY_FORMULAS):
        formula, began = random_wcnf(seed, 25, hard=35, soft=35), time.perf_counter()
        result, between = maxcls.solve(formula, threads=1), time.perf_counter()
        with RC2(formula) as peer:
            cost = None if peer.compute() is None else peer.cost
        if result.cost != cost or result.lower_bound != cost:
            raise AssertionError(f"RC2 proves {cost} for seed {seed}, and we give {result}")
        # The first call loads the kernels.
        ours += (between - began) * bool(seed)
        theirs += (time.perf_counter() - between) * bool(seed)
    yield "Python, 25 variables and 70 clauses, proved", 1e3 * ours / (_TINY_FORMULAS - 1), "ms"
    yield "the same over RC2's time", ours / theirs, "times"
    formula, began = random_wcnf(0, 250_000, hard=200_000, soft=800_000), time.perf_counter()
    result = maxcls.solve(formula, timeout=2, threads=1)
    seconds = np.inf if result.model is None else time.perf_counter() - began
    yield "Python, a WCNF of 1,000,000 clauses with timeout=2, answered", seconds, "s"
