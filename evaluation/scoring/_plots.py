"""Pictures, with the `plot` extra."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import Any

from maxcls.formats._source import printable

Curves = Mapping[str, tuple[Sequence[float], Sequence[float]]]

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps", ".webp")


def picture_path(path: str | os.PathLike[str] | None) -> Path | None:
    """Check that a plot can be drawn there. None is for a notebook or a window."""
    if not find_spec("matplotlib"):
        raise ValueError("plots need Matplotlib; install maxcls with the plot extra")
    if path is not None and Path(path).suffix.lower() not in _PICTURES:
        raise ValueError(f"a plot's file name ends in one of {', '.join(_PICTURES)}")
    return None if path is None else Path(path)


def _text(name: str) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return printable(name).replace("$", r"\$")


def _axes(x_label: str, y_label: str, title: str, path: Path | None) -> Any:
    """Only a figure that goes to no file is given to pyplot, which would keep it alive."""
    module, name = ("figure", "Figure") if path else ("pyplot", "figure")
    new_figure = getattr(import_module(f"matplotlib.{module}"), name)
    axes = new_figure(figsize=(7, 4), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label, title=_text(title))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def _make_logarithmic(axes: Any) -> None:
    """Matplotlib's own labels overlap on an x axis that spans a decade or two."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def _save(axes: Any, handles: list[Any], names: Sequence[str], path: Path | None) -> Any:
    if handles:
        labels = [f" {_text(name)}" for name in names]
        axes.figure.legend(
            handles, labels, loc="outside right upper", frameon=False, fontsize="small"
        )
    if path:
        axes.figure.savefig(path, dpi=130)
    return axes


def plot_steps(
    curves: Curves,
    path: Path | None,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
) -> Any:
    """Draw a staircase for each name."""
    from matplotlib.ticker import MaxNLocator

    axes = _axes(x_label, y_label, title, path)
    styles = zip(curves.values(), cycle(["-", "--", "-."]))
    lines = [
        axes.step(x, y, linestyle=style, where="post", marker="." if len(x) < 40 else "")[0]
        for (x, y), style in styles
    ]
    heights = [height for _, y in curves.values() for height in y]
    if log_x:
        _make_logarithmic(axes)
    if heights and min(heights) >= 0 and max(heights) > 30 * max(min(heights), 1) and not log_x:
        axes.set_yscale("symlog", linthresh=max(min(heights), 1))
    elif all(height % 1 == 0 for height in heights):
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _save(axes, lines, list(curves), path)


def plot_cactus(runs: Any, metric: str, path: Path | None, title: str = "") -> Any:
    """For par2, how many instances are solved by each time; else each solver's scores in order."""
    curves: dict[str, Any] = {}
    for solver, own in runs.groupby("solver", sort=False):
        if metric == "par2":
            times = sorted(own["seconds"].dropna().clip(lower=0.01))
            curves[solver] = (
                [*times, max(runs["seconds"].max(), *times, 0.01)],
                [*range(1, len(times) + 1), len(times)],
            )
        else:
            curves[solver] = range(1, len(own) + 1), sorted(own["score"], reverse=True)
    labels = (
        ("seconds", "instances solved")
        if metric == "par2"
        else ("instances, best first", f"{metric} score")
    )
    return plot_steps(curves, path, *labels, title, log_x=metric == "par2")


def plot_bars(table: Any, path: Path | None, y_label: str) -> Any:
    """Draw a group of bars for each row, named by the first column, on a logarithmic scale."""
    axes, names = _axes("", y_label, "", path), list(table.columns[1:])
    width = 0.8 / len(names)
    bars = [
        axes.bar([row + i * width for row in range(len(table))], table[name], width)
        for i, name in enumerate(names)
    ]
    axes.set_xticks(
        [row + 0.4 - width / 2 for row in range(len(table))],
        map(_text, table.iloc[:, 0]),
        rotation=30,
    )
    axes.set_yscale("log")
    return _save(axes, bars, names, path)


def plot_progress(
    result: Any,
    path: Path | None,
    title: str,
    quantity: str = "cost",
    shown: Callable[[Any], Any] = float,
) -> Any:
    """Draw the cost and the bound of one `Result` over time, each as `shown` converts it."""
    traces = {
        quantity: [(step.seconds, shown(step.cost)) for step in result.history],
        "bound": [(seconds, shown(bound)) for seconds, bound in result.bound_history],
    }
    return plot_traces(traces, result.seconds, path, title, quantity)


def plot_traces(
    traces: Mapping[str, Sequence[tuple[Any, Any]]],
    end: float,
    path: Path | None,
    title: str,
    quantity: str = "cost",
) -> Any:
    curves = {
        name: (
            [*(seconds for seconds, _ in trace), max(end, trace[-1][0])],
            [float(cost) for _, cost in [*trace, trace[-1]]],
        )
        for name, trace in traces.items()
        if trace
    }
    return plot_steps(curves, path, "seconds", quantity, title)
