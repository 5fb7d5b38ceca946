"""A way from a problem as it was stated to a form that engines search."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..problem._statement import Translation
from ..problem._steps import Steps

Prefixes = Sequence[Sequence[int]]


class Route(NamedTuple):
    name: str
    steps: Callable[[bool], Steps[Translation]]
    """Is told whether it leads. Raises `UnsupportedError` if the problem does not fit the form."""
    weight: float = 1.0
    """Scales its engines' shares. At 0 it is taken only if those before it fail."""
    encodes: bool = False
    """Whether it may spell out integers in Boolean variables."""
    instead: Callable[[], list["Route"]] | None = None
    """Gives the routes that take the place of all, if this one leads and does not fit."""


class Wishes(NamedTuple):
    """What a run asks for that bears on the form."""

    engine: str
    prefixes: Prefixes
    memory: int
    solutions: int = 1
