"""How soon a whole process answers and stops, and how long anything holds it up."""

import json
import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import maxcls
from maxcls.formats._source import COMPRESSED_SUFFIXES, Source

from ..campaigns._campaign import items_in
from ._workbench import MAXCLS, Figures, Workbench

_REPEATS = 5
_SMALL_PROBLEM = "h 1 2 0\nh -1 3 0\n2 -2 0\n3 -3 0\n"
# The size of G22, which stands in where the instances do not include it.
_GRAPH_VERTICES, _GRAPH_EDGES = 2_000, 19_990


def _run(*arguments: object, **environment: str) -> tuple[float, str]:
    began = time.monotonic()
    output = subprocess.check_output(
        [*MAXCLS, *map(str, arguments)],
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
        text=True,
    )
    return time.monotonic() - began, output


def _empty_cache(scratch: Path) -> dict[str, str]:
    """It stays empty, so that no compiler runs beside the measurements."""
    folder = str(scratch / "cache")
    return {"MAXCLS_CACHE_DIR": folder, "TMPDIR": folder, "MAXCLS_CACHE_READ_ONLY": "1"}


def first_runs(bench: Workbench, scratch: Path) -> Figures:
    """From a checkout this installs a wheel first. An installed copy is measured as it is."""
    fresh, checkout = _empty_cache(scratch), Path(maxcls.__file__).parent.parent
    if (checkout / "backend").is_dir():
        fresh["PYTHONPATH"] = str(scratch / "installed")
        install = ["install", "--quiet", "--no-deps", "--target", fresh["PYTHONPATH"]]
        subprocess.run([sys.executable, "-m", "pip", *install, checkout], check=True)
    graph = next(bench.public.rglob("G22*"), None) if bench.public else None
    if graph is None:
        graph = scratch / "random.txt"
        edges = np.random.default_rng(0).integers(
            1, [_GRAPH_VERTICES + 1, _GRAPH_VERTICES + 1, 2], (_GRAPH_EDGES, 3)
        )
        np.savetxt(graph, edges, "%d", header=f"{_GRAPH_VERTICES} {_GRAPH_EDGES}", comments="")
    for name, environment in (("new install, empty cache", fresh), ("warm cache", {})):
        output = _run("solve", graph, 2, "--threads", 1, "--json", **environment)[1]
        yield f"cut of {graph.name} in 2 s, {name}", json.loads(output)["objective"], "edges"
    if not (small := checkout / "examples" / "picnic.wcnf").exists():
        (small := scratch / "small.wcnf").write_text(_SMALL_PROBLEM)
    seconds, output = _run("solve", small, **fresh)
    is_proved = "s OPTIMUM FOUND" in output
    yield f"proving {small.name}, new install, empty cache", seconds if is_proved else np.inf, "s"


def _first_answer_and_sigterm(path: Path, pause: float) -> tuple[float, float]:
    began = time.monotonic()
    command = [*MAXCLS, "solve", str(path), "--threads", "1", "--timeout", "10"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout
        if not any(line.startswith("o ") for line in process.stdout):
            return np.inf, np.inf
        first = time.monotonic() - began
        time.sleep(pause)
        began = time.monotonic()
        process.send_signal(signal.SIGTERM)
        next(line for line in process.stdout if line.startswith("v "))
        return first, time.monotonic() - began


def responses(bench: Workbench, scratch: Path) -> Figures:
    small = bench.instance("small.wcnf", "ksat", "--variables", "300")
    # Hard clauses, so that the first answer takes a search.
    with small.open("a") as file:
        file.writelines(f"h {v} {v + 1} {-v - 2} 0\nh {v} {v + 2} 0\n" for v in range(1, 298))
    yield "--help, median", statistics.median(_run("--help")[0] for _ in range(_REPEATS)), "s"
    timings = [_first_answer_and_sigterm(small, 1.5) for _ in range(_REPEATS)]
    yield "first o line, worst", max(first for first, _ in timings), "s"
    yield "SIGTERM to model, worst", max(reply for _, reply in timings), "s"
    for name, environment in (("warm", {}), ("cold", _empty_cache(scratch))):
        limits = range(1, _REPEATS + 1)
        overruns = (_run("solve", small, limit, **environment)[0] - limit for limit in limits)
        yield f"past the deadline, {name} cache, worst", max(overruns), "s"


def first_answers(bench: Workbench, scratch: Path) -> Figures:
    """On the public instances, unpacked."""
    paths = list(_unpacked(bench, scratch))
    seconds = bench.limit(10, 60)

    def longest_turn(path: Path) -> tuple[float, str]:
        command = [
            sys.executable,
            "-P",
            "-m",
            "maxcls.evaluation.reproduce._turns",
            str(path),
            str(seconds),
        ]
        turns = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
        return max((length, f"{name} on {path.name}") for name, length in turns.items())

    firsts = [_first_answer_and_sigterm(path, 0)[0] for path in paths]
    yield f"first o line on {len(paths)} files, median", statistics.median(firsts), "s"
    yield f"first o line on {len(paths)} files, worst", max(firsts), "s"
    with ThreadPoolExecutor(bench.jobs) as pool:
        longest, culprit = max(pool.map(longest_turn, paths))
    yield f"longest slice or preparing step ({culprit})", longest, "s"


def _unpacked(bench: Workbench, scratch: Path) -> Iterator[Path]:
    for item in items_in(bench.public_folder("a folder of instances")):
        if item.path.suffix not in COMPRESSED_SUFFIXES:
            yield item.path
            continue
        with (path := scratch / item.path.stem).open("wb") as file:
            file.writelines(block for _, block in Source(item.path).blocks())
        yield path
