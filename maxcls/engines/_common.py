"""What the engines on one form prepare only once."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

from ..native._slices import Sliced, Value


class Common:
    """Whichever engine asks for a result does the next slice of the work on it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._under_way: dict[Hashable, Sliced[Any]] = {}
        self._results: dict[Hashable, Any] = {}

    def once(self, key: Hashable, prepare: Callable[[], Sliced[Value]]) -> Sliced[Value]:
        """Return the result of `prepare`, which nobody may change."""
        while True:
            with self._lock:
                if key in self._results:
                    return self._results[key]
                # Work that raises an error is not put back, so the next engine meets it too.
                work = self._under_way.pop(key, None) or prepare()
                try:
                    done = next(work)
                except StopIteration as end:
                    self._results[key] = end.value
                    continue
                self._under_way[key] = work
            yield done

    def held(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the one object that `make` makes at once, and that sees to its own locking."""
        return self._results.get(key) or self._results.setdefault(key, make())

    def forget(self) -> None:
        """Let go of the results, once no engine is to start any more."""
        with self._lock:
            self._results.clear()

    def close(self) -> None:
        """Give up the work that is under way."""
        for work in self._under_way.values():
            work.close()
