"""What a JAX device does on FastFourierSAT's three families, beside the CPU back end."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas

from maxcls.options._presets import load_preset

from ._workbench import Report, Workbench

# The options that generate an instance: a middling one, and the paper's largest.
_SIZES = {
    "cardinality": (["--variables", "150"], ["--variables", "250"]),
    "parity": (["--variables", "40"], ["--variables", "60"]),
    "maxcut": (["--groups", "16", "--size", "32"], ["--groups", "32", "--size", "32"]),
}
_PARTS_OF_RUN = 0.01, 0.1, 1.0


def _settings(family: str) -> Iterator[tuple[str, dict[str, Any]]]:
    preset = load_preset(family) | {"all_soft": family == "parity"}
    yield "preset, CPU back end", preset | {"backend": "cpu"}
    yield "preset, JAX", preset | {"backend": "jax"}
    yield "preset, JAX, lanes to fit", preset | {"backend": "jax", "lanes": None}
    if family == "maxcut":
        yield "spins, CPU", {"engine": "spins", "backend": "cpu"}
        yield "bifurcation, JAX", {"engine": "bifurcation", "backend": "jax"}


def device(bench: Workbench) -> Report:
    """The engines run one at a time, each alone."""
    seconds, rows, traces = bench.limit(5, 60), [], {}
    for family, sizes in _SIZES.items():
        path = bench.instance(f"{family}.hybrid", family, *bench.by_profile(*sizes))
        for name, options in _settings(family):
            if bench.only and name not in bench.only:
                continue
            module = "maxcls.evaluation.reproduce._device_run"
            command = [sys.executable, "-P", "-m", module, str(path), str(seconds)]
            found = json.loads(subprocess.check_output([*command, json.dumps(options)]))
            traces[family, name] = found["costs"]
            rows.append({"family": family, "run": name} | _cells(found, options, seconds))
    caption = (
        f"One instance of each family for {seconds:g} s, after the time to start and compile. A "
        "cost counts a violated hard constraint as 1. The memory is the peak on an accelerator, "
        "and else that of the process."
    )
    return Report(pandas.DataFrame(rows, dtype=object), caption, lambda path: _draw(traces, path))


def _cells(found: dict[str, Any], options: dict[str, Any], seconds: float) -> dict[str, Any]:
    cells = {
        "device": found["device"],
        "lanes": found["lanes"] or options.get("lanes"),
        "MB": found["megabytes"],
        "busy lanes": found["busy"] and f"{found['busy']:.0%}",
        "descents a second": round(found["rate"]) if options["engine"] == "cls" else None,
        "s to start": f"{found['start']:.1f}",
    }
    for part in _PARTS_OF_RUN:
        reached = (cost for at, cost in found["costs"] if at <= part * seconds or part == 1)
        cells[f"cost at {part * seconds:g} s"] = min(reached, default=None)
    return cells


def _draw(traces: dict[tuple[str, str], list[Any]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4), layout="constrained")
    panels = dict(zip(_SIZES, figure.subplots(1, len(_SIZES)), strict=True))
    for (family, name), costs in traces.items():
        times, values = [at for at, _ in costs], [cost for _, cost in costs]
        panels[family].step(times, values, "o-", where="post", label=name)
        panels[family].set(title=family, xscale="log", xlabel="seconds", ylabel="cost")
        panels[family].legend(fontsize="small")
    figure.savefig(path)
