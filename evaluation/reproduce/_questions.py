"""What `ranked`, `explain` and `add_clauses` cost, beside PySAT's own tools."""

import time
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from pysat.examples.musx import MUSX
from pysat.examples.rc2 import RC2
from pysat.formula import CNF

import maxcls

from ._calls import random_wcnf
from ._workbench import Figures

_SEEDS = 5
_MODELS = 100


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began


def _our_costs(formula: Any) -> list[Any]:
    return [result.cost for result in islice(maxcls.ranked(formula), _MODELS)]


def _their_costs(formula: Any) -> list[int]:
    with RC2(formula.copy()) as peer:
        return [peer.cost for _ in islice(peer.enumerate(), _MODELS)]


def _their_conflict(formula: Any) -> list[int]:
    with MUSX(formula, verbosity=0) as peer:
        return peer.compute()


def _with_a_conflict(seed: int) -> Any:
    """Return 10,000 clauses: loose ones, and 300 that are too many for their 50 variables."""
    clauses = random_wcnf(seed, 4_000, 9_700, 0).hard + random_wcnf(seed, 50, 300, 0).hard
    order = np.random.default_rng(seed).permutation(len(clauses))
    return CNF(from_clauses=[clauses[index] for index in order])


def questions() -> Figures:
    ranking, explaining = np.zeros(2), np.zeros(2)
    # The first calls load the kernels.
    _our_costs(random_wcnf(0, 10, 5, 5))
    maxcls.explain(_with_a_conflict(0))
    for seed in range(_SEEDS):
        formula = random_wcnf(seed, 60, hard=120, soft=90)
        (ours, theirs), seconds = zip(
            *(_timed(f, formula) for f in (_our_costs, _their_costs)), strict=True
        )
        if ours != theirs:
            raise AssertionError(f"for seed {seed}, RC2 ranks costs {theirs}, and we {ours}")
        ranking += seconds
        formula = _with_a_conflict(seed)
        (ours, theirs), seconds = zip(
            *(_timed(f, formula) for f in (maxcls.explain, _their_conflict)), strict=True
        )
        if not ours.minimal or not theirs:
            raise AssertionError(f"for seed {seed}, a minimal conflict was not found")
        explaining += seconds
    yield "ranked, the first 100 models of 60 variables", ranking[0] / _SEEDS, "s"
    yield "the same over RC2's enumerate", ranking[0] / ranking[1], "times"
    yield "explain, 10,000 clauses", explaining[0] / _SEEDS, "s"
    yield "the same over MUSX's time", explaining[0] / explaining[1], "times"
    clauses = random_wcnf(0, 250_000, 1_000_000, 0).hard
    yield "add_clauses, 1,000,000 lists", _timed(maxcls.Problem().add_clauses, clauses)[1], "s"
