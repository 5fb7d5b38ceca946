"""Figures from the closing comments in a log of our own solver."""

import re
from pathlib import Path

_GAP = re.compile(r"\tc gap (\S+)%")
_PEAK = re.compile(r"\tc bench: .*peak (\d+) MB")
_ENGINE = re.compile(r"\tc (\w+) .* s, .*?(\d+) improvements")
_PRESOLVE = re.compile(r"\tc presolve: (.*)")


def gap_in(log: Path) -> float:
    """Return at most 1, which is also the gap of a run without an answer."""
    found = _GAP.search(log.read_text())
    return min(float(found[1]) / 100, 1.0) if found else 1.0


def megabytes_in(log: Path) -> int | None:
    found = _PEAK.search(log.read_text())
    return int(found[1]) if found else None


def improvements_in(log: Path) -> dict[str, int]:
    """Return the number of better answers from each engine that ran."""
    return {engine: int(count) for engine, count in _ENGINE.findall(log.read_text())}


def passes_in(log: Path) -> set[str]:
    text = log.read_text()
    passes = {name for line in _PRESOLVE.findall(text) for name in line.split(", ")}
    return passes | {"recovery"} if "\tc recovery: " in text else passes
