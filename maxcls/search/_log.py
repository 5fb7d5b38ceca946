"""What a run tells the logger `maxcls`, at the level INFO."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from ._memory import resident_bytes

LOGGER = logging.getLogger("maxcls")

_SECONDS_PER_ROW = 2.0
_ROWS_PER_HEADER = 20
_LEAST_SHOWN_SHARE = 0.005


class Snapshot(NamedTuple):
    """Cost and bound are in the user's units."""

    seconds: float
    cost: object | None
    bound: object
    shares: dict[str, float]


class Column(NamedTuple):
    title: str
    width: int
    text: Callable[[Snapshot], object]


def _shares_text(shares: dict[str, float]) -> str:
    names = sorted(shares, key=lambda name: -shares[name])
    shown = [name for name in names if shares[name] >= _LEAST_SHOWN_SHARE]
    return ", ".join(f"{name} {shares[name]:.0%}" for name in shown)


COLUMNS = (
    Column("seconds", 8, lambda now: f"{now.seconds:.2f}"),
    Column("cost", 14, lambda now: "none" if now.cost is None else now.cost),
    Column("bound", 14, lambda now: now.bound),
    Column("MB", 6, lambda _: resident_bytes() >> 20),
    Column("shares", 0, lambda now: _shares_text(now.shares)),
)


def log_to_standard_error() -> None:
    handler = logging.StreamHandler()
    # The lines are comments to whatever reads both streams as a solver's output.
    handler.setFormatter(logging.Formatter("c %(message)s"))
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)


def _line(seconds: float, text: str) -> None:
    LOGGER.info("%8.2f  %s", seconds, text)


class Log:
    def __init__(self, seconds: Callable[[], float]) -> None:
        self._seconds = seconds
        self._rows = 0
        self._next_row_at = _SECONDS_PER_ROW

    @property
    def is_on(self) -> bool:
        return LOGGER.isEnabledFor(logging.INFO)

    def note(self, text: str) -> None:
        if self.is_on:
            _line(self._seconds(), text)

    def starts(self, job: str) -> None:
        self.note(f"{job} starts")

    def rests(self, job: str, reason: str) -> None:
        self.note(f"{job} rests: {reason}")

    def ends(self, job: str, reason: str) -> None:
        self.note(f"{job} ends: {reason}")

    def left_out(self, engine: str, reason: str) -> None:
        self.note(f"{engine} is left out: {reason}")

    def improved(self, seconds: float, cost: object, engine: str) -> None:
        _line(seconds, f"cost {cost}, by {engine}")

    @property
    def is_row_due(self) -> bool:
        return self.is_on and self._seconds() >= self._next_row_at

    def row(self, now: Snapshot) -> None:
        if self._rows % _ROWS_PER_HEADER == 0:
            LOGGER.info("%s", "  ".join(column.title.rjust(column.width) for column in COLUMNS))
        cells = [str(column.text(now)).rjust(column.width) for column in COLUMNS]
        LOGGER.info("%s", "  ".join(cells))
        self._rows += 1
        self._next_row_at = now.seconds + _SECONDS_PER_ROW
