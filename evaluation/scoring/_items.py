"""An instance file, and how it is to be read."""

from pathlib import Path
from typing import Any, NamedTuple

from maxcls import InputError, Problem
from maxcls.formats._read import read

from ._logs import Cost


class Item(NamedTuple):
    name: str
    path: Path
    target: Cost | None = None
    all_soft: bool = False
    format: str | None = None
    maximize: bool | None = None

    def load(self) -> Any:
        instance = read(self.path, self.format, maximize=self.maximize)._freeze()
        return instance.all_soft() if self.all_soft else instance

    def flags(self) -> list[str]:
        """Return the same for `maxcls solve` and the peers."""
        given = {
            "--all-soft": self.all_soft,
            f"--target-cost={self.target}": self.target is not None,
            f"--format={self.format}": self.format is not None,
            "--maximize": self.maximize is True,
            "--minimize": self.maximize is False,
        }
        return [flag for flag, is_given in given.items() if is_given]


def read_boolean(
    path: str | Path, format: str | None = None, maximize: bool | None = None
) -> Problem:
    problem = read(path, format, maximize=maximize)
    if not isinstance(problem, Problem):
        raise InputError(str(path), None, "this needs a Boolean problem, not finite domains")
    return problem
