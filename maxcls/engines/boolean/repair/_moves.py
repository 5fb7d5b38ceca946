"""The kinds of move that a walk chooses among."""

from typing import NamedTuple

GLOBAL, BY_CONFLICTS, BY_NUMBER, BY_DEGREE, AT_RANDOM = range(5)


class Move(NamedTuple):
    order: int
    """In which a local move decides the variables that it touches. A GLOBAL one decides all."""
    conflicts: int
    released: float
    """The chance that a satisfied soft literal as heavy as the required one is not held."""
    heat: float
    """The mean worsening that it accepts, in typical weights of a falsified soft literal."""
    heavy_first: bool = False
    """Whether it aims at the heavy soft literals, and holds on to those most firmly."""
    eager: bool = False
    """Whether soft literals in conflicts are decided early, and no cost is too high to go on."""
    noise: float = 0.0
    """The chance that a variable is the first to change, whatever the order."""
    slack: float = 0.0
    """How much more it may lose, in typical weights, in the hope of gains that cost nothing."""
    keeps: bool = False
    """Whether a local move decides variables to stay, and leaves the changes to propagation."""
    penalty: float = 0.0
    """The part of its cost that a soft literal weighs more, if the move does not gain it."""
    memory: float = 0.0
    """How many such penalties stand at a time, for each falsified soft literal."""


class Bulk(NamedTuple):
    """A move of `_bulk.py`."""

    conflicts: int
    is_stable: bool
    """Whether it searches in stable mode, and decides every soft literal true."""


class Kind(NamedTuple):
    move: Move | Bulk
    share: float
    """Of the work, before it has gained anything."""
    excursion: float = 0.0
    """If set, its turn is at least this many slices, in which the heat falls to nothing. A turn
    that ends worse than it began is undone."""


_FLIPPING = Move(BY_DEGREE, conflicts=10, released=1.0, heat=0.2, slack=1e9)
_LOOSE = Move(GLOBAL, conflicts=1_000, released=0.9, heat=0.0, eager=True)
_HOLDING = Move(GLOBAL, conflicts=200, released=0.2, heat=0.3, heavy_first=True)
REPERTOIRE = [
    Kind(_HOLDING, share=2),
    Kind(Move(GLOBAL, conflicts=50, released=0.0, heat=0.5), share=0.4),
    Kind(Move(GLOBAL, conflicts=1_000, released=0.5, heat=0.0, eager=True), share=0.12),
    Kind(_LOOSE, share=0.12),
    Kind(Move(GLOBAL, conflicts=1_000, released=1.0, heat=0.0, eager=True), share=0.06),
    Kind(Bulk(conflicts=1_000, is_stable=False), share=0.12),
    Kind(Bulk(conflicts=1_000, is_stable=True), share=0.12),
    Kind(Move(BY_CONFLICTS, 30, released=0.5, heat=0.2, noise=0.05, keeps=True), 0.1, 0.2),
    Kind(Move(BY_DEGREE, 30, released=0.5, heat=0.2, keeps=True), 0.1, 0.2),
    Kind(Move(BY_NUMBER, 10, released=0.5, heat=0.2, noise=0.02, slack=2.0), 0.1, 0.2),
    Kind(_FLIPPING, 0.1, 0.2),
    Kind(_FLIPPING._replace(heat=1.2), 0.15, 3.0),
]
GUIDED = _HOLDING._replace(heat=0.0, penalty=1.0, memory=0.2)
"""Leads out of an optimum that the others cannot leave, but descends more slowly than they do."""
OPENINGS = (None, _FLIPPING, None, _LOOSE)
"""Fresh walks take these in turn for as long as they gain, to reach different optima."""
