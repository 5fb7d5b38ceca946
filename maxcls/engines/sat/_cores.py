"""Lower bounds from unsatisfiable cores: the OLL algorithm, heaviest weights first.

A core is a set of wishes that cannot all be granted, so the lightest weight among them is lost
for certain. A counter over the core then gives new wishes: to lose no second one, no third.
"""

from collections import defaultdict

from pysat.card import ITotalizer

from ._oracle import Oracle, Steps

_MINIMISING_CONFLICTS = 100
_LONGEST_MINIMISED = 300
_EXHAUSTING_CONFLICTS = 1_000
_SET_ENTRIES_PER_LITERAL = 10


def cores(oracle: Oracle) -> Steps[None]:
    yield from oracle.load("glucose4")
    yield from _Search(oracle).run()


class _Search:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.weights = dict(oracle.wishes)
        self.bound = oracle.formula.offset
        self.counters: dict[int, tuple[ITotalizer, int, int]] = {}
        """For a wish that a counter stays at some count: the counter, the count, the weight."""
        self.waiting: list[tuple[list[int], int]] = []
        """Cores get their counters only when no further core can be found without them."""

    def run(self) -> Steps[None]:
        oracle = self.oracle
        yield from self._pay_for_cliques()
        level = self._next_level(None)
        while True:
            self._harden()
            assumptions = sorted(
                (x for x, w in self.weights.items() if w >= level), key=lambda x: -self.weights[x]
            )
            if (yield from oracle.solve(assumptions)):
                oracle.take_model()
                if self.waiting:
                    yield from self._add_counters()
                elif len(assumptions) < len(self.weights):
                    level = self._next_level(level)
                else:
                    break
            elif core := oracle.solver.get_core():
                self._pay_for((yield from self._minimised(core)))
            else:
                oracle.report.refuted = oracle.best is None
                break
        if oracle.best:
            oracle.prove_lower_bound(oracle.best.cost)

    def _next_level(self, level: int | None) -> int:
        """Return the least weight of the next stratum, which spans a factor of two."""
        below = [weight for weight in self.weights.values() if level is None or weight < level]
        return max(below, default=1) // 2 + 1

    def _harden(self) -> None:
        """Insist on each wish whose loss would rule out beating the best answer."""
        if best := self.oracle.best:
            for wish in [
                x for x, weight in self.weights.items() if self.bound + weight >= best.cost
            ]:
                self.oracle.solver.add_clause([wish])
                del self.weights[wish]

    def _minimised(self, core: list[int]) -> Steps[list[int]]:
        if len(core) > _LONGEST_MINIMISED:
            return core
        # The light wishes are tried first, which leaves a core that pays more.
        needed, unsure = list[int](), sorted(core, key=lambda x: -self.weights[x])
        while unsure and len(needed) + len(unsure) > 1:
            wish = unsure.pop()
            if (yield from self.oracle.solve(needed + unsure, _MINIMISING_CONFLICTS)) is False:
                smaller = set(self.oracle.solver.get_core() or needed + unsure)
                unsure = [x for x in unsure if x in smaller]
            else:
                needed.append(wish)
        return needed + unsure

    def _take(self, wishes: list[int], times: int) -> int:
        """Move the lightest weight among the wishes into the bound, and return it."""
        weight = min(self.weights[wish] for wish in wishes)
        for wish in wishes:
            self.weights[wish] -= weight
            if not self.weights[wish]:
                del self.weights[wish]
        self._raise_bound(times * weight)
        return weight

    def _raise_bound(self, amount: int) -> None:
        self.bound += amount
        self.oracle.prove_lower_bound(self.bound)

    def _pay_for(self, core: list[int]) -> None:
        weight = self._take(core, 1)
        self.oracle.solver.add_clause([-wish for wish in core])
        for wish in core:
            if wish in self.counters:
                counter, count, own_weight = self.counters.pop(wish)
                self._wish_for(counter, count + 1, own_weight)
        if len(core) > 1:
            self.waiting.append((core, weight))

    def _add_counters(self) -> Steps[None]:
        oracle = self.oracle
        while self.waiting:
            core, weight = self.waiting.pop()
            counter = ITotalizer([-wish for wish in core], ubound=1, top_id=oracle.num_variables)
            oracle.num_variables = counter.top_id
            oracle.solver.append_formula(counter.cnf.clauses)
            wish = self._wish_for(counter, 1, weight)
            # Often a core loses several wishes even when nothing else is asked for.
            while wish and (yield from oracle.solve([wish], _EXHAUSTING_CONFLICTS)) is False:
                self._pay_for([wish])
                count = counter.rhs.index(-wish) + 1
                wish = -counter.rhs[count] if count < len(core) else 0

    def _wish_for(self, counter: ITotalizer, count: int, weight: int) -> int:
        """Add and return the wish that a counter stays at `count`, or 0 if it has to."""
        if count >= len(counter.lits):
            return 0
        if count > counter.ubound:
            counter.increase(ubound=count, top_id=self.oracle.num_variables)
            self.oracle.num_variables = max(self.oracle.num_variables, counter.top_id)
            self.oracle.solver.append_formula(
                counter.cnf.clauses[-counter.nof_new :] if counter.nof_new else []
            )
        wish = -counter.rhs[count]
        self.weights[wish], self.counters[wish] = weight, (counter, count, weight)
        return wish

    def _pay_for_cliques(self) -> Steps[None]:
        """Of wishes that exclude one another in pairs, all but one are lost."""
        rivals: dict[int, set[int]] = defaultdict(set)
        for pairs in self.oracle.pairs:
            for first, second in pairs.tolist():
                if -first in self.weights and -second in self.weights:
                    rivals[-first].add(-second)
                    rivals[-second].add(-first)
            yield from self.oracle.loading(len(pairs))
        for wish in sorted(rivals, key=lambda x: len(rivals[x])):
            while wish in self.weights:
                clique, candidates = [wish], rivals[wish] & self.weights.keys()
                while candidates:
                    clique.append(
                        max(sorted(candidates), key=lambda x: len(rivals[x] & candidates))
                    )
                    candidates &= rivals[clique[-1]]
                if len(clique) == 1:
                    break
                any_granted = self.oracle.fresh()
                self.oracle.solver.add_clause([*clique, -any_granted])
                self.weights[any_granted] = self._take(clique, len(clique) - 1)
                yield from self.oracle.loading(len(rivals[wish]) ** 2 // _SET_ENTRIES_PER_LITERAL)
