"""`maxcls convert`."""

from typing import Annotated

import typer

from ..formats._registry import WRITABLE
from ._common import AllSoft, Colors, Dialect, File, Format, Maximize, WriteName, usage_errors
from ._instance_file import InstanceFile


def convert(
    file: File,
    out: Annotated[
        str,
        typer.Argument(
            metavar="OUT", help="Its suffix picks format and compression; - for standard output."
        ),
    ],
    to: Annotated[
        WriteName | None,
        typer.Option(
            "--to",
            "--encode",
            metavar="NAME",
            help=f"Write one of {', '.join(WRITABLE)}, whatever the suffix.",
        ),
    ] = None,
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
    all_soft: AllSoft = False,
    maximize: Maximize = None,
) -> None:
    """Write an instance in another format, with the same optimum.

    Examples:

      maxcls convert problem.hybrid twin.wcnf.xz
      maxcls convert new.wcnf old.wcnf --to wcnf-old
    """
    from ..formats._write import write_with_warning

    instance = InstanceFile(file, format, dialect, all_soft, colors, maximize).load()
    with usage_errors():
        write_with_warning(instance, out, to)
