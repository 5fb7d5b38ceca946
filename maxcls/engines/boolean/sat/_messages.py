"""What passes between the run and its SAT process."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ....forms._formula import Formula
from ....native._arrays import Array

READY = b"maxcls is ready\n"
"""The first thing that the process writes."""
GLUCOSE, KISSAT = "glucose41", "kissat404"


class Job(NamedTuple):
    formula: Formula
    """Hard constraints only."""
    deciding: Array | None
    """If given, one model is wanted for each way to set these variables."""
    whole_solver: str | None = None
    """If given, PySAT's name of a solver that runs in one call, so that only a signal pauses it."""


@dataclass
class Report:
    assignments: list[Array] = field(default_factory=list)
    refuted: bool = False
    exhausted: bool = False
    finished: bool = False
    is_loading: bool = False
    work: float = 0.0
    conflicts: int = 0
