"""The `sat` engines as the portfolio sees them: a child process that works one slice on request.

PySAT holds the GIL while it solves and cannot be interrupted, but a process can be killed.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

from ...problem._formula import Formula
from .._engine import Context, Slice, Slices
from ._messages import Job, News, Report


def warm_start(context: Context[Formula]) -> Slices:
    """Find one feasible point, or prove that there is none."""
    hard = replace(context.problem.take(context.problem.hard), offset=0)
    return _drive(context, "feasible", hard)


def prove(context: Context[Formula]) -> Slices:
    return _drive(context, "cores", context.problem)


def enumerate_models(context: Context[Formula]) -> Slices:
    return _drive(context, "enumerate", context.problem)


def _drive(context: Context[Formula], strategy: str, formula: Formula) -> Slices:
    board = context.board
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "maxcls.engines.sat._child", str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        # Ctrl-C goes to the terminal's whole process group, and is ours to handle.
        process_group=0 if os.name == "posix" else None,
    )
    assert child.stdin and child.stdout
    board.on_stop(child.kill)
    board.on_stop(child.wait)
    try:
        # A fresh instance has no cached properties, which another thread might be adding to.
        pickle.dump(Job(replace(formula), strategy), child.stdin)
        told = None
        while strategy != "feasible" or board.best is None:
            best = board.best
            pickle.dump(News(None if best is told else best), child.stdin)
            child.stdin.flush()
            report: Report | Exception = pickle.load(child.stdout)
            if isinstance(report, Exception):
                raise report
            told = best
            for assignment in report.assignments:
                context.offer(assignment)
            board.raise_lower_bound(report.lower_bound)
            if report.refuted:
                board.refute()
            if report.exhausted:
                board.exhaust()
            yield Slice(
                report.work, 1, report.conflicts, _promise(context) if strategy == "cores" else 1
            )
            if report.finished:
                return
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        raise RuntimeError(f"the SAT process ended with status {child.wait()}") from None
    finally:
        child.kill()
        child.wait()
        child.stdout.close()
        with suppress(OSError):
            child.stdin.close()


def _promise(context: Context[Formula]) -> float:
    """A proof is worth more time the nearer the bound has come to the best cost."""
    best, offset = context.board.best, context.problem.offset
    if best is None or best.cost == offset:
        return 1.0
    return 0.5 + 3 * ((context.board.lower_bound - offset) / (best.cost - offset)) ** 4
