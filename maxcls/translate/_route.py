"""A way from a problem as it was stated to a form that engines search."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..native._steps import Steps
from ..problem._protocols import Reformulation

Prefixes = Sequence[Sequence[int]]


class Route(NamedTuple):
    name: str
    steps: Callable[[bool], Steps[Reformulation]]
    """Is told whether it leads. Raises `UnsupportedError` if the problem does not fit the form."""
    is_last_resort: bool = False
    """Then it is taken only if those before it fail."""
    encodes: bool = False
    """Whether it may spell out integers in Boolean variables."""
    instead: Callable[[], list["Route"]] | None = None
    """Gives the routes that take the place of all, if this one leads and does not fit."""
    is_for_bounds: bool = False
    """Then it never takes the lead from an encoding that is slow to make."""
    left_out: tuple[str, ...] = ()
    """The engines that do better on another form of the same run."""

    def as_last_resort(self) -> "Route":
        return self._replace(is_last_resort=True)


class RouteRequest(NamedTuple):
    """What a run asks for that bears on the form."""

    kinds: frozenset[str]
    """Of the forms that the chosen engines search, such as `network`."""
    prefixes: Prefixes
    memory: int
    solutions: int = 1
    is_auto: bool = True
    """Whether the problem's structure chooses among the kinds."""
    named_kinds: frozenset[str] = frozenset()
    """For each engine that the user named, the kind that it would rather search."""
