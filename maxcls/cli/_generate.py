"""`maxcls generate`, with a subcommand for each family."""

import inspect
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from ._common import usage_errors
from ._help import Command, Group

PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}

_Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same bytes.")]
_Encode = Annotated[
    Literal["cnf", "wcnf", "wcnf-old", "opb", "hybrid"] | None,
    typer.Option(
        metavar="FORMAT", help="Write a twin for other solvers: cnf, wcnf, wcnf-old or opb."
    ),
]


def generate(context: typer.Context) -> None:
    """Write an instance of a family, or a whole published suite."""
    # Built here, so that no other command waits for the generators to load.
    instances = import_module("maxcls.generators._instances")
    app = typer.Typer(
        cls=Group,
        help="Write an instance of a family, or a whole published suite.",
        epilog="Example: maxcls generate parity --variables 60 --seed 1 --out parity.hybrid",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.command("suite", cls=Command)(_suite)
    for family in instances.FAMILIES:
        app.command(family, cls=Command, rich_help_panel="Families")(
            _family_command(instances, family)
        )
    app(context.args, prog_name="maxcls generate", help_option_names=["-h", "--help"])


def _family_command(instances: Any, family: str) -> Any:
    def command(
        *,
        seed: _Seed = 0,
        out: Annotated[Path, typer.Option(help="The file to write; - for standard output.")] = Path(
            "-"
        ),
        encode: _Encode = None,
        manifest: Annotated[
            Path | None, typer.Option(help="Also write a manifest, with any planted solution.")
        ] = None,
        **options: Any,
    ) -> None:
        with usage_errors():
            entry = instances.generate(family, options, seed, out, encode)
        if manifest:
            instances.write_manifest(manifest, [entry])
        if str(out) != "-":
            print(
                f"wrote {out}"
                + (
                    f"; solved at --target-cost {entry['target_cost']}"
                    if entry["target_cost"]
                    else ""
                )
            )

    own = []
    for option in instances.options_of(family).values():
        kind, allowed = get_args(option.annotation)
        own.append(option.replace(annotation=Annotated[kind, typer.Option(help=allowed.help)]))
    *common, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([*own, *common])  # type: ignore[attr-defined]
    command.__annotations__ |= {option.name: option.annotation for option in own}
    command.__doc__ = instances.FAMILIES[family].__doc__
    return command


def _suite(
    name: Annotated[
        str,
        typer.Argument(
            help="maxcut, parity, cardinality, gradient, gradsat, scheduling, coloring, or a "
            "recipe file."
        ),
    ],
    out: Annotated[Path, typer.Option(help="The folder to write to.")],
    seed: _Seed = 0,
    instances: Annotated[
        int | None,
        typer.Option(min=1, help="How many of each setting, if not the recipe's number."),
    ] = None,
    encode: _Encode = None,
    compress: Annotated[
        Literal["gz", "xz", "bz2", "zst"] | None, typer.Option(help="Compress each file.")
    ] = None,
) -> None:
    """Write every instance of a recipe, and a manifest.

    Example:

      maxcls generate suite parity --out parity-suite
    """
    with usage_errors():
        count = import_module("maxcls.generators._suites").write_suite(
            name, out, seed, instances, encode, compress
        )
    print(f"wrote {count} instances and manifest.json to {out}")
