"""Raises an exception at a chosen line of maxcls, as Ctrl-C or a lack of memory could."""

import linecache
import sys
from collections import Counter
from pathlib import Path

import maxcls

PACKAGE = str(Path(maxcls.__file__).parent)


def _traced(action, on_line):
    def trace(frame, event, _):
        if event == "line":
            on_line((frame.f_code.co_filename, frame.f_lineno))
        return trace if frame.f_code.co_filename.startswith(PACKAGE) else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        return action()
    finally:
        sys.settrace(before)


def places_in(action, rng):
    """Return each line that the action runs, with one of its visits drawn at random.

    A `with` line is met again just before its exit, where no real signal is handled.
    """
    visits = Counter()
    _traced(action, lambda line: visits.update([line]))
    return [
        (
            line,
            1 if linecache.getline(*line).lstrip().startswith("with ") else rng.randint(1, count),
        )
        for line, count in visits.items()
    ]


def raising_at(place, error, action):
    """Return whether the place was reached, and the action's result or else the error."""
    target, visit = place
    visits = 0

    def on_line(line):
        nonlocal visits
        visits += line == target
        if line == target and visits == visit:
            raise error

    try:
        outcome = _traced(action, on_line)
    except error as raised:
        outcome = raised
    return visits >= visit, outcome
