"""`maxcls solve`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options._options import DECLARATIONS, DEFAULTS, Declaration
from ._common import Colors, Dialect, File, Format, Maximize, evaluation, in_panel, usage_errors
from ._instance_file import InstanceFile
from ._request import Request
from ._solving import carry_out


def _flag(name: str, declared: Declaration) -> inspect.Parameter:
    choices = f" One of {', '.join(declared.choices)}." if declared.choices else ""
    has_default = DEFAULTS[name] is not None and declared.kind is not bool
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar="NAME" if declared.choices else "N",
        help=declared.help + choices + f" Default: {DEFAULTS[name]}." * has_default,
        show_default=False,
        rich_help_panel=declared.group,
    )
    kind: Any = Literal[declared.choices] if declared.choices and name != "engine" else str
    kind = bool if declared.kind is bool else kind
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each declared option, in place of the command's `**flags`."""
    signature = inspect.signature(command)
    flags = [_flag(name, declared) for name, declared in DECLARATIONS.items() if declared.flag]
    *own, _ = signature.parameters.values()
    first = [parameter for parameter in own if parameter.kind != inspect.Parameter.KEYWORD_ONLY]
    command.__signature__ = signature.replace(parameters=[*first, *flags, *own[len(first) :]])  # type: ignore[attr-defined]
    command.__annotations__ |= {flag.name: flag.annotation for flag in flags}
    return command


@_with_option_flags
def solve(
    context: typer.Context,
    file: File,
    seconds: Annotated[
        str | None, typer.Argument(metavar="SECONDS", help="The same as --timeout.")
    ] = None,
    *,
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
    maximize: Maximize = None,
    config: Annotated[
        str | None,
        in_panel("Search", "A preset's name, or a TOML file of options.", metavar="PRESET"),
    ] = None,
    settings: Annotated[
        list[str] | None,
        in_panel("Search", "Set any option; may be repeated.", "--set", metavar="KEY=VALUE"),
    ] = None,
    initial: Annotated[
        Path | None,
        in_panel("Search", "Start from this model, and never do worse.", metavar="FILE"),
    ] = None,
    prefix: Annotated[
        Path | None, in_panel("Search", "Extend one of these partial assignments.", metavar="FILE")
    ] = None,
    scheduler: Annotated[
        str | None,
        in_panel("Search", "Search on the workers of this Dask scheduler.", metavar="ADDRESS"),
    ] = None,
    output: Annotated[
        Path | None, in_panel("Output", "Keep the best answer so far in this file.", metavar="FILE")
    ] = None,
    plot: Annotated[
        Path | None,
        in_panel("Output", "Draw the cost and the lower bound over time.", metavar="FILE"),
    ] = None,
    json: Annotated[
        bool, in_panel("Output", "Print one JSON object instead of text lines.", "--json")
    ] = False,
    v_format: Annotated[
        Literal["auto", "bits", "literals"],
        in_panel(
            "Output",
            "Print the model as auto, bits (v 011) or literals (v -1 2 3).",
            metavar="NAME",
        ),
    ] = "auto",
    quiet: Annotated[
        bool,
        in_panel("Output", "Print only the answer: no progress and no summary.", "--quiet", "-q"),
    ] = False,
    verbose: Annotated[
        bool,
        in_panel("Output", "Tell on standard error which engines run, and why.", "--verbose"),
    ] = False,
    competition: Annotated[
        bool,
        in_panel(
            "Output",
            "Follow the MaxSAT Evaluation: one core, no files, exit codes 10, 20 and 30.",
            "--competition",
        ),
    ] = False,
    **flags: Any,
) -> None:
    """Solve an instance, printing each better cost as it is found.

    Examples:

      maxcls solve file.wcnf --timeout 60
      maxcls solve formula.cnf --all-soft --output best.txt
      maxcls solve graph.txt --config maxcut --set lanes=64
    """
    if competition and (output or plot):
        raise typer.BadParameter("--competition writes no files")
    if competition and scheduler:
        raise typer.BadParameter("--competition allows one core, and so no --scheduler")
    request = Request(
        InstanceFile(file, format, dialect, colors=colors, maximize=maximize),
        seconds=seconds,
        config=config,
        settings=settings or [],
        flags=flags,
        initial=initial,
        prefix=prefix,
        output=output,
        plot=plot,
        as_json=json,
        v_format=v_format,
        competition=competition,
        quiet=quiet,
        verbose=verbose,
        scheduler=scheduler,
    )
    with usage_errors():
        options = request.options()
        if plot:
            evaluation("scoring._plots").picture_path(plot)
    raise typer.Exit(carry_out(request, options, context.obj))
