"""The objective as cores have reformulated it: a lower bound, and soft literals.

A core is a set of soft literals that cannot all hold, so its lightest weight is paid for certain. A
totalizer over the core gives new soft literals: no second one false, no third (OLL).
"""

from typing import NamedTuple

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._solver import Solver
from ....cdcl._totalizer import Node, more_than, totalizers
from ....forms._clauses import Clauses, packed
from ....native._arrays import Array, exact_sum


class Counter(NamedTuple):
    """Costs `weight` if more than `allowed` of a core's literals are false."""

    totalizer: Node
    allowed: int
    weight: int


class Objective:
    def __init__(self, solver: Solver, instance: EncodedInstance, offset: int) -> None:
        self.solver, self.bound = solver, offset
        self.weights = np.zeros(2 * instance.num_variables, instance.weights.dtype)
        """[literal]: what it costs if it is false."""
        self.weights[instance.softs] = instance.weights
        self.softs = instance.softs
        self._new_softs: list[int] = []
        self._waiting: list[tuple[list[int], int]] = []
        self._counters: dict[int, Counter] = {}
        self._cancel_opposites()

    def _cancel_opposites(self) -> None:
        """No variable has two soft literals afterwards."""
        paid = np.minimum(self.weights[self.softs], self.weights[self.softs ^ 1])
        self.weights[self.softs] -= paid
        self.bound += exact_sum(paid) // 2
        self.update_softs()

    def update_softs(self) -> Array:
        """Return the literals that have a weight now."""
        softs = np.concatenate([self.softs, np.array(self._new_softs, np.int32)])
        self.softs, self._new_softs = softs[self.weights[softs] > 0], []
        return self.softs

    def pay_for(self, cores: Clauses) -> list[int]:
        """Add disjoint cores to the bound. Return the new soft literals of the counters in them."""
        if not len(cores.literals):
            return []
        paid = np.minimum.reduceat(self.weights[cores.literals], cores.starts[:-1])
        self.weights[cores.literals] -= np.repeat(paid, cores.lengths)
        self.bound += exact_sum(paid)
        self.solver.add(cores._replace(literals=cores.literals ^ 1))
        softs, starts = cores.literals.tolist(), cores.starts.tolist()
        for first, last, weight in zip(starts, starts[1:], paid.tolist(), strict=False):
            if last - first > 1:
                self._waiting.append(([soft ^ 1 for soft in softs[first:last]], weight))
        counters = [self._counters.pop(soft) for soft in softs if soft in self._counters]
        return [
            self.add_counter(counter._replace(allowed=counter.allowed + 1))
            for counter in counters
            if counter.allowed + 1 < counter.totalizer.size
        ]

    def pay_for_clique(self, clique: Array) -> None:
        """Of soft literals that exclude one another in pairs, all but one are lost."""
        while len(clique) > 1:
            weight, any_satisfied = (
                int(self.weights[clique].min()),
                2 * self.solver.new_variables(1),
            )
            self.solver.add(packed([[*clique.tolist(), any_satisfied + 1]]))
            self._add_soft(any_satisfied, weight)
            self.weights[clique] -= weight
            self.bound += (len(clique) - 1) * weight
            clique = clique[self.weights[clique] > 0]

    def take_waiting(self) -> list[Counter]:
        """Return the counters of the cores that have waited while others could be found."""
        waiting, self._waiting = self._waiting, []
        trees = totalizers([falsified for falsified, _ in waiting])
        return [Counter(tree, 1, weight) for tree, (_, weight) in zip(trees, waiting, strict=True)]

    def add_counter(self, counter: Counter) -> int:
        """Return its soft literal."""
        soft = more_than(self.solver, counter.totalizer, counter.allowed) ^ 1
        self._add_soft(soft, counter.weight)
        self._counters[soft] = counter
        return soft

    def _add_soft(self, soft: int, weight: int) -> None:
        if 2 * self.solver.num_variables > len(self.weights):
            more = np.zeros(self.solver.num_variables * 5 // 4 * 2 + 2, self.weights.dtype)
            more[: len(self.weights)], self.weights = self.weights, more
        self.weights[soft] = weight
        self._new_softs.append(soft)
