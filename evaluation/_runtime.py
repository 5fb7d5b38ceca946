"""Measures whole processes: start-up, deadlines, signals, reading and memory."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas

from ._execute import execute
from ._workbench import MAXCLS, Report, Workbench

Figures = Iterator[tuple[str, float, str]]

_REPEATS = 5
_READERS = {
    "maxcls": ("import maxcls; read = maxcls.read", "read(path)"),
    "pysat": ("from pysat.formula import WCNF", "WCNF(from_file=path)"),
}


def runtime(bench: Workbench) -> Report:
    """Start-up, deadlines, reading and memory."""
    small = bench.instance("small.wcnf", "ksat", "--variables", "300")
    with tempfile.TemporaryDirectory(dir=bench.out) as scratch:
        figures = [*_responses(small), *_scale(Path(scratch), bench.by_profile(10, 50))]
    return Report(pandas.DataFrame(figures, columns=["measurement", "value", "unit"]))


def _wall(*arguments: object, **environment: str) -> float:
    began = time.monotonic()
    subprocess.run(
        [*MAXCLS, *map(str, arguments)],
        check=True,
        capture_output=True,
        env=os.environ | environment,
    )
    return time.monotonic() - began


def _first_answer_and_sigterm(path: Path) -> tuple[float, float]:
    began = time.monotonic()
    with subprocess.Popen(
        [*MAXCLS, "solve", str(path)], stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout
        next(line for line in process.stdout if line.startswith("o "))
        first = time.monotonic() - began
        time.sleep(1.5)
        began = time.monotonic()
        process.send_signal(signal.SIGTERM)
        next(line for line in process.stdout if line.startswith("v "))
        return first, time.monotonic() - began


def _responses(small: Path) -> Figures:
    # Hard clauses, so that the first answer takes a search.
    with small.open("a") as file:
        file.writelines(f"h {v} {v + 1} {-v - 2} 0\nh {v} {v + 2} 0\n" for v in range(1, 298))
    yield "--help, median", statistics.median(_wall("--help") for _ in range(_REPEATS)), "s"
    firsts, replies = zip(*(_first_answer_and_sigterm(small) for _ in range(_REPEATS)), strict=True)
    yield "first o line, worst", max(firsts), "s"
    yield "SIGTERM to model, worst", max(replies), "s"
    limits = range(1, _REPEATS + 1)
    yield (
        "past the deadline, warm cache, worst",
        max(_wall("solve", small, limit) - limit for limit in limits),
        "s",
    )
    overruns = []
    for limit in limits:
        with tempfile.TemporaryDirectory() as empty:
            overruns.append(
                _wall("solve", small, limit, MAXCLS_CACHE_DIR=empty, TMPDIR=empty) - limit
            )
    yield "past the deadline, cold cache, worst", max(overruns), "s"


def _write_wcnf(path: Path, megabytes: int) -> None:
    """Write three-literal clauses, four to a variable, of which one in five is hard."""
    random, size = np.random.default_rng(0), 10_000 * megabytes
    with path.open("w") as file:
        while file.tell() < megabytes * 1e6:
            rows = (
                random.integers(1, size + 1, (20_000, 3)) * random.choice((-1, 1), (20_000, 3))
            ).tolist()
            file.write(
                "".join(
                    f"{i % 97 + 1 if i % 5 else 'h'} {a} {b} {c} 0\n"
                    for i, (a, b, c) in enumerate(rows)
                )
            )


def _reading(reader: str, path: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of reading in a fresh process."""
    setup, call = _READERS[reader]
    code = (
        f"import sys, time, resource; {setup}; path = sys.argv[1]; began = "
        f"time.monotonic(); {call}; "
        "print(time.monotonic() - began, resource.getrusage(0).ru_maxrss / 1024)"
    )
    seconds, megabytes = map(
        float, subprocess.check_output([sys.executable, "-P", "-c", code, path]).split()
    )
    return seconds, megabytes


def _search(path: Path, seconds: float) -> tuple[float, float]:
    """Return the peak megabytes of a run with its SAT processes, and the time that it overran."""
    stamp, _, note = (
        execute([*MAXCLS, "solve", str(path), str(seconds)], seconds + 60)
        .splitlines()[-1]
        .partition("\t")
    )
    return float(note.split("peak ")[1].split()[0]), float(stamp.partition("/")[2]) - seconds


def _scale(scratch: Path, megabytes: int) -> Figures:
    for size in (megabytes, 10 * megabytes):
        path = scratch / f"{size}.wcnf"
        _write_wcnf(path, size)
        seconds, peak = min(_reading("maxcls", path) for _ in range(3))
        yield f"reading {size} MB, best of 3", seconds, "s"
        yield f"reading {size} MB, peak memory", peak, "MB"
        if size == megabytes:
            yield (
                f"reading {size} MB with PySAT, best of 3",
                min(_reading("pysat", path) for _ in range(3))[0],
                "s",
            )
    peak, overrun = _search(path, 1.2 * megabytes)
    yield f"searching {size} MB, peak memory", peak, "MB"
    yield f"searching {size} MB, past the deadline", overrun, "s"
    vertices, path = 20_000 * megabytes, scratch / "graph.txt"
    with path.open("w") as file:
        file.write(f"{vertices} {3 * vertices}\n")
        np.savetxt(
            file,
            np.random.default_rng(0).integers(
                1, [vertices + 1, vertices + 1, 2], (3 * vertices, 3)
            ),
            "%d",
        )
    yield (
        f"Max-Cut on {vertices:,} vertices of mean degree 6, peak memory",
        _search(path, 0.6 * megabytes)[0],
        "MB",
    )
