"""A SAT solver loaded with the formula, which counts its work and keeps the best model."""

import itertools
from collections.abc import Generator, Sequence
from typing import Any, TypeVar

import numpy as np
from pysat.solvers import Solver

from ...presolve._clausify import clausify
from ...problem._arrays import exact_sum
from ...problem._formula import Formula
from .._engine import Solution
from ._messages import Job, News, Report

Value = TypeVar("Value")
Steps = Generator[None, None, Value]
"""A strategy yields after each call to the solver, so that a slice can end there."""

_SLICE_PROPAGATIONS = 400_000
_CONFLICTS_PER_CALL = 1_000


class Oracle:
    def __init__(self, job: Job) -> None:
        self.formula = job.formula
        self.soft = job.formula.take(~job.formula.hard)
        self.clauses = clausify(job.formula)
        self.num_variables = self.clauses.num_variables
        self.best: Solution | None = None
        self._had_answer = False
        self.report = Report()
        self.wishes: dict[int, int] = {}
        """For each soft clause, a literal that implies it, and what its being false costs."""
        self.solver: Any = None
        self._counted = 0, 0

    def load(self, name: str) -> None:
        self.solver = Solver(name)
        for clause in _lists(self.clauses.take(self.clauses.hard)):
            self.solver.add_clause(clause)
        # A model covers only the variables that the solver has heard of.
        self.solver.add_clause([self.fresh()])
        soft = self.clauses.take(~self.clauses.hard)
        for clause, weight in zip(_lists(soft), soft.weights.tolist(), strict=True):
            wish = clause[0] if len(clause) == 1 else self.fresh()
            if len(clause) != 1:
                self.solver.add_clause([*clause, -wish])
            self.wishes[wish] = self.wishes.get(wish, 0) + weight

    def fresh(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def begin_slice(self, news: News) -> None:
        if news.best and (self.best is None or news.best.cost < self.best.cost):
            self.best = news.best
        self._had_answer = self.best is not None
        self.report = Report()

    def slice_is_over(self) -> bool:
        report, best = self.report, self.best
        is_first = bool(report.assignments) and not self._had_answer
        return (
            report.work >= 1 or is_first or (best is not None and report.lower_bound >= best.cost)
        )

    def solve(self, assumptions: Sequence[int], conflicts: int | None = None) -> Steps[bool | None]:
        """Solve under assumptions. Return None if `conflicts` are spent first."""
        while True:
            budget = (
                _CONFLICTS_PER_CALL if conflicts is None else min(conflicts, _CONFLICTS_PER_CALL)
            )
            self.solver.conf_budget(budget)
            outcome = self.solver.solve_limited(assumptions)
            self._count(len(assumptions) + (self.num_variables if outcome else 0))
            conflicts = None if conflicts is None else conflicts - budget
            yield
            if outcome is not None or conflicts == 0:
                return outcome

    def _count(self, overhead: int) -> None:
        statistics = self.solver.accum_stats()
        counted = statistics["propagations"], statistics["conflicts"]
        conflicts = counted[1] - self._counted[1]
        work = (
            counted[0] - self._counted[0] + 50 * conflicts + overhead + 300
        ) / _SLICE_PROPAGATIONS
        self.report.work += work
        self.report.conflicts += conflicts
        self._counted = counted

    def take_model(self) -> None:
        """Keep the model just found, if it is the best."""
        assignment = np.array(self.solver.get_model()[: self.formula.num_variables]) > 0
        cost = self.formula.offset + exact_sum(self.soft.weights[self.soft.violated(assignment)])
        if self.best is None or cost < self.best.cost:
            self.best = Solution(cost, assignment, "")
            self.report.assignments = [assignment]

    def prove_lower_bound(self, bound: int) -> None:
        """Report that no solution better than the best costs less than `bound`."""
        self.report.lower_bound = min(bound, self.best.cost) if self.best else bound


def _lists(clauses: Formula) -> Generator[list[int], None, None]:
    for part in clauses.chunks():
        starts, literals = part.starts.tolist(), part.literals.tolist()
        yield from (literals[first:last] for first, last in itertools.pairwise(starts))
