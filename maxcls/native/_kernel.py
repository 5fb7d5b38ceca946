"""How kernels are compiled.

A kernel allocates nothing: its caller passes the scratch space. That lets Numba drop reference
counting, which would otherwise cost more than the arithmetic in these loops.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit

from ._cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, keep on disk, and run without the GIL."""
    dispatcher = njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def routine(function: Function) -> Function:
    """Compile for other kernels to call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Compile into the body of each kernel that calls it."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


# Casts for use inside kernels. A kernel is compiled anew for each integer type, and for each
# constant, that it is called with.
as_int: Any = np.int64
as_bool: Any = np.bool_
