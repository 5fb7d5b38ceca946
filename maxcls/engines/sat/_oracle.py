"""A SAT solver loaded with the formula, which counts its work and keeps the best model."""

import itertools
from collections.abc import Generator, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from pysat.solvers import Solver

from ...presolve._clausify import clause_pieces
from ...problem._arrays import Array, exact_sum
from ...problem._formula import Formula
from .._engine import Solution
from ._messages import Job, News, Report

Value = TypeVar("Value")
Steps = Generator[None, None, Value]
"""A strategy yields after each call to the solver, so that a slice can end there."""

_SLICE_PROPAGATIONS = 400_000
_CONFLICTS_PER_CALL = 1_000
_SLICE_LITERALS = 100_000
_CLAUSES_AT_ONCE = 10_000


class Oracle:
    def __init__(self, job: Job) -> None:
        self.formula = job.formula
        self.soft = job.formula.take(~job.formula.hard)
        self.num_variables = job.formula.num_variables
        self.pairs: list[Array] = []
        """The hard clauses of two literals, as tables."""
        self.best: Solution | None = None
        self._had_answer = False
        self.report = Report()
        self.wishes: dict[int, int] = {}
        """For each soft clause, a literal that implies it, and what its being false costs."""
        self.solver: Any = None
        self._counted = 0, 0

    def load(self, name: str) -> Steps[None]:
        self.solver = Solver(name)
        soft = []
        for piece in clause_pieces(self.formula):
            self.num_variables = piece.num_variables
            soft.append(piece.take(~piece.hard))
            self.pairs.append(piece.take(piece.hard & (piece.lengths == 2)).literals.reshape(-1, 2))
            for part in _parts(piece.take(piece.hard)):
                self.solver.append_formula(_lists(part))
                yield from self.loading(len(part.literals))
        # A model covers only the variables that the solver has heard of.
        self.solver.add_clause([self.fresh()])
        for part in itertools.chain.from_iterable(map(_parts, soft)):
            for clause, weight in zip(_lists(part), part.weights.tolist(), strict=True):
                wish = clause[0] if len(clause) == 1 else self.fresh()
                if len(clause) != 1:
                    self.solver.add_clause([*clause, -wish])
                self.wishes[wish] = self.wishes.get(wish, 0) + weight
            yield from self.loading(len(part.literals))

    def loading(self, literals: int) -> Steps[None]:
        """Count work that comes before the search."""
        self.report.work += literals / _SLICE_LITERALS
        self.report.is_loading = True
        yield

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
        self.report.is_loading = False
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


def _parts(clauses: Formula) -> Iterator[Formula]:
    for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
        yield clauses.between(first, min(first + _CLAUSES_AT_ONCE, len(clauses)))


def _lists(clauses: Formula) -> list[list[int]]:
    literals = clauses.literals.tolist()
    return [literals[first:last] for first, last in itertools.pairwise(clauses.starts.tolist())]
