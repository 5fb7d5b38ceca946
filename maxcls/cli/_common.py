"""Arguments and error handling that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal, NamedTuple

import typer

from ..problem._errors import InputError

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="The instance, plain or compressed; - for standard input."),
]
Format = Annotated[
    Literal["cnf", "wcnf", "hybrid", "opb", "wbo", "maxcut", "qubo"] | None,
    typer.Option(
        metavar="NAME",
        help="Read as cnf, wcnf, hybrid, opb, wbo, maxcut or qubo, whatever the content suggests.",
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
AllSoft = Annotated[
    bool,
    typer.Option(
        "--all-soft",
        help="Make every hard constraint soft, with weight 1.",
        rich_help_panel="Problem",
    ),
]


class InstanceFile(NamedTuple):
    path: str
    format: str | None = None
    dialect: str | None = None
    all_soft: bool = False

    def load(self) -> Any:
        from ..formats._read import read_instance
        from ..formats._source import Source

        instance = read_instance(Source(self.path), self.format, self.dialect)
        return instance.all_soft() if self.all_soft else instance


@contextmanager
def usage_errors() -> Iterator[None]:
    """Report a ValueError as bad usage, with exit status 2."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
