"""The SAT process: runs one strategy, a slice for each request on standard input."""

import ctypes
import os
import pickle
import signal
import sys
from typing import BinaryIO

from . import _cores, _models
from ._messages import Job
from ._oracle import Oracle

_STRATEGIES = {
    "feasible": _models.first_model,
    "enumerate": _models.all_models,
    "cores": _cores.cores,
}
_PR_SET_PDEATHSIG = 1


def _end_with(parent: int) -> None:
    """Have Linux kill us when the parent dies. Elsewhere the closed pipe ends us after a slice."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit()


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    job: Job = pickle.load(requests)
    oracle = Oracle(job)
    steps = _STRATEGIES[job.strategy](oracle)
    while True:
        oracle.begin_slice(pickle.load(requests))
        for _ in steps:
            if oracle.slice_is_over():
                break
        else:
            oracle.report.finished = True
        pickle.dump(oracle.report, replies)
        replies.flush()


def main() -> None:
    _end_with(int(sys.argv[1]))
    # Whatever a solver library prints must not end up among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        _serve(sys.stdin.buffer, replies)
    except Exception as error:
        pickle.dump(error, replies)
        replies.flush()


if __name__ == "__main__":
    main()
