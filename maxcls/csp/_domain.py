"""The values that a variable may take: an interval of any size, or a sorted array."""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..native._arrays import Array

Domain = range | Array

LARGEST = 2**60
MAX_LISTED = 1_000_000


def _integer(value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"a domain holds integers, not {value!r}; a name goes last") from None


def domain_of(low: int | Iterable[int], high: int | None = None) -> Domain:
    if isinstance(low, Iterable) == (high is not None):
        raise TypeError("give a domain as two bounds, or as one list of values")
    values: range | list[int]
    if not isinstance(low, Iterable):
        values = range(_integer(low), _integer(high) + 1)
    elif isinstance(low, range):
        values = low if low.step > 0 else low[::-1]
    else:
        values = sorted(set(map(_integer, low)))
    if not values or max(abs(values[0]), abs(values[-1])) >= LARGEST:
        raise ValueError("a domain has at least one value, and each is below 2^60 in size")
    if len(values) == values[-1] - values[0] + 1:
        return range(values[0], values[-1] + 1)
    if len(values) > MAX_LISTED:
        raise ValueError(f"a domain with gaps has at most {MAX_LISTED:,} values")
    return np.array(values, np.int64)


def values_of(domain: Domain) -> Array:
    return np.arange(domain.start, domain.stop) if isinstance(domain, range) else domain


def between(domain: Domain, low: Any, high: Any) -> Domain:
    return domain[bisect_left(domain, low) : bisect_right(domain, high)]


def runs_of(domain: Domain) -> list[tuple[int, int]]:
    """Return the first and last value of each stretch without a gap."""
    if isinstance(domain, range):
        return [(domain[0], domain[-1])]
    lasts = np.flatnonzero(np.diff(domain) > 1)
    firsts = domain[np.concatenate([[0], lasts + 1])]
    return list(zip(firsts.tolist(), domain[np.append(lasts, -1)].tolist(), strict=True))
