"""The commands, as Typer sees them. Each imports what is heavy only when it runs."""

from typing import Annotated, Any

import typer

from .. import __version__
from . import (
    _bench,
    _check,
    _convert,
    _explain,
    _generate,
    _info,
    _reproduce,
    _score,
    _solve,
    _warmup,
)
from ._help import Command, Group

app = typer.Typer(
    cls=Group,
    help="MaxSAT and weighted optimisation, built on continuous local search.",
    epilog="Start with: maxcls solve file.wcnf --timeout 60",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_command: Any
for _command in (
    _solve.solve,
    _check.check,
    _explain.explain,
    _info.info,
    _convert.convert,
    _warmup.warmup,
):
    app.command(cls=Command, rich_help_panel="Solving")(_command)
app.command(cls=Command, rich_help_panel="Benchmarking", context_settings=_generate.PASS_THROUGH)(
    _generate.generate
)
for _command in (_score.score, _bench.bench, _reproduce.reproduce):
    app.command(cls=Command, rich_help_panel="Benchmarking")(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"maxcls {__version__}")
        raise typer.Exit


@app.callback()
def _main_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    pass
