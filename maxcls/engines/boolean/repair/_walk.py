"""A walk from model to model.

A move requires one falsified soft literal, and assumes a share of the satisfied ones. The solver
branches towards the current model under a small budget of conflicts. With nothing assumed this is
Polosat, and with most it is neighbourhood search. A slightly worse model is accepted too, as in
annealing.
"""

from dataclasses import dataclass

import numpy as np

from ....cdcl._solve import ANY_COST, FOUND, Request
from ....cdcl._solver import Model, Solver
from ....native._arrays import Array
from ....native._slices import Sliced

# A move that made all the recent improvements gets this share of the work on top of its own.
_REWARD = 3.0


@dataclass
class Move:
    share: float
    conflicts: int
    released: float
    """The chance that a satisfied soft literal as heavy as the required one is not assumed."""
    heat: float
    """The mean worsening that it accepts, in typical weights of a falsified soft literal."""
    heavy_first: bool = False
    """Whether it aims at the heavy soft literals, and holds on to those most firmly."""
    eager: bool = False
    used: float = 0.0
    credit: float = 0.0


def repertoire() -> list[Move]:
    return [
        Move(share=2, conflicts=200, released=0.2, heat=0.3, heavy_first=True),
        Move(share=0.4, conflicts=50, released=0, heat=0.5),
        Move(share=0.12, conflicts=1_000, released=0.5, heat=0, eager=True),
        Move(share=0.06, conflicts=1_000, released=1, heat=0, eager=True),
    ]


class Walk:
    def __init__(
        self, solver: Solver, start: Model, random: np.random.Generator, depth: int
    ) -> None:
        """Each move gets `depth` times its budget of conflicts."""
        self.solver, self.random, self.depth, self.moves = solver, random, depth, repertoire()
        self.softs = np.flatnonzero(solver.state.weights).astype(np.int32)
        self.weights = solver.state.weights[self.softs].astype(float)
        self.failures = np.zeros(len(self.softs))
        self.best = start
        self.go_to(start)

    def go_to(self, model: Model) -> None:
        self.current = model
        self.solver.state.phases[:] = model.literals
        self.satisfied = model.literals[self.softs >> 1] == self.softs
        if model.cost < self.best.cost:
            self.best = model

    def step(self) -> Sliced[bool]:
        """Try one move. Return False if every falsified soft literal is known to be impossible."""
        solver, random = self.solver, self.random
        falsified = np.flatnonzero(~self.satisfied & (solver.state.values[self.softs] >= 0))
        if not len(falsified):
            return False
        move, began = min(self.moves, key=lambda move: move.used), solver.slices
        weights = self.weights[falsified]
        appeal = weights**3 / (1 + self.failures[falsified]) if move.heavy_first else weights
        soft = falsified[np.argmax(appeal / random.standard_exponential(len(falsified)))]
        typical = np.exp(np.log(weights).mean())
        most_cost = self.current.cost + int(move.heat * typical * random.standard_exponential())
        limit = ANY_COST if move.eager else min(most_cost, ANY_COST)
        request = Request(move.conflicts * self.depth, 1, limit, move.eager)
        assumptions = self.softs[np.append(soft, self._held(move, self.weights[soft]))]
        outcome, model = yield from solver.attempt(assumptions, request)
        self.failures[soft] += 1
        if outcome == FOUND and model.cost <= most_cost:
            self.failures[soft] = 0
            if model.cost < self.best.cost:
                for other in self.moves:
                    other.credit = 0.8 * other.credit + 0.2 * (other is move)
            self.go_to(model)
        move.used += (solver.slices - began) / (move.share + _REWARD * move.credit)
        return True

    def _held(self, move: Move, insisted: float) -> Array:
        satisfied = self.random.permutation(np.flatnonzero(self.satisfied))
        weights = self.weights[satisfied]
        released = move.released ** (weights / insisted) if move.heavy_first else move.released
        is_held = self.random.random(len(satisfied)) >= released
        held = satisfied[is_held]
        return held[np.argsort(-weights[is_held], kind="stable")] if move.heavy_first else held
