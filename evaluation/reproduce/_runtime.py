"""What a run costs around its search: starting, answering, stopping and reading."""

import tempfile
from pathlib import Path

import pandas

from ._calls import calls
from ._questions import questions
from ._related import related_calls
from ._responses import first_answers, first_runs, responses
from ._scale import scale
from ._workbench import Report, Workbench


def runtime(bench: Workbench) -> Report:
    """Start-up, deadlines, reading and memory. --instances adds first answers and slices."""
    with tempfile.TemporaryDirectory(dir=bench.out) as folder:
        scratch = Path(folder).absolute()
        figures = [
            *first_runs(bench, scratch),
            *responses(bench, scratch),
            *calls(),
            *questions(),
            *related_calls(),
            *(first_answers(bench, scratch) if bench.public else ()),
            *scale(scratch, bench.by_profile(10, 50)),
        ]
    return Report(pandas.DataFrame(figures, columns=["measurement", "value", "unit"]))
