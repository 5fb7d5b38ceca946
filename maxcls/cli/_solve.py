"""`maxcls solve`."""

import inspect
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..problem._errors import InputError, UnsupportedError
from ..search._options import DECLARATIONS, DEFAULTS, Options, make_options
from ._common import Colors, Dialect, File, Format, InstanceFile, evaluation, in_panel, usage_errors


def _with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each declared option, in place of the command's `**flags`."""
    signature = inspect.signature(command)
    flags = []
    for name, declared in DECLARATIONS.items():
        if declared.flag:
            option = typer.Option(
                f"--{name.replace('_', '-')}",
                metavar=None if declared.kind is bool else "NAME" if declared.choices else "N",
                help=" ".join(
                    [
                        declared.help,
                        *[f"One of {', '.join(declared.choices)}."] * bool(declared.choices),
                    ]
                ),
                show_default=False
                if DEFAULTS[name] is None or declared.kind is bool
                else str(DEFAULTS[name]),
                rich_help_panel=declared.group,
            )
            kind: Any = (
                Literal[declared.choices]
                if declared.choices
                else bool
                if declared.kind is bool
                else str
            )
            flags.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None,
                    annotation=Annotated[kind | None, option],
                )
            )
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
        str | None, typer.Argument(metavar="[SECONDS]", help="The same as --timeout.")
    ] = None,
    *,
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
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
    early_signals: list[int] = []
    _on_signals(early_signals.append)
    if competition and (output or plot):
        raise typer.BadParameter("--competition writes no files")
    with usage_errors():
        options = _options(config, settings or [], seconds, flags, competition)
        if plot:
            evaluation("plots").check_can_plot(plot)
    # XLA sizes its thread pool from this.
    os.environ.setdefault("NPROC", str(options.num_threads))
    if competition:
        os.environ["MAXCLS_CACHE_READ_ONLY"] = "1"

    from ..formats._solutions import read_model, read_prefixes
    from ..search._plan import Task
    from ..search._run import Run
    from ._report import Reporter

    def load() -> Task:
        instance = InstanceFile(file, format, dialect, options.all_soft, colors).load()
        start = read_model(initial, instance)[0] if initial else None
        return Task(
            instance, start, read_prefixes(prefix, instance.num_variables) if prefix else ()
        )

    run = Run(options, context.obj)
    _on_signals(lambda _: run.request_stop("interrupted"))
    if early_signals:
        run.request_stop("interrupted")
    with Reporter(run, output, json, v_format) as reporter:
        try:
            run.execute(load, reporter)
        except UnsupportedError as error:
            raise InputError(file, None, str(error)) from None
    reporter.finish()
    if plot:
        evaluation("plots").plot_progress(run.result(), plot, Path(file).name)
    if reporter.failure:
        raise reporter.failure
    codes = {"OPTIMUM FOUND": 30, "UNSATISFIABLE": 20, "SATISFIABLE": 10}
    raise typer.Exit(codes.get(run.status, 0) if competition else 0)


def _on_signals(handler: Callable[[int], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: handler(received))


def _options(
    config: str | None,
    settings: list[str],
    seconds: str | None,
    flags: dict[str, Any],
    competition: bool,
) -> Options:
    """Flags override `--set`, which overrides the preset."""
    from ..search._presets import load_preset

    given = load_preset(config)
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set takes KEY=VALUE, not {setting!r}")
        given[key.strip().replace("-", "_")] = value.strip()
    if seconds is not None:
        given["timeout"] = seconds
    given |= {name: value for name, value in flags.items() if value is not None}
    return make_options(given | {"threads": 1} if competition else given)
