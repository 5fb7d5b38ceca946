"""The live line that shows how a run is doing."""

import math
import os
import sys
from typing import TextIO

from ..problem._numbers import number_text
from ._incumbent import Incumbent
from ._result import percent

OBJECTIVE_NAMES = {"graph": "cut", "qubo": "objective", "lp": "objective"}
# Where a line cannot be redrawn, as in a log file, a new one comes this often.
_LOGGED_SECONDS = 5.0
_WIDTH = 80


def progress_text(incumbent: Incumbent, width: int) -> str:
    limit = f"/{incumbent.options.timeout:g}" if math.isfinite(incumbent.options.timeout) else ""
    parts = [f"{incumbent.seconds():.1f}{limit} s"]
    if not incumbent.answers:
        waiting = "no solution" if incumbent.refuted else "no answer yet"
        parts.append("reading" if incumbent.original is None else waiting)
    else:
        best, units = incumbent.answers[0], incumbent.problem.units
        name = OBJECTIVE_NAMES.get(incumbent.problem.style)
        shown = units.objective if name else units.shown
        parts += [
            f"{name or 'cost'} {number_text(shown(best.cost))}",
            f"bound {number_text(shown(incumbent.proved_bound))}",
            f"gap {percent(incumbent.gap(best))}",
            f"found by {best.engine} at {best.seconds:.1f} s",
        ]
    while len(parts) > 2 and len("  ".join(parts)) >= width:
        parts.pop()
    return "  ".join(parts)[: width - 1]


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


class ProgressLine:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        is_notebook = type(sys.stdout).__module__.startswith(("ipykernel", "google.colab"))
        # A notebook paints standard error red.
        self._stream = sys.stdout if is_notebook else sys.stderr
        self._can_redraw = is_notebook or is_terminal(self._stream)
        self._shown = 0
        self._due = _LOGGED_SECONDS

    def _text(self) -> str:
        try:
            width = os.get_terminal_size(self._stream.fileno()).columns or _WIDTH
        except (OSError, ValueError):
            width = _WIDTH
        return progress_text(self._incumbent, width)

    def update(self) -> None:
        if self._can_redraw:
            text = self._text()
            self._write(f"\r{text:<{self._shown}}")
            self._shown = len(text)
        elif self._incumbent.seconds() >= self._due:
            self._due += _LOGGED_SECONDS
            self._write(f"{self._text()}\n")

    def clear(self) -> None:
        if self._shown:
            self._write(f"\r{'':<{self._shown}}\r")
            self._shown = 0

    def leave(self) -> None:
        """Let the last state stand."""
        self.clear()
        self._write(f"{self._text()}\n")

    def _write(self, text: str) -> None:
        print(text, end="", file=self._stream, flush=True)
