"""Sets of bits in arrays of uint64, inside kernels."""

import numpy as np

from ._arrays import Array
from ._kernel import Intrinsic, as_int, inline

count_bits = Intrinsic("count_bits")


@inline
def lowest_bit(word: np.uint64) -> int:
    return count_bits(~word & (word - np.uint64(1)))


@inline
def bit_at(words: Array, index: int) -> int:
    return as_int(words[index >> 6] >> np.uint64(index & 63)) & 1


@inline
def set_bit(words: Array, index: int, value: int) -> None:
    words[index >> 6] ^= np.uint64(bit_at(words, index) ^ value) << np.uint64(index & 63)
