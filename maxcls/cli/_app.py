"""The `maxcls` command. Commands import what is heavy only when they run."""

import io
import os
import sys
import time
import warnings
from contextlib import suppress
from typing import Annotated, Any

import typer

from .. import __version__
from ..problem._errors import InputError
from . import _bench, _check, _convert, _generate, _info, _reproduce, _score, _solve, _warmup

app = typer.Typer(
    help="MaxSAT and weighted optimisation, built on continuous local search.",
    epilog="Start with: maxcls solve file.wcnf --timeout 60",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_command: Any
for _command in (_solve.solve, _check.check, _info.info, _convert.convert, _warmup.warmup):
    app.command(rich_help_panel="Solving")(_command)
app.command(rich_help_panel="Benchmarking", context_settings=_generate.PASS_THROUGH)(
    _generate.generate
)
for _command in (_score.score, _bench.bench, _reproduce.reproduce):
    app.command(rich_help_panel="Benchmarking")(_command)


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


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    with suppress(OSError):
        print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    # So far the process has only computed, so its processor time is how long ago it started.
    started = time.monotonic() - min(time.process_time(), 0.3)
    # The engines bring their own threads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.showwarning = _show_warning
    status: Any = 1
    try:
        try:
            app(prog_name="maxcls", obj=started)
        finally:
            sys.stdout.flush()
    except SystemExit as finished:
        status = finished.code
    except BrokenPipeError:
        pass
    except InputError as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"{error.filename or 'maxcls'}: {error.strerror or error}", file=sys.stderr)
    except MemoryError:
        print("maxcls: out of memory", file=sys.stderr)
    except Exception:
        sys.excepthook(*sys.exc_info())
        status = 70
    with suppress(OSError):
        sys.stderr.flush()
    # A thread may still be reading or compiling, and neither can be interrupted.
    os._exit(status or 0)
