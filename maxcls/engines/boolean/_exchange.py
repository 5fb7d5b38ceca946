"""Solvers on one formula pass on their units and short clauses of low glue.

A shared clause follows from the hard constraints alone, and has only variables of the encoding that
all the solvers loaded. A solver that rests on a guess or a bound receives clauses but sends none.
"""

import threading
from collections import deque

from ...cdcl._solver import Solver
from ...forms._clauses import Clauses, joined
from ...forms._formula import Formula
from ...native._arrays import row_sums
from .._engine import Context

_MOST_GLUE, _MOST_LITERALS = 2, 8
# Above the lowest tier, so that a clause which is of no use here is forgotten.
_IMPORTED_GLUE = 3
_KEPT_BATCHES = 1_000
_SLICES_BETWEEN = 5


class _Log:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.batches: deque[tuple[int, object, Clauses]] = deque(maxlen=_KEPT_BATCHES)
        """Each with its number and its sender."""
        self.count = 0


class Exchange:
    """One solver's part in it."""

    def __init__(self, context: Context[Formula], solver: Solver, shared_variables: int) -> None:
        self._log = context.common.held(_Log, _Log)
        self._solver, self._shared_variables = solver, shared_variables
        self._sender, self._seen, self._due = object(), 0, 0.0
        solver.export(_MOST_GLUE, _MOST_LITERALS)

    def stop_sending(self) -> None:
        """Call it before the solver gets a clause that does not follow from the hard ones."""
        self._send()
        self._solver.export(0, 0)

    def swap_if_due(self) -> None:
        """Send and receive. Clauses that come take the solver to level 0."""
        if self._solver.slices < self._due:
            return
        self._due = self._solver.slices + _SLICES_BETWEEN
        self._send()
        with self._log.lock:
            news = [
                x for n, by, x in self._log.batches if n >= self._seen and by is not self._sender
            ]
            self._seen = self._log.count
        if news:
            self._solver.add(joined(news), _IMPORTED_GLUE)

    def _send(self) -> None:
        if not self._solver.counters["exported"]:
            return
        clauses = self._solver.take_exports()
        is_private = clauses.literals >= 2 * self._shared_variables
        own = clauses.take(row_sums(is_private, clauses.starts) == 0)
        with self._log.lock:
            self._log.batches.append((self._log.count, self._sender, own))
            self._log.count += 1
