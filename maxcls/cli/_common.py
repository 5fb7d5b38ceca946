"""Arguments and error handling that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..formats._registry import READABLE, WRITABLE
from ..problem._errors import InputError

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="The instance, plain or compressed; - for standard input."),
]
# Typer takes its choices from a Literal, which a type checker cannot follow.
if TYPE_CHECKING:
    ReadName = str
    WriteName = str
else:
    ReadName, WriteName = Literal[tuple(READABLE)], Literal[tuple(WRITABLE)]
Format = Annotated[
    ReadName | None,
    typer.Option(
        metavar="NAME",
        help=f"Read as one of {', '.join(READABLE)}, whatever the content suggests.",
        rich_help_panel="Problem",
    ),
]
Dialect = Annotated[
    Literal["fouriersat", "afsat"] | None,
    typer.Option(
        metavar="NAME",
        help="What a bound -K means: at most K (fouriersat) or fewer than K (afsat).",
        rich_help_panel="Problem",
    ),
]
Colors = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help="The number of colours for a .col graph.",
        rich_help_panel="Problem",
    ),
]
Maximize = Annotated[
    bool | None,
    typer.Option(
        "--maximize/--minimize",
        help="The sense of a graph or a matrix, in place of its format's.",
        rich_help_panel="Problem",
    ),
]
AllSoft = Annotated[
    bool,
    typer.Option(
        "--all-soft",
        help="Make every hard constraint soft, with weight 1.",
        rich_help_panel="Problem",
    ),
]


TableFormat = Annotated[
    Literal["text", "csv", "json", "markdown", "latex"],
    typer.Option(
        metavar="NAME", help="text, csv, json, markdown or latex.", rich_help_panel="Output"
    ),
]
Jobs = Annotated[
    int, typer.Option(metavar="N", min=1, help="How many solvers run at once on this machine.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def in_panel(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def evaluation(module: str) -> Any:
    """Load a module of the evaluation package, which brings pandas with it."""
    return import_module(f"maxcls.evaluation.{module}")


@contextmanager
def usage_errors() -> Iterator[None]:
    """Report a ValueError as bad usage, with exit status 2."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
