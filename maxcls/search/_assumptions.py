"""Assumptions as users give them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..problem._literal import listed
from ..problem._protocols import FrozenProblem


def assumptions_for(problem: FrozenProblem, given: Iterable[Any] | None) -> list[Any]:
    """Return them as a list, and turn each entry of a dict into one."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [problem.taking(*item) for item in given.items()]
    assumed = listed(given, "assumptions")
    if not {bool, np.bool_}.isdisjoint(map(type, assumed)):
        raise TypeError("assumptions are literals or conditions, or a dict {variable: value}")
    return assumed
