"""The objective as cores have reformulated it: a lower bound, and soft literals.

A core is a set of soft literals that cannot all hold, so its lightest weight is paid for certain. A
totalizer over the core gives new soft literals: no second one false, no third. A core says nothing
of weights, so it serves again when they change. It counts only while its conditions are assumed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress, pairwise

import numpy as np

from ...forms._clauses import Clauses, packed
from ...native._arrays import Array, exact_sum, row_sums
from .._solver import NO_LITERALS, Solver
from .._totalizer import Node, more_than, totalizers
from ._extraction import Extractor


@dataclass(eq=False, slots=True)
class Core:
    softs: list[int]
    conditions: tuple[int, ...] = ()
    lost: int = 1
    """So many of its soft literals are false for certain. Each further one falsifies an output."""
    outputs: list[int] = field(default_factory=list)
    """Those that are encoded. The last has been in no core, unless there can be no more."""
    totalizer: Node | None = None
    weight: int = 0
    """What it takes from each of its soft literals, and gives to each output."""


class Objective:
    bound: int
    weights: Array
    """[literal]: what it costs if it is false."""
    conditions: Array

    def __init__(self, solver: Solver) -> None:
        self.solver, self.extractor = solver, Extractor(solver)
        self._cores: list[Core] = []
        self._by_last_output: dict[int, Core] = {}

    def restart(
        self, softs: Array, weights: Array, offset: int, conditions: Array = NO_LITERALS
    ) -> None:
        """Take new costs and conditions, and pay for the known cores that still apply.

        The weights must be `summable`. No variable may be in two conditions.
        """
        self.bound, self.conditions, self._given = offset, conditions, (softs, weights, offset)
        self.weights = np.zeros(2 * self.solver.num_variables, weights.dtype)
        np.add.at(self.weights, softs, weights)
        self._softs = (self.weights > 0).nonzero()[0].astype(np.int32)
        self._new_softs: list[int] = []
        self._waiting: list[Core] = []
        self._assumed = set(conditions.tolist())
        if not len(softs):
            return
        self._cancel_opposites()
        for core in self._cores:
            core.weight = 0
            if self._assumed.issuperset(core.conditions):
                self._charge(core)
        self.bound += exact_sum(self.weights[conditions ^ 1])
        self.weights[conditions] = self.weights[conditions ^ 1] = 0

    def _cancel_opposites(self) -> None:
        """No variable has two soft literals afterwards."""
        paid = np.minimum(self.weights[self._softs], self.weights[self._softs ^ 1])
        self.weights[self._softs] -= paid
        self.bound += exact_sum(paid) // 2

    def update_softs(self) -> Array:
        """Return the literals that have a weight now."""
        softs = self._softs
        if self._new_softs:
            softs = np.concatenate([softs, np.array(self._new_softs, np.int32)])
        self._softs, self._new_softs = softs[self.weights.take(softs) > 0], []
        return self._softs

    def heaviest_softs(self, least_weight: int) -> Array:
        """Return the soft literals of at least this weight, the heaviest first."""
        softs = self.update_softs()
        self.solver.count_work(len(softs))
        negated = -self.weights.take(softs)
        order = negated.argsort(kind="stable")
        return softs.take(order[: negated.searchsorted(-least_weight, "right", order)])

    def pay_for(self, cores: Clauses) -> list[int] | None:
        """Add disjoint cores to the bound. Return the outputs that follow those in them.

        Return None if a core has only conditions.
        """
        self.solver.add(cores._replace(literals=cores.literals ^ 1))
        literals, assumed, following = cores.literals.tolist(), self._assumed, []
        for first, last in pairwise(cores.starts.tolist()):
            members = literals[first:last]
            if not (softs := [x for x in members if x not in assumed]):
                return None
            self._keep(Core(softs, tuple(assumed.intersection(members))))
            for soft in softs:
                if (counted := self._by_last_output.pop(soft, None)) is not None:
                    following += self._extend(counted)
        return following

    def pay_for_clique(self, clique: Array) -> None:
        """Of soft literals that exclude one another in pairs, all but one are lost."""
        while len(clique) > 1:
            any_satisfied = 2 * self.solver.new_variables(1)
            self.solver.add(packed([[*clique.tolist(), any_satisfied + 1]]))
            self._keep(Core(clique.tolist(), lost=len(clique) - 1, outputs=[any_satisfied]))
            clique = clique[self.weights[clique] > 0]

    def model_cost(self) -> int:
        """Return what the solver's model costs at the given weights."""
        softs, weights, offset = self._given
        return offset + int(weights @ (self.solver.state.values.take(softs) < 0))

    def first_outputs(self, only_exceeded: bool = False) -> Iterator[int]:
        """Give totalizers to the cores that have waited while others could be found.

        A core is exceeded if the solver's model falsifies more than one of its soft literals.
        """
        waiting, self._waiting = self._waiting, []
        if only_exceeded:
            starts, softs = packed([core.softs for core in waiting])
            losses = row_sums(self.solver.state.values[softs] < 0, starts)
            self._waiting = list(compress(waiting, (losses <= 1).tolist()))
            waiting = list(compress(waiting, (losses > 1).tolist()))
        trees = totalizers([[soft ^ 1 for soft in core.softs] for core in waiting])
        for core, tree in zip(waiting, trees, strict=True):
            core.totalizer = tree
            yield from self._extend(core)

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def _keep(self, core: Core) -> None:
        self._cores.append(core)
        self._charge(core)

    def _charge(self, core: Core) -> None:
        weights = self.weights
        core.weight = weight = min(map(weights.item, core.softs))
        if not weight:
            return
        self.bound += core.lost * weight
        for soft in core.softs:
            weights[soft] -= weight
        for output in core.outputs:
            self._add_soft(output, weight)
        if len(core.softs) > 1 and not core.outputs:
            self._waiting.append(core)

    def _extend(self, core: Core) -> list[int]:
        """Encode a core's next output and return it, if there is one."""
        if (allowed := len(core.outputs) + 1) == len(core.softs):
            return []
        assert core.totalizer
        core.outputs.append(output := more_than(self.solver, core.totalizer, allowed) ^ 1)
        self._add_soft(output, core.weight)
        self._by_last_output[output] = core
        return [output]

    def _add_soft(self, soft: int, weight: int) -> None:
        if 2 * self.solver.num_variables > len(self.weights):
            more = np.zeros(self.solver.num_variables * 5 // 4 * 2 + 2, self.weights.dtype)
            more[: len(self.weights)], self.weights = self.weights, more
        self.weights[soft] = weight
        self._new_softs.append(soft)
