"""The SAT process: works a slice for each request on standard input."""

import ctypes
import os
import pickle
import signal
import sys
from typing import BinaryIO

from ._messages import READY
from ._session import reports

_PR_SET_PDEATHSIG = 1


def _end_with(parent: int) -> None:
    """Have Linux kill us when the parent dies. Elsewhere the closed pipe ends us after a slice."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit()


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    replies.write(READY)
    replies.flush()
    for report in reports(pickle.load(requests)):
        pickle.dump(report, replies)
        replies.flush()
        pickle.load(requests)


def main() -> None:
    _end_with(int(sys.argv[1]))
    # Whatever a solver library prints must not end up among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        _serve(sys.stdin.buffer, replies)
    except EOFError:
        pass
    except MemoryError as error:
        pickle.dump(error, replies)
        replies.flush()


if __name__ == "__main__":
    main()
