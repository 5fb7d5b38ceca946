"""The objective as cores have reformulated it: a lower bound, and soft literals.

A core is a set of soft literals that cannot all hold, so its lightest weight is paid for certain. A
totalizer over the core gives new soft literals: no second one false, no third (OLL).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pysat.card import ITotalizer

from ....cdcl._solver import Solver
from ....native._arrays import Array


@dataclass
class _Counter:
    """Output `count` is true if more than that many of the core's literals are false."""

    totalizer: Any
    count: int
    weight: int


class Objective:
    def __init__(self, solver: Solver, weights: Array, offset: int) -> None:
        self.solver, self.bound = solver, offset
        self.weights = np.zeros(len(solver.state.values), weights.dtype)
        self.weights[: len(weights)] = weights
        self.waiting: list[tuple[Array, int]] = []
        """Cores get their counters only when no further core can be found without them."""
        self._counters: dict[int, _Counter] = {}

    @property
    def softs(self) -> Array:
        return np.flatnonzero(self.weights[: 2 * self.solver.num_variables]).astype(np.int32)

    def take(self, softs: Array, times: int) -> int:
        """Move the lightest weight among the soft literals into the bound, and return it."""
        weight = int(self.weights[softs].min())
        self.weights[softs] -= weight
        self.bound += times * weight
        return weight

    def pay_for(self, core: Array) -> int | None:
        """Add a core to the bound. If it is a totalizer's output, return the next output."""
        weight, following = self.take(core, 1), None
        self.solver.add([(core ^ 1).tolist()])
        for soft in core.tolist():
            if counter := self._counters.pop(soft, None):
                counter.count += 1
                following = self._soft_literal_for(counter)
        if len(core) > 1:
            self.waiting.append((core, weight))
        return following

    def pay_for_clique(self, clique: Array) -> None:
        """Of soft literals that exclude one another in pairs, all but one are lost."""
        while len(clique) > 1:
            any_satisfied = 2 * self.solver.new_variables(1)
            self.solver.add([[*clique.tolist(), any_satisfied + 1]])
            self.weights[any_satisfied] = self.take(clique, len(clique) - 1)
            clique = clique[self.weights[clique] > 0]

    def add_counter(self) -> int | None:
        """Give a waiting core its counter, and return the first soft literal on that."""
        core, weight = self.waiting.pop()
        falsified = np.where(core & 1, 1, -1) * ((core >> 1) + 1)
        totalizer = ITotalizer(falsified.tolist(), ubound=1, top_id=self.solver.num_variables)
        self._load(totalizer, totalizer.cnf.clauses)
        return self._soft_literal_for(_Counter(totalizer, 1, weight))

    def _soft_literal_for(self, counter: _Counter) -> int | None:
        totalizer = counter.totalizer
        if counter.count >= len(totalizer.lits):
            return None
        if counter.count > totalizer.ubound:
            totalizer.increase(ubound=counter.count, top_id=self.solver.num_variables)
            self._load(
                totalizer, totalizer.cnf.clauses[len(totalizer.cnf.clauses) - totalizer.nof_new :]
            )
        soft = 2 * totalizer.rhs[counter.count] - 1
        self.weights[soft], self._counters[soft] = counter.weight, counter
        return soft

    def _load(self, totalizer: Any, clauses: list[list[int]]) -> None:
        self.solver.new_variables(max(totalizer.top_id - self.solver.num_variables, 0))
        self.solver.add([[2 * abs(x) - 2 + (x < 0) for x in clause] for clause in clauses])
