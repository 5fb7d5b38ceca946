"""Sixteen float32 lanes as one value inside a kernel.

Loops over lanes leave it to the optimiser whether they become packed instructions, and their
running values live in memory. An LLVM vector stays in registers on every processor. Vectors take
`+ - * /`, also with a number, and the functions below, which `_intrinsics.py` defines.
"""

import math
from typing import Any

import numpy as np

from ._arrays import Array
from ._kernel import Intrinsic
from ._processor import LANES as LANES

Vector = Any
"""For annotations: the type exists only in compiled code."""

clip = Intrinsic("clip")
flush_denormals = Intrinsic("flush_denormals")
lanes_less = Intrinsic("lanes_less")
load = Intrinsic("load")
prefetch = Intrinsic("prefetch")
splat = Intrinsic("splat")
sqrt = Intrinsic("sqrt")
store = Intrinsic("store")
where_bit = Intrinsic("where_bit")
where_less = Intrinsic("where_less")
widened = Intrinsic("widened")
window = Intrinsic("window")


def aligned_zeros(*shape: int) -> Array:
    """Return float32 zeros whose vectors do not straddle cache lines."""
    size = math.prod(shape)
    memory = np.zeros(size + LANES, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + size].reshape(shape)
