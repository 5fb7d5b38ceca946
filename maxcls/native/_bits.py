"""Sets of bits in arrays of uint64, inside kernels."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..problem._arrays import Array
from ._kernel import as_int, inline


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, values: builder.ctpop(
        values[0]
    )


@inline
def lowest_bit(word: np.uint64) -> int:
    return count_bits(~word & (word - np.uint64(1)))


@inline
def bit_at(words: Array, index: int) -> int:
    return as_int(words[index >> 6] >> np.uint64(index & 63)) & 1


@inline
def set_bit(words: Array, index: int, value: int) -> None:
    words[index >> 6] ^= np.uint64(bit_at(words, index) ^ value) << np.uint64(index & 63)
