"""Reading and memory on large files."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from ..campaigns._execute import execute
from ._workbench import MAXCLS, Figures

_READERS = {
    "maxcls": ("import maxcls; read = maxcls.read", "read(path)"),
    "pysat": ("from pysat.formula import WCNF", "WCNF(from_file=path)"),
}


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


def _write_opb(path: Path, megabytes: int) -> None:
    """Write an objective on a part of the variables, and sums of five terms."""
    random, size = np.random.default_rng(0), 10_000 * megabytes
    line = "{:+} x{} " * 5 + ">= 1 ;\n"
    with path.open("w") as file:
        file.write(f"min: {''.join(f'+{v % 97 + 1} x{v} ' for v in range(1, size, 10))};\n")
        while file.tell() < megabytes * 1e6:
            terms = random.integers([-9, 1], [10, size + 1], (20_000, 5, 2))
            file.write("".join(line.format(*row) for row in terms.reshape(-1, 10).tolist()))


def _reading(reader: str, path: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of reading in a fresh process."""
    setup, call = _READERS[reader]
    # The peak of `getrusage` would start from this process's own.
    code = (
        f"import sys, time; {setup}; path = sys.argv[1]; began = time.monotonic(); {call}; "
        "print(time.monotonic() - began); "
        "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024)"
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


def scale(scratch: Path, megabytes: int) -> Figures:
    for size in (megabytes, 10 * megabytes):
        path = scratch / f"{size}.wcnf"
        _write_wcnf(path, size)
        seconds, peak = min(_reading("maxcls", path) for _ in range(3))
        yield f"reading {size} MB, best of 3", seconds, "s"
        yield f"reading {size} MB, peak memory", peak, "MB"
        _write_opb(twin := path.with_suffix(".opb"), size)
        twin_seconds = min(_reading("maxcls", twin) for _ in range(3))[0]
        twin.unlink()
        yield f"reading {size} MB of OPB, best of 3", twin_seconds, "s"
        yield f"reading {size} MB, OPB's speed over WCNF's", seconds / twin_seconds, "times"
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
