"""A walk from model to model.

A move insists on one wish that the current model denies, and holds on to a share of those that it
grants. The solver branches towards the current model under a small budget of conflicts. With
nothing held this is Polosat, and with most held it is neighbourhood search. A slightly worse model
is accepted too, as in annealing.
"""

from dataclasses import dataclass

import numpy as np

from ...cdcl._solve import ANY_LOSS, FOUND, Request
from ...cdcl._space import Model, Space
from ...problem._arrays import Array
from ...problem._slices import Sliced

# A move that made all the recent improvements gets this share of the work on top of its own.
_REWARD = 3.0


@dataclass
class Move:
    share: float
    conflicts: int
    released: float
    """The chance of letting go of a granted wish that weighs as much as the one insisted on."""
    heat: float
    """The mean worsening that it accepts, in typical weights of a denied wish."""
    heavy_first: bool = False
    """Whether it aims at the heavy wishes, and holds on to those most firmly."""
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
    def __init__(self, space: Space, start: Model, random: np.random.Generator, depth: int) -> None:
        """Each move gets `depth` times its budget of conflicts."""
        self.space, self.random, self.depth, self.moves = space, random, depth, repertoire()
        self.wishes = np.flatnonzero(space.solver.weights).astype(np.int32)
        self.weights = space.solver.weights[self.wishes].astype(float)
        self.failures = np.zeros(len(self.wishes))
        self.best = start
        self.go_to(start)

    def go_to(self, model: Model) -> None:
        self.current = model
        self.space.solver.phases[:] = model.literals
        self.granted = model.literals[self.wishes >> 1] == self.wishes
        if model.loss < self.best.loss:
            self.best = model

    def step(self) -> Sliced[bool]:
        """Try one move. Return False if every denied wish is known to be impossible."""
        space, random = self.space, self.random
        denied = np.flatnonzero(~self.granted & (space.solver.values[self.wishes] >= 0))
        if not len(denied):
            return False
        move, began = min(self.moves, key=lambda move: move.used), space.slices
        weights = self.weights[denied]
        appeal = weights**3 / (1 + self.failures[denied]) if move.heavy_first else weights
        wish = denied[np.argmax(appeal / random.standard_exponential(len(denied)))]
        typical = np.exp(np.log(weights).mean())
        most_loss = self.current.loss + int(move.heat * typical * random.standard_exponential())
        limit = ANY_LOSS if move.eager else min(most_loss, ANY_LOSS)
        request = Request(move.conflicts * self.depth, 1, limit, move.eager)
        assumptions = self.wishes[np.append(wish, self._held(move, self.weights[wish]))]
        outcome, model = yield from space.attempt(assumptions, request)
        self.failures[wish] += 1
        if outcome == FOUND and model.loss <= most_loss:
            self.failures[wish] = 0
            if model.loss < self.best.loss:
                for other in self.moves:
                    other.credit = 0.8 * other.credit + 0.2 * (other is move)
            self.go_to(model)
        move.used += (space.slices - began) / (move.share + _REWARD * move.credit)
        return True

    def _held(self, move: Move, insisted: float) -> Array:
        granted = self.random.permutation(np.flatnonzero(self.granted))
        weights = self.weights[granted]
        released = move.released ** (weights / insisted) if move.heavy_first else move.released
        is_held = self.random.random(len(granted)) >= released
        held = granted[is_held]
        return held[np.argsort(-weights[is_held], kind="stable")] if move.heavy_first else held
