"""What passes between the run and its SAT process."""

from dataclasses import dataclass
from typing import NamedTuple

from ....forms._formula import Formula
from ....native._arrays import Array

GLUCOSE, KISSAT = "glucose41", "kissat404"


class Job(NamedTuple):
    formula: Formula
    """Hard constraints only."""
    whole_solver: str | None = None
    """If given, PySAT's name of a solver that runs in one call, so that only a signal pauses it."""


@dataclass
class Report:
    model: Array | None = None
    refuted: bool = False
    is_loading: bool = False
    work: float = 0.0
    conflicts: int = 0

    @property
    def finished(self) -> bool:
        return self.refuted or self.model is not None
