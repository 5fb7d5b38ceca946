"""Whether a JAX device pays: on FastFourierSAT's three families, and for `auto` on large files."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas

import maxcls
from maxcls.formats._files import write_atomically
from maxcls.options._presets import load_preset

from ._device_instances import LARGE
from ._workbench import MAXCLS, Report, Workbench

# The options that generate an instance: a middling one, and the paper's largest.
_SIZES = {
    "cardinality": (["--variables", "150"], ["--variables", "250"]),
    "parity": (["--variables", "40"], ["--variables", "60"]),
    "maxcut": (["--groups", "16", "--size", "32"], ["--groups", "32", "--size", "32"]),
}
_BACKENDS_OF_AUTO = {"auto, CPU": "cpu", "auto, device": "auto"}
_PARTS_OF_RUN = 0.01, 0.1, 0.3, 1.0
_PANELS_IN_A_ROW = 4

Figures = dict[str, Any]


class _Run(NamedTuple):
    family: str
    name: str
    seconds: float
    measure: Callable[[], Figures]

    def kept_in(self, folder: Path) -> Path:
        return folder / f"{self.family}, {self.name}, {self.seconds:g} s.json"


def device(bench: Workbench) -> Report:
    """The runs come one at a time, and each is kept. The table has all that the folder holds."""
    runs = [*_runs_of_presets(bench), *_runs_of_auto(bench)]
    known = dict.fromkeys(word for run in runs for word in (run.family, run.name))
    if not known.keys() >= set(bench.only):
        raise ValueError(f"--solver must be one of {', '.join(map(repr, known))}")
    (folder := bench.out / f"runs-{bench.profile}").mkdir(exist_ok=True)
    for run in runs:
        is_wanted = not bench.only or run.family in bench.only or run.name in bench.only
        if is_wanted and not run.kept_in(folder).exists():
            write_atomically(run.kept_in(folder), [json.dumps(run.measure())])
    done = {
        x: json.loads(x.kept_in(folder).read_text()) for x in runs if x.kept_in(folder).exists()
    }
    caption = (
        "A preset runs its engine alone, and its seconds start after compiling. Its cost counts a "
        "violated hard constraint as 1, and its memory is the peak on an accelerator, or else that "
        "of the process. `auto` runs as a whole process on all cores, and its device column names "
        "the engines that made steps on one."
    )
    table = pandas.DataFrame([_row(run, found) for run, found in done.items()], dtype=object)
    return Report(table, caption, partial(_draw, done))


def _runs_of_presets(bench: Workbench) -> Iterator[_Run]:
    seconds = bench.limit(5, 60)
    for family in _SIZES:
        preset = load_preset(family) | {"all_soft": family == "parity"}
        settings = {
            "preset, CPU back end": preset | {"backend": "cpu"},
            "preset, JAX": preset | {"backend": "jax"},
            "preset, JAX, lanes to fit": preset | {"backend": "jax", "lanes": None},
        }
        if family == "maxcut":
            settings["spins, CPU"] = {"engine": "spins", "backend": "cpu"}
            settings["bifurcation, JAX"] = {"engine": "bifurcation", "backend": "jax"}
        for name, options in settings.items():
            yield _Run(family, name, seconds, partial(_alone, bench, family, options, seconds))


def _runs_of_auto(bench: Workbench) -> Iterator[_Run]:
    seconds = bench.limit(20, 60)
    for family in LARGE:
        for name, backend in _BACKENDS_OF_AUTO.items():
            yield _Run(family, name, seconds, partial(_auto, bench, family, backend, seconds))


def _alone(bench: Workbench, family: str, options: dict[str, Any], seconds: float) -> Figures:
    path = bench.instance(f"{family}.hybrid", family, *bench.by_profile(*_SIZES[family]))
    command = [sys.executable, "-P", "-m", "maxcls.evaluation.reproduce._device_run"]
    return json.loads(subprocess.check_output([*command, path, str(seconds), json.dumps(options)]))


def _auto(bench: Workbench, family: str, backend: str, seconds: float) -> Figures:
    format, make = LARGE[family]
    path = bench.out / "instances" / f"{family}-{bench.profile}.{format}"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        maxcls.write(make(bench.by_profile(1, 4)), path)
    command = [*MAXCLS, "solve", str(path), str(seconds), "--backend", backend, "--json"]
    result = maxcls.Result.from_json(subprocess.check_output(command, text=True))
    on_device = [x.name for x in result.engines if x.name.endswith("-device") and x.steps]
    return {
        "device": " ".join(on_device) or "none",
        "costs": [(step.seconds, step.cost) for step in result.history],
        "bounds": result.bound_history,
    }


def _row(run: _Run, found: Figures) -> dict[str, Any]:
    row = {
        "family": run.family,
        "run": run.name,
        "device": found["device"],
        "lanes": found.get("lanes"),
        "MB": found.get("megabytes"),
        "busy lanes": found.get("busy") and f"{found['busy']:.0%}",
        "descents a second": found.get("descents") and round(found["descents"]),
        "s to start": found.get("start") and f"{found['start']:.1f}",
        "seconds": f"{run.seconds:g}",
    }
    for title, key, best in (("cost", "costs", min), ("bound", "bounds", max)):
        for part in _PARTS_OF_RUN:
            reached = (x for at, x in found.get(key, ()) if at <= part * run.seconds or part == 1)
            row[f"{title} at {part:.0%}"] = best(reached, default=None)
    return row


def _draw(done: dict[_Run, Figures], path: Path) -> None:
    """A run's bound is dotted, in the colour of its cost."""
    from matplotlib.figure import Figure

    families = list(dict.fromkeys(run.family for run in done))
    rows, columns = -(-len(families) // _PANELS_IN_A_ROW), min(len(families), _PANELS_IN_A_ROW)
    figure = Figure(figsize=(4 * columns, 4 * rows), layout="constrained")
    panels = {x: figure.add_subplot(rows, columns, n) for n, x in enumerate(families, 1)}
    for run, found in done.items():
        panel = panels[run.family]
        (line,) = panel.step(*_columns(found["costs"]), ".-", where="post", label=run.name)
        panel.step(*_columns(found.get("bounds", [])), ":", where="post", color=line.get_color())
        panel.set(title=run.family, xscale="log", xlabel="seconds", ylabel="cost")
        panel.legend(fontsize="small")
    figure.savefig(path)


def _columns(trace: list[Any]) -> tuple[list[float], list[float]]:
    return [at for at, _ in trace], [value for _, value in trace]
