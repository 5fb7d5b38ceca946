"""Times the steps and slices of one run, which only its own process can see.

Run as `python -m maxcls.evaluation.reproduce._turns FILE SECONDS`.
It prints the longest of each as JSON.
"""

import json
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import maxcls
from maxcls.options._options import make_options
from maxcls.search._incumbent import Answer, Bound
from maxcls.search._run import Run
from maxcls.search._task import Task


class _Silent:
    def improved(self, answers: list[Answer]) -> None: ...

    def bounded(self, bound: Bound) -> None: ...

    def warned(self, warning: Warning) -> None: ...

    def tick(self) -> None: ...


def longest_turns(path: str, seconds: float) -> dict[str, float]:
    run = Run(make_options({"timeout": seconds, "threads": 1}))
    run.finish(Task(maxcls.read(path)._freeze()), _Silent())
    turns: dict[str, float] = {}
    for job in run.scheduler.jobs:
        turns[job.name] = max(turns.get(job.name, 0.0), job.longest_turn)
    return turns


if __name__ == "__main__":
    print(json.dumps(longest_turns(sys.argv[1], float(sys.argv[2]))), flush=True)
    os._exit(0)
