"""Living under a cap on the address space, as `ulimit -v` and batch systems set it.

NumPy raises MemoryError when it meets the cap, but LLVM, OpenBLAS and XLA end the process. So the
room that those need is checked before they are called.
"""

import ctypes
import math
import mmap
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# What each library maps, as measured on Linux for x86-64, with a little to spare.
NUMPY_BYTES = 90 << 20
LLVM_BYTES = 165 << 20
BLAS_BYTES = 48 << 20
SCIPY_BYTES = 200 << 20
JAX_BYTES = 1_500 << 20

_RESERVED_BYTES = 8 << 20
_SMALL_STACK_BYTES = 2 << 20
_M_ARENA_MAX = -8

# By default glibc gives each thread a stack of 8 MB and a heap of 64 MB.
_thread_bytes = 72 << 20


class CapError(MemoryError):
    """The cap leaves too little room. The message says for what."""


def cap() -> float:
    if os.name != "posix":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def unmapped_bytes() -> float:
    """Return what is left under the cap. Only Linux enforces one."""
    if (limit := cap()) < math.inf:
        with suppress(OSError), open("/proc/self/statm", "rb", buffering=0) as sizes:
            return max(limit - int(sizes.read().split()[0]) * mmap.PAGESIZE, 0)
    return math.inf


def require_room(needed: int, purpose: str) -> None:
    if (left := unmapped_bytes()) < needed:
        raise CapError(
            f"the address space is capped at {int(cap()) >> 20} MB (ulimit -v), which is too low "
            f"{purpose}; that takes about {int(cap() - left + needed) >> 20} MB"
        )


def affordable_threads(wanted: int) -> int:
    """Return how many threads leave at least half of the room to the search."""
    return int(min(wanted, 1 + unmapped_bytes() / 2 / _thread_bytes))


def shrink_threads() -> None:
    """Under a cap, give threads small stacks and one heap. This changes the whole process."""
    global _thread_bytes
    if cap() < math.inf:
        threading.stack_size(_SMALL_STACK_BYTES)
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
            _thread_bytes = _SMALL_STACK_BYTES


@contextmanager
def room_kept_for_later() -> Iterator[None]:
    """Hold some of the room back, so that an answer can be printed whatever the search took."""
    if not 2 * _RESERVED_BYTES < unmapped_bytes() < math.inf:
        yield
        return
    with mmap.mmap(-1, _RESERVED_BYTES):
        yield
