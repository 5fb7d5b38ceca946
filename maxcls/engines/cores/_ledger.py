"""The objective as cores have reformulated it: a proved part, and wishes with what is left.

A core is a set of wishes that cannot all be granted, so the lightest weight among them is lost for
certain. A counter over the core then gives new wishes: to lose no second one, no third (OLL).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pysat.card import ITotalizer

from ...cdcl._space import Space
from ...problem._arrays import Array


@dataclass
class _Counter:
    """Its output `count` is true if more than that many of the core's wishes are denied."""

    totalizer: Any
    count: int
    weight: int


class Ledger:
    def __init__(self, space: Space, weights: Array, offset: int) -> None:
        self.space, self.bound = space, offset
        self.weights = np.zeros(len(space.solver.values), weights.dtype)
        self.weights[: len(weights)] = weights
        self.waiting: list[tuple[Array, int]] = []
        """Cores get their counters only when no further core can be found without them."""
        self._counters: dict[int, _Counter] = {}

    @property
    def wishes(self) -> Array:
        return np.flatnonzero(self.weights[: 2 * self.space.num_variables]).astype(np.int32)

    def take(self, wishes: Array, times: int) -> int:
        """Move the lightest weight among the wishes into the bound, and return it."""
        weight = int(self.weights[wishes].min())
        self.weights[wishes] -= weight
        self.bound += times * weight
        return weight

    def pay_for(self, core: Array) -> int | None:
        """Return the wish that follows, where the core is a counter's wish alone."""
        weight, following = self.take(core, 1), None
        self.space.add([(core ^ 1).tolist()])
        for wish in core.tolist():
            if counter := self._counters.pop(wish, None):
                counter.count += 1
                following = self._wish_for(counter)
        if len(core) > 1:
            self.waiting.append((core, weight))
        return following

    def pay_for_clique(self, clique: Array) -> None:
        """Of wishes that exclude one another in pairs, all but one are lost."""
        while len(clique) > 1:
            any_granted = 2 * self.space.new_variables(1)
            self.space.add([[*clique.tolist(), any_granted + 1]])
            self.weights[any_granted] = self.take(clique, len(clique) - 1)
            clique = clique[self.weights[clique] > 0]

    def add_counter(self) -> int | None:
        """Give a waiting core its counter, and return the first wish on that."""
        core, weight = self.waiting.pop()
        denied = np.where(core & 1, 1, -1) * ((core >> 1) + 1)
        totalizer = ITotalizer(denied.tolist(), ubound=1, top_id=self.space.num_variables)
        self._load(totalizer, totalizer.cnf.clauses)
        return self._wish_for(_Counter(totalizer, 1, weight))

    def _wish_for(self, counter: _Counter) -> int | None:
        totalizer = counter.totalizer
        if counter.count >= len(totalizer.lits):
            return None
        if counter.count > totalizer.ubound:
            totalizer.increase(ubound=counter.count, top_id=self.space.num_variables)
            self._load(
                totalizer, totalizer.cnf.clauses[len(totalizer.cnf.clauses) - totalizer.nof_new :]
            )
        wish = 2 * totalizer.rhs[counter.count] - 1
        self.weights[wish], self._counters[wish] = counter.weight, counter
        return wish

    def _load(self, totalizer: Any, clauses: list[list[int]]) -> None:
        self.space.new_variables(max(totalizer.top_id - self.space.num_variables, 0))
        self.space.add([[2 * abs(x) - 2 + (x < 0) for x in clause] for clause in clauses])
