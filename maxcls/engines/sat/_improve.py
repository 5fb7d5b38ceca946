"""Local search whose moves are calls to a SAT solver.

A move insists on one wish that the current model denies, and holds on to a share of those that it
grants. The solver branches towards the current model, and towards every wish, under a small budget
of conflicts. With nothing held this is Polosat. With most held it is neighbourhood search, where
each core names a wish to let go.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from ...problem._arrays import Array
from ._oracle import Oracle, Steps, signed

# Inprocessing would eliminate variables that the next call's assumptions bring back. A restart
# has to propagate all assumptions again, and old clauses are about neighbourhoods long left.
_SETTINGS = {
    "inprocessing": 0,
    "restartint": 20,
    "reduceint": 50,
    "reducetarget": 90,
    "reducetier2glue": 3,
}
_FIRST_CONFLICTS = 5_000
# A move that made all the recent improvements gets this many times its share of the work on top.
_REWARD = 3.0
# After this many failures for each denied wish, any model at all becomes the current one.
_PATIENCE = 30
# A search has stalled after this many slices without a gain, if it got so far in fewer.
_LEAST_STALL = 100


@dataclass
class _Move:
    held: float
    """The share of granted wishes that it holds on to."""
    conflicts: int
    share: float
    used: float = 0.0
    credit: float = 0.0


def improve(oracle: Oracle) -> Steps[None]:
    """How far a search gets depends much on its early luck, so one that stalls starts again."""
    for attempt in itertools.count():
        oracle.load("cadical195", **_SETTINGS)
        if (yield from _Search(oracle).run(afresh=oracle.best is None or attempt % 3 > 0)):
            return


class _Search:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.wishes = np.array(list(oracle.wishes), np.int32)
        heaviest = max(oracle.wishes.values())
        self.weights = np.array(
            [max(weight / heaviest, 1e-30) for weight in oracle.wishes.values()]
        )
        self.granted = np.zeros(len(self.wishes), bool)
        self.possible = np.ones(len(self.wishes), bool)
        self.cost = self.best_seen = oracle.formula.offset + oracle.formula.soft_weight + 1
        self.moves = [
            _Move(held=0.8, conflicts=30, share=2),
            _Move(held=0.75, conflicts=100, share=2),
            _Move(held=0.5, conflicts=100, share=0.5),
            _Move(held=0.95, conflicts=300, share=0.5),
            _Move(held=0.7, conflicts=1_000, share=0.5),
            _Move(held=0, conflicts=300, share=0.2),
        ]

    def run(self, afresh: bool) -> Steps[bool]:
        """Search until it stalls. Return whether the problem is settled."""
        oracle, failures, began = self.oracle, 0, self.oracle.work
        oracle.solver.set_phases(self.wishes.tolist())
        if afresh and not (yield from self._first_model()):
            oracle.report.refuted = True
            return True
        lowest, gained = self.cost, oracle.work
        while oracle.work - gained <= max(_LEAST_STALL, gained - began):
            assert oracle.best
            if oracle.best.cost < self.best_seen:
                yield from oracle.solve(signed(oracle.best.assignment).tolist())
                self._accept(*oracle.take_model())
            denied = np.flatnonzero(~self.granted & self.possible)
            if not len(denied):
                oracle.prove_lower_bound(self._certain_loss())
                return True
            move, work, before = min(self.moves, key=lambda move: move.used), oracle.work, self.cost
            wish = oracle.random.choice(denied, p=self.weights[denied] / self.weights[denied].sum())
            if (yield from self._insist(wish, move)):
                cost, model = oracle.take_model()
                if cost <= self.cost or failures > _PATIENCE * len(denied):
                    self._accept(cost, model)
            failures = 0 if self.cost != before else failures + 1
            if self.cost < lowest:
                lowest, gained = self.cost, oracle.work
                for other in self.moves:
                    other.credit = 0.8 * other.credit + 0.2 * (other is move)
            move.used += (oracle.work - work) / (move.share + _REWARD * move.credit)
        return False

    def _first_model(self) -> Steps[bool]:
        """Aim at the wishes, but not for long: a fixed phase can hide every model."""
        oracle = self.oracle
        found = yield from oracle.solve([], _FIRST_CONFLICTS)
        if found:
            self._accept(*oracle.take_model())
        elif found is None and oracle.best is None:
            with oracle.second_solver("cadical195"):
                while found is None and oracle.best is None:
                    found = yield from oracle.solve([], _FIRST_CONFLICTS)
                if found:
                    oracle.take_model()
        return found is not False

    def _accept(self, cost: int, model: Array) -> None:
        assert self.oracle.best
        self.cost, self.best_seen = cost, self.oracle.best.cost
        places = abs(self.wishes) - 1
        self.granted = model[places] == self.wishes
        model[places] = self.wishes
        self.oracle.solver.set_phases(model.tolist())

    def _insist(self, wish: int, move: _Move) -> Steps[bool]:
        """Look for a model with this wish, letting go of no more than it is worth."""
        oracle, random = self.oracle, self.oracle.random
        held = random.permutation(
            np.flatnonzero(self.granted & (random.random(len(self.granted)) < move.held))
        )
        allowance = self.weights[wish]
        while allowance >= 0:
            found = yield from oracle.solve(
                [int(self.wishes[wish]), *self.wishes[held].tolist()], move.conflicts
            )
            if found is not False:
                return bool(found)
            culprits = np.flatnonzero(np.isin(self.wishes[held], oracle.solver.get_core() or []))
            if not len(culprits):
                self.possible[wish] = False
                break
            released = culprits[
                np.argmin(self.weights[held[culprits]] * random.uniform(1, 1.5, len(culprits)))
            ]
            allowance -= self.weights[held[released]]
            held = np.delete(held, released)
        return False

    def _certain_loss(self) -> int:
        lost = (self.oracle.wishes[wish] for wish in self.wishes[~self.possible].tolist())
        return self.oracle.formula.offset + sum(lost)
