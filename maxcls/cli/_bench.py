"""`maxcls bench`."""

from pathlib import Path
from typing import Annotated

import typer

from ._common import Jobs, Scheduler, evaluation, usage_errors


def bench(
    campaign: Annotated[
        Path,
        typer.Argument(metavar="CAMPAIGN", help="A TOML file of solvers, instances and limits."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the logs go; by default results/ and the campaign's name."
        ),
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Run solvers over instances. Run it again to resume.

    Example:

      maxcls bench campaign.toml --out logs --jobs 2
      maxcls score logs
    """
    out = out or Path("results", campaign.stem)
    with usage_errors():
        made, kept = evaluation("campaigns._bench").run_campaign(
            evaluation("campaigns._campaign").read_campaign(campaign), out, jobs, scheduler
        )
    print(f"{made} runs made and {kept} already done; the logs are in {out}")
