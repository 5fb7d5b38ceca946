"""What every reproduction needs: generating, running and scoring, all inside one folder."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas

from ..campaigns._bench import run_campaign
from ..campaigns._campaign import PEERS, Campaign, Solver, items_in, peer
from ..scoring._claims import check_models
from ..scoring._items import Item
from ..scoring._render import render_notes
from ..scoring._results import Results
from ..scoring._sources import read_results

Value = TypeVar("Value")

MAXCLS = [sys.executable, "-P", "-m", "maxcls"]

Figures = Iterator[tuple[str, float, str]]
"""What was measured, its value and its unit."""


class Report(NamedTuple):
    table: pandas.DataFrame
    caption: str = ""
    draw: Callable[[Path], None] | None = None


@dataclass(frozen=True)
class Workbench:
    out: Path
    profile: str
    public: Path | None
    """A folder of public instances, which the user has to bring."""
    timeout: float | None
    jobs: int
    scheduler: str | None
    only: tuple[str, ...] = ()
    """The solvers to run, if not all."""
    seeds: int = 1

    def by_profile(self, quick: Value, full: Value) -> Value:
        return quick if self.profile == "quick" else full

    def limit(self, quick: float, full: float) -> float:
        return self.timeout or self.by_profile(quick, full)

    def maxcls(self, *arguments: object) -> None:
        subprocess.run([*MAXCLS, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)

    def instance(self, name: str, *arguments: str) -> Path:
        path = self.out / "instances" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        self.maxcls("generate", *arguments, "--out", path)
        return path

    def suite(self, name: str, quick_instances: int) -> list[Item]:
        folder = self.out / "instances" / name
        if not (folder / "manifest.json").exists():
            self.maxcls(
                "generate",
                "suite",
                name,
                "--out",
                folder,
                *self.by_profile(["--instances", quick_instances], []),
            )
        return items_in(folder)

    def public_folder(self, what: str) -> Path:
        if self.public is None:
            raise ValueError(f"this table needs --instances: {what}")
        return self.public

    def peers(self, *adapters: str) -> list[Solver]:
        """A peer that is not installed gets no row."""
        for adapter in adapters:
            if not find_spec(PEERS[adapter]):
                print(
                    f"{adapter} is not installed, so it is left out; it comes with the peers extra",
                    file=sys.stderr,
                )
        return [peer(adapter, adapter) for adapter in adapters if find_spec(PEERS[adapter])]

    def run(
        self,
        solvers: list[Solver],
        items: list[Item],
        timeout: float,
        name: str = "logs",
        seeds: int = 1,
    ) -> Results:
        """Run what is still missing, and return the results with every model checked."""
        chosen = [solver for solver in solvers if not self.only or solver.name in self.only]
        if not chosen:
            raise ValueError(
                f"--solver must be one of {', '.join(solver.name for solver in solvers)}"
            )
        run_campaign(
            Campaign(chosen, items, timeout, list(range(seeds))),
            self.out / name,
            self.jobs,
            self.scheduler,
        )
        results = read_results(self.out / name)
        check_models(results, items)
        print(render_notes(results.notes, 3), end="", file=sys.stderr)
        return results
