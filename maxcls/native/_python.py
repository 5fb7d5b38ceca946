"""Starting another Python that finds the same maxcls, from whatever program this one runs in."""

import ctypes
import os
import select
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any, BinaryIO

_PR_SET_PDEATHSIG = 1
_WATCHING_SECONDS = 0.2


def start_python(module: str, *arguments: str, **settings: Any) -> "subprocess.Popen[bytes]":
    """Run a module of ours. `settings` are those of `Popen`."""
    # Imports pass over an entry that is not text, such as a Path. An empty one is this folder.
    entries = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(entries),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [_interpreter(), "-P", "-m", module, *arguments]
    return subprocess.Popen(command, env=environment, **settings)


def start_child(module: str, stderr: int) -> "subprocess.Popen[bytes]":
    """Run a module that calls `serve_parent`, with pipes for its requests and replies."""
    return start_python(
        module,
        str(os.getpid()),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        # Ctrl-C goes to the terminal's whole process group, and is the parent's to handle.
        process_group=0 if os.name == "posix" else None,
    )


def serve_parent() -> BinaryIO:
    """Return a child's stream for replies. On POSIX the child is killed when its parent dies."""
    parent = int(sys.argv[1])
    if os.name == "posix":
        if not _asks_for_death_signal():
            _start_watcher(parent)
        if os.getppid() != parent:
            sys.exit()
    # Whatever a library prints must not end up among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return replies


def _asks_for_death_signal() -> bool:
    """Return whether the system has agreed. Only Linux can, and a sandbox may refuse."""
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(
        _PR_SET_PDEATHSIG, signal.SIGKILL
    )


def _start_watcher(parent: int) -> None:
    """Fork a process that kills this one once the parent is gone, and that ends with this one.

    A thread would not do: a SAT solver holds the GIL, and may have been stopped by a signal.
    """
    import psutil

    child, (ended, held) = psutil.Process(), os.pipe()
    if os.fork():
        os.close(ended)
        return
    try:
        for descriptor in (held, 0, 1, 2):
            os.close(descriptor)
        while not select.select([ended], [], [], _WATCHING_SECONDS)[0]:
            if child.ppid() != parent:
                child.kill()
    finally:
        os._exit(0)


def _interpreter() -> str:
    """Where Python is embedded or frozen, `sys.executable` is the host, which must not be run."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    installed = [
        Path(prefix, *place)
        for prefix in (sys.prefix, sys.base_prefix)
        for place in (("bin", name), ("python.exe",))
    ]
    if not getattr(sys, "frozen", False):
        for path in (Path(sys.executable or ""), *installed):
            is_python = path.name.lower().startswith("python")
            if is_python and path.is_file() and os.access(path, os.X_OK):
                return str(path)
    raise FileNotFoundError(f"no Python interpreter was found; sys.executable is {sys.executable}")
