"""Pictures, with the `plot` extra."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from textwrap import fill
from typing import Any

from maxcls.formats._source import printable

from ._names import without_seed

Curves = Mapping[str, tuple[Sequence[float], Sequence[float]]]

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps", ".webp")
# A longer name is wrapped, so that it leaves the plot its room.
_LEGEND_WIDTH, _LABEL_WIDTH = 28, 50
_INCHES_PER_LEGEND_LINE = 0.19
# A time of 0 has no place on a logarithmic axis.
_LEAST_SECONDS = 0.01


def picture_path(path: str | os.PathLike[str] | None) -> Path | None:
    """Check that a plot can be drawn there. None is for a notebook or a window."""
    if not find_spec("matplotlib"):
        raise ValueError("plots need Matplotlib; install maxcls with the plot extra")
    if path is not None and Path(path).suffix.lower() not in _PICTURES:
        raise ValueError(f"a plot's file name ends in one of {', '.join(_PICTURES)}")
    return None if path is None else Path(path)


def _text(name: str, width: int = _LABEL_WIDTH) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return fill(printable(name), width).replace("$", r"\$")


def _axes(x_label: str, y_label: str, title: str, path: Path | None) -> Any:
    """Only a figure that goes to no file is given to pyplot, which would keep it alive."""
    module, name = ("figure", "Figure") if path else ("pyplot", "figure")
    new_figure = getattr(import_module(f"matplotlib.{module}"), name)
    axes = new_figure(figsize=(7, 4), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label, title=_text(title))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def _make_logarithmic(axes: Any, name: str = "x") -> None:
    """Matplotlib's own labels overlap on an axis that spans a decade or two."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _save(axes: Any, handles: list[Any], names: Sequence[str], path: Path | None) -> Any:
    if handles:
        labels = [" " + _text(name, _LEGEND_WIDTH).replace("\n", "\n ") for name in names]
        lines = sum(label.count("\n") + 1 for label in labels)
        height = _INCHES_PER_LEGEND_LINE * (lines + 2)
        axes.figure.set_figheight(max(axes.figure.get_figheight(), height))
        axes.figure.legend(
            handles, labels, loc="outside right upper", frameon=False, fontsize="small"
        )
    if path:
        # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
        with import_module("matplotlib").rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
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
    elif all(isinstance(x, range) for x, _ in curves.values()):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if heights and min(heights) >= 0 and max(heights) > 30 * max(min(heights), 1) and not log_x:
        axes.set_yscale("symlog", linthresh=max(min(heights), 1))
    elif all(height % 1 == 0 for height in heights):
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _save(axes, lines, list(curves), path)


def plot_cactus(
    runs: Any, metric: str, path: Path | None, title: str = "", seconds: str = "seconds"
) -> Any:
    """For par2, how many instances are solved by each time; else each solver's scores in order.

    An instance counts once, as the mean over its seeds.
    """
    curves: dict[str, Any] = {}
    for solver, own in runs.groupby("solver", sort=False):
        by_instance = own.groupby(own["instance"].map(without_seed))["score"]
        if metric == "par2":
            solved = own.assign(part=1 / by_instance.transform("size")).dropna(subset="seconds")
            solved = solved.sort_values("seconds")
            times = list(solved["seconds"].clip(lower=_LEAST_SECONDS))
            end = max(runs["seconds"].fillna(0).max(), _LEAST_SECONDS)
            curves[solver] = [*times, end], [*solved["part"].cumsum(), solved["part"].sum()]
        else:
            scores = sorted(by_instance.mean(), reverse=True)
            curves[solver] = range(1, len(scores) + 1), scores
    if metric == "par2":
        return plot_steps(curves, path, seconds, "instances solved", title, log_x=True)
    return plot_steps(curves, path, "instances, best first", f"{metric} score", title)


def plot_scatter(scores: Any, metric: str, path: Path | None, seconds: str = "seconds") -> Any:
    """Draw a point for each row. The first of the two columns goes across."""
    is_time = metric == "par2"
    scores = scores.clip(lower=_LEAST_SECONDS) if is_time else scores
    across, up = (scores[name] for name in scores)
    leads = (up - across) if is_time else (across - up)
    quantity = f"PAR-2 {seconds}" if is_time else f"{metric} score"
    labels = [
        f"{_text(name, _LEGEND_WIDTH + 10)}\n{quantity}; better on {wins} of {len(scores)}"
        for name, wins in zip(scores, [(leads > 0).sum(), (leads < 0).sum()], strict=True)
    ]
    axes = _axes(labels[0], labels[1], "", path)
    axes.figure.set_size_inches(4.5, 4.5)
    axes.scatter(across, up, s=18, alpha=0.6, linewidths=0, zorder=3)
    ends = scores.min(axis=None), scores.max(axis=None)
    axes.plot(ends, ends, color="grey", linewidth=0.8)
    if is_time:
        _make_logarithmic(axes, "x")
        _make_logarithmic(axes, "y")
    axes.set_box_aspect(1)
    return _save(axes, [], [], path)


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
    x_label: str = "seconds",
) -> Any:
    curves = {
        name: (
            [*(seconds for seconds, _ in trace), max(end, trace[-1][0])],
            [float(cost) for _, cost in [*trace, trace[-1]]],
        )
        for name, trace in traces.items()
        if trace
    }
    return plot_steps(curves, path, x_label, quantity, title)
