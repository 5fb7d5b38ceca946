"""Giving freed memory back to the system, and sparing the collector needless work."""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache


def release_freed_memory() -> None:
    """The GNU allocator keeps the temporaries of a pass, which can outweigh its result."""
    if trim := _trim():
        trim(0)


@cache
def _trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """For many new objects that all live on, which the collector would visit time and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
