"""What passes between the run and its SAT process."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...problem._arrays import Array
from ...problem._formula import Formula
from .._engine import Solution

READY = b"maxcls is ready\n"
"""The first thing that the process writes."""


class Job(NamedTuple):
    formula: Formula
    strategy: str


class News(NamedTuple):
    """The request for a slice."""

    best: Solution | None
    """The incumbent, if it has changed."""


@dataclass
class Report:
    assignments: list[Array] = field(default_factory=list)
    lower_bound: int = 0
    refuted: bool = False
    exhausted: bool = False
    finished: bool = False
    is_loading: bool = False
    work: float = 0.0
    conflicts: int = 0
