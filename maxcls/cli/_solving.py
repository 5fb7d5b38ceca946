"""Carries out a request to solve."""

import os
import signal
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..options._options import Options
from ..problem._errors import InputError, UnsupportedError, UnsupportedInputError
from ._request import Request

if TYPE_CHECKING:
    from ..search._run import Run

_COMPETITION_STATUSES = {"OPTIMUM FOUND": 30, "UNSATISFIABLE": 20, "SATISFIABLE": 10}


def carry_out(request: Request, options: Options, started: float) -> int:
    """Return the exit status."""
    early_signals: list[int] = []
    _on_signals(early_signals.append)
    # XLA sizes its thread pool from this.
    os.environ.setdefault("NPROC", str(options.num_threads))
    if request.competition:
        os.environ["MAXCLS_CACHE_READ_ONLY"] = "1"

    _keep_jax_programs()

    from ..formats._solutions import read_model, read_prefixes
    from ..search._log import log_to_standard_error
    from ..search._run import new_run
    from ..search._task import Task
    from ._report import Reporter

    def load() -> Task:
        instance = request.file._replace(all_soft=options.all_soft).load()
        start = read_model(request.initial, instance)[0] if request.initial else None
        prefixes = read_prefixes(request.prefix, instance.num_variables) if request.prefix else ()
        return Task(instance, start, prefixes)

    if request.seconds is not None and request.flags.get("timeout") is not None:
        message = f"the second argument, {request.seconds}, is ignored beside --timeout"
        warnings.warn(message, stacklevel=1)
    if request.verbose:
        log_to_standard_error()
    elif request.scheduler:
        # Dask would log at length what the run says in one line.
        import_module("logging").disable()
    try:
        run = new_run(options, request.scheduler, started)
    except ValueError as error:
        raise OSError(str(error)) from None
    _on_signals(lambda _: run.request_stop("interrupted"))
    if early_signals:
        run.request_stop("interrupted")
    with Reporter(run, request) as reporter:
        try:
            run.execute(load, reporter)
        except UnsupportedInputError:
            reporter.unsupported()
            raise
        except UnsupportedError as error:
            reporter.unsupported()
            raise InputError(request.file.path, None, str(error)) from None
    reporter.finish()
    run.leave()
    if request.plot:
        _plot(run, request.plot, Path(request.file.path).name)
    if reporter.failure:
        raise reporter.failure
    return _COMPETITION_STATUSES.get(run.status, 0) if request.competition else 0


def _plot(run: "Run", path: Path, title: str) -> None:
    """Graphs and matrices are drawn in the cut or objective that their users think in."""
    from ..search._progress import OBJECTIVE_NAMES

    draw = import_module("maxcls.evaluation.scoring._plots").plot_progress
    problem = run.incumbent.original
    if problem is None or problem.style not in OBJECTIVE_NAMES:
        draw(run.result(), path, title)
        return
    units, quantity = problem.units, OBJECTIVE_NAMES[problem.style]
    draw(run.result(), path, title, quantity, lambda cost: units.objective(units.internal(cost)))


def _on_signals(handler: Callable[[int], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: handler(received))


def _keep_jax_programs() -> None:
    """JAX reads these as it is imported, and makes the folder when it first compiles."""
    from ..native._cache import cache_folders, is_read_only

    if not is_read_only():
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache_folders()[0] / "jax"))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.1")
