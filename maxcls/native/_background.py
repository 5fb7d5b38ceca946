"""Fills the cache from a detached process, so that even a short run mends the next."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ._cache import writable_folders
from ._python import start_python

_JOB = "maxcls.search._warmup"
_LOCK_FILE = "compiling.lock"
_LOWEST_PRIORITY = 19
# It takes a minute or two on an idle core, and the next run takes up what is left.
_MOST_SECONDS = 1_800
_WATCH_SECONDS = 1.0

_reported = threading.Lock()
_compilers: list["subprocess.Popen[bytes]"] = []
"""Kept, since Python warns when it drops a process that still runs."""


def is_cold() -> bool:
    """Whether this process has missed a kernel."""
    return _reported.locked()


def report_missing_kernel() -> None:
    """The first time, say why this run is slow and start the compiler."""
    if not _reported.acquire(blocking=False):
        return
    remedy = (
        "they are being compiled in the background, and `maxcls warmup` returns when all are ready"
        if _start_compiler()
        else "run `maxcls warmup` once, where it can write to its cache"
    )
    # Not a warning: a filter that turns those into errors would stop the engine that called.
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(f"note: maxcls is slow until its kernels are compiled; {remedy}\n")


def _start_compiler() -> bool:
    """Return whether one is at work. It inherits the lock, which ends with it however it ends."""
    folder = next(writable_folders(), None)
    if folder is None or os.name != "posix":
        return False
    import fcntl

    try:
        with open(folder / _LOCK_FILE, "wb") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            child = start_python(
                _JOB,
                str(folder.absolute()),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[lock.fileno()],
                start_new_session=True,
            )
    except OSError as error:
        return isinstance(error, BlockingIOError)
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, child.pid, _LOWEST_PRIORITY)
    _compilers.append(child)
    return True


def fill(folder: Path, compile_all: Callable[[], object]) -> None:
    """The detached process. It ends when it is done, overdue, or its folder has been removed."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(_MOST_SECONDS)
    threading.Thread(target=_end_without, args=[folder / _LOCK_FILE], daemon=True).start()
    for partial in folder.glob("*.part"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _MOST_SECONDS:
                partial.unlink()
    compile_all()


def _end_without(lock: Path) -> None:
    """Once the lock file is gone or another's, a second compiler could start beside this one."""
    with suppress(OSError):
        own = lock.stat().st_ino
        while lock.stat().st_ino == own:
            time.sleep(_WATCH_SECONDS)
    os._exit(0)
