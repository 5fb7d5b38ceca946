"""Random numbers inside kernels, from a state that the caller owns (SplitMix64)."""

import numpy as np

from ._arrays import Array
from ._kernel import inline


def random_state(generator: np.random.Generator) -> Array:
    return generator.integers(2**63, size=1).astype(np.uint64)


@inline
def random_bits(state: Array) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@inline
def random_below(state: Array, bound: int) -> int:
    """Return an integer in [0, bound), for a bound below 2^32."""
    return int(
        np.int64(((random_bits(state) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))
    )


@inline
def random_fraction(state: Array) -> float:
    return float(np.int64(random_bits(state) >> np.uint64(11))) * 2.0**-53


@inline
def hashed_fraction(key: int) -> float:
    """Return a fraction that looks random, and is the same for the same key."""
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def scrambled(key: np.uint64) -> np.uint64:
    """Return a hash, of which sums make good hashes of sets."""
    bits = (key + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return bits ^ (bits >> np.uint64(29))
