"""Compiles one kernel in a child process, which unlike a thread can be stopped at any time."""

import pickle
import subprocess
import sys
from contextlib import suppress
from pkgutil import resolve_name

from ._arguments import Signature
from ._cancellation import check_cancelled
from ._python import serve_parent, start_child

_POLL_SECONDS = 0.05


def compiled_by_child(kernel: str, signature: Signature) -> bytes | None:
    """Return the code of the kernel `module:name`, or None if no child could make it."""
    request: bytes | None = pickle.dumps((kernel, signature))
    try:
        child = start_child(__name__, stderr=subprocess.DEVNULL)
    except OSError:
        return None
    with child:
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    code, _ = child.communicate(request, _POLL_SECONDS)
                    return None if child.returncode else code
                request = None
                check_cancelled()
        finally:
            child.kill()


if __name__ == "__main__":
    with serve_parent() as replies:
        name, wanted = pickle.load(sys.stdin.buffer)
        replies.write(resolve_name(name).compiled_here(wanted))
