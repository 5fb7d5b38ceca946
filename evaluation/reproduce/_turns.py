"""Times the steps and slices of one run, which only its own process can see.

Run as `python -m maxcls.evaluation.reproduce._turns FILE SECONDS`.
It prints the longest of each as JSON.
"""

import json
import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import maxcls
from maxcls.search._incumbent import Answer, Bound
from maxcls.search._options import make_options
from maxcls.search._run import Run
from maxcls.search._track import Task


class _Silent:
    def improved(self, answers: list[Answer]) -> None: ...

    def bounded(self, bound: Bound) -> None: ...

    def warned(self, warning: Warning) -> None: ...

    def tick(self) -> None: ...


def longest_turns(path: str, seconds: float) -> dict[str, float]:
    """A slice that the deadline cuts short is waited for, so that it counts in full."""
    run = Run(make_options({"timeout": seconds, "threads": 1}))
    run.execute(lambda: Task(maxcls.read(path)._freeze()), _Silent())
    run.release(seconds)
    turns = dict(run.longest_steps)
    for seat in run.plan.seats if run.plan else ():
        under_way = time.monotonic() - seat.busy_since if seat.busy_since else 0.0
        turns[seat.entry.name] = max(seat.longest_turn, under_way)
    return turns


if __name__ == "__main__":
    print(json.dumps(longest_turns(sys.argv[1], float(sys.argv[2]))), flush=True)
    os._exit(0)
