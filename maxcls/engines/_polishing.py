"""Polishing: a discrete engine walks on from a point that another engine has suggested."""

import threading
from collections.abc import Iterable
from typing import Any

from ..native._arrays import Array
from ..native._slices import Slice, Slices
from ._engine import Context

MOST_BROKEN = 100
"""A point that breaks more hard constraints is not worth suggesting. A polish is too short."""

# Polishing gets this part of the work of an engine's own walks, whatever comes of it.
_FREE_PART = 0.03
# A polish that improves the incumbent earns this many more of its length.
_EARNED_POLISHES = 10


class Polishing:
    """Decides when an engine takes a suggestion. It takes the first one at once."""

    def __init__(self, context: Context[Any]) -> None:
        self._context = context
        self._slices_left = 0.0

    def next_point(self, walked: float) -> Array | None:
        """Return a point to polish, if there is time for one after these slices of walking."""
        # Time that is not used does not add up.
        self._slices_left = min(self._slices_left + _FREE_PART * walked, max(self._slices_left, 1))
        if not self._context.options.polish or self._slices_left < 0:
            return None
        return self._context.shared.take_suggestion()

    def counted(self, polish: Iterable[Slice]) -> Slices:
        """Pass on the slices of one polish, and charge for them."""
        shared, spent = self._context.shared, 0.0
        has_improved, before = False, shared.best
        for done in polish:
            best = shared.best
            if best is not None and best is not before:
                has_improved |= best.thread == threading.get_ident()
            spent += done.work
            yield done
            before = shared.best
        self._slices_left += _EARNED_POLISHES * spent if has_improved else -spent
