"""What a call of `Solver` costs after a small change, beside PySAT on the same changes."""

import random
import time
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import maxcls

from ._workbench import Figures

_CALLS, _GROUPS, _CHOICES = 50, 300, 4


class _Change(NamedTuple):
    clauses: tuple[list[int], ...] = ()
    weights: tuple[tuple[int, int], ...] = ()
    assumptions: tuple[int, ...] = ()


def _configuration(rng: random.Random) -> tuple[list[list[int]], dict[int, int]]:
    """Return groups of priced options, of which each needs one of an earlier group's."""
    groups = [range(1 + g * _CHOICES, 1 + (g + 1) * _CHOICES) for g in range(_GROUPS)]
    clauses = [[-a, -b] for group in groups for a, b in combinations(group, 2)]
    for number, group in enumerate(groups[1:], 1):
        needed = rng.choice(groups[:number])
        clauses += [[-option, *rng.sample(needed, _CHOICES - 1)] for option in group]
    clauses += [list(group) for group in groups[-20:]]
    return clauses, {option: rng.randint(1, 9) for group in groups for option in group}


def _ours(
    clauses: list[list[int]], prices: dict[int, int], changes: list[_Change]
) -> Iterator[object]:
    problem = maxcls.Problem()
    problem.add_clauses(clauses)
    indices = {option: problem.add_clause([-option], price) for option, price in prices.items()}
    with maxcls.Solver(problem, threads=1) as solver:
        for change in changes:
            problem.add_clauses(change.clauses)
            for option, price in change.weights:
                problem.set_weight(indices[option], price)
            yield solver.solve(assumptions=change.assumptions).cost


def _theirs(
    clauses: list[list[int]], prices: dict[int, int], changes: list[_Change]
) -> Iterator[object]:
    """RC2 goes on after an added clause, and starts again after any other change."""
    peer = None
    for change in changes:
        prices = prices | dict(change.weights)
        if peer is None or not change.clauses:
            formula = WCNF()
            formula.extend([*clauses, *([literal] for literal in change.assumptions)])
            formula.extend([[-option] for option in prices], list(prices.values()))
            peer = RC2(formula, minz=True)
        for clause in change.clauses:
            peer.add_clause(clause)
        yield None if peer.compute() is None else peer.cost


def related_calls() -> Figures:
    rng = random.Random(0)
    clauses, prices = _configuration(rng)
    options = list(prices)
    kinds = {
        "an added clause": lambda: _Change(clauses=([-rng.choice(options)],)),
        "other assumptions": lambda: _Change(assumptions=tuple(rng.sample(options, 2))),
        "other weights": lambda: _Change(
            weights=tuple((option, rng.randint(1, 9)) for option in rng.sample(options, 10))
        ),
    }
    # The first call loads the kernels.
    list(_ours([[1, 2]], {1: 1, 2: 2}, [_Change()]))
    for kind, draw in kinds.items():
        changes, costs, seconds = [draw() for _ in range(_CALLS)], [], []
        for calls in (_ours, _theirs):
            began = time.perf_counter()
            costs.append(list(calls(clauses, prices, changes)))
            seconds.append(time.perf_counter() - began)
        if costs[0] != costs[1]:
            raise AssertionError(f"after {kind}, RC2 proves {costs[1]}, and we {costs[0]}")
        yield f"Solver, a call after {kind}", 1e3 * seconds[0] / _CALLS, "ms"
        yield "the same over RC2's time", seconds[0] / seconds[1], "times"
