"""The SAT process: works a slice for each request on standard input."""

import pickle
import sys
from typing import BinaryIO

from ....native._python import serve_parent
from ._messages import READY
from ._session import reports


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    replies.write(READY)
    replies.flush()
    for report in reports(pickle.load(requests)):
        pickle.dump(report, replies)
        replies.flush()
        pickle.load(requests)


def main() -> None:
    replies = serve_parent()
    try:
        _serve(sys.stdin.buffer, replies)
    except EOFError:
        pass
    except MemoryError as error:
        pickle.dump(error, replies)
        replies.flush()


if __name__ == "__main__":
    main()
